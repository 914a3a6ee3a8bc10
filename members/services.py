from django.db import transaction
from django.utils.translation import gettext as _

from members import signals
from members.models import OWN_ACCOUNT, Account, Broker, Member
from office import rules
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal


@transaction.atomic
def save_member(member: Member, *, actor: User | None, reason: str = "") -> None:
    is_new = member.pk is None
    if audit.save(member, actor=actor, reason=reason):
        signals.member_changed.send(Member, member=member, actor=actor)
    if is_new:
        own = Account(
            member=member, number=OWN_ACCOUNT, type=Account.Type.DEALER, holder=member.name
        )
        save_account(own, actor=actor)


def save_broker(broker: Broker, *, actor: User | None) -> None:
    audit.save(broker, actor=actor)


def save_account(account: Account, *, actor: User | None) -> None:
    audit.save(account, actor=actor)


def require_account(member: str, number: str, *, even_closed: bool = False) -> None:
    accounts = Account.objects.filter(member__code=member, number=number)
    if not (accounts if even_closed else accounts.filter(is_open=True)).exists():
        message = _("%(member)s has no open account “%(number)s”.")
        message %= {"member": member, "number": number}
        raise Refusal("unknown_account", rules.in_force().accounts.article, message)
