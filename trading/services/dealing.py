"""What the services of negotiated trades share: who may deal, and handing a command in."""

from typing import TypeVar

from django.db import models
from django.utils.translation import gettext as _

from members.models import Broker, Member
from members.services import authority
from office import rules
from office.models import User
from rulebook.refusal import Refusal
from trading.engine import off_book
from trading.engine.commands import Command
from trading.engine.records import Party
from trading.journal import inbox
from trading.models import InboxEntry
from trading.services.orders import require_authority

Row = TypeVar("Row", bound=models.Model)


def party_of(broker: Broker, *, ref: str, account: str, key: str | None = None) -> Party:
    """The broker as one side of a deal. A repeat of the request with `key` outlives its account."""
    try:
        if broker.is_sponsored:
            authority.require_acts_for_firm(broker)
        require_authority(broker, account)
    except Refusal:
        if key is None or not InboxEntry.objects.filter(key=key).exists():
            raise
    return off_book.party(broker.member_id, ref=ref, account=account, broker=broker.code)


def require_member(code: str) -> None:
    if not Member.objects.filter(code=code).exists():
        message = _("No member has the code “%s”.") % code
        raise Refusal("unknown_member", rules.in_force().members.article, message)


def is_repeat(broker: Broker, key: str) -> bool:
    """Whether `act_on` has had this key from the firm before."""
    return bool(key) and InboxEntry.objects.filter(key=f"change:{broker.member_id}:{key}").exists()


def carry_out(
    command: Command, *, actor: User | None, key: str | None, if_taken: Refusal | None = None
) -> bool:
    """Return once it is committed: whether this call was the first with the key."""
    try:
        entry, is_new = inbox.submit_once(command, actor=actor, key=key)
    except Refusal as refusal:
        raise if_taken or refusal from None
    inbox.await_answer(entry)
    return is_new


def act_on(row: Row, command: Command, broker: Broker, *, key: str = "") -> Row:
    carry_out(command, actor=broker.user, key=f"change:{broker.member_id}:{key}" if key else None)
    row.refresh_from_db()
    return row
