"""What a broker does with orders. `send` hands a command in; the others also await its commit."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from members import services as members
from members.desks import desk_of
from members.models import Broker
from members.services import authority
from office import rules
from office.prepared import Prepared
from rulebook.refusal import Refusal
from rulebook.terms import LIVE_STATUSES
from trading.engine import commands
from trading.engine.crosses.records import ORDER_ENDINGS
from trading.engine.order_entry import duplicate_ref
from trading.journal import inbox
from trading.models import Cross, InboxEntry, Order

_ORDER = Prepared(lambda member, ref: Order.objects.filter(member=member, ref=ref), "member", "ref")


def send_order(broker: Broker, **fields: Any) -> tuple[InboxEntry, bool]:
    """`fields` are those of `NewOrder`. The ref is the key, so a repeat makes no second order."""
    if broker.account:
        fields.setdefault("account", broker.account.number)
    command = commands.NewOrder(member=broker.member_id, broker=broker.code, **fields)
    key = f"order:{command.member}:{command.ref}"
    try:
        require_authority(broker, command.account)
    except Refusal:
        if not InboxEntry.objects.filter(key=key).exists():  # a repeat outlives its account
            raise
    if command.ref.endswith(tuple(ORDER_ENDINGS.values())):
        cross = Cross.objects.filter(member=broker.member, ref=command.ref.rpartition(":")[0])
        if cross.exists():  # its orders came without keys of their own
            raise duplicate_ref(rules.in_force().order_content.article, command.ref)
    try:
        return inbox.submit(command, actor=broker.user, key=key)
    except inbox.KeyTakenError:
        raise duplicate_ref(rules.in_force().order_content.article, command.ref) from None


def place_order(broker: Broker, **fields: Any) -> tuple[Order, bool]:
    """The order, and whether this call made it."""
    entry, is_new = send_order(broker, **fields)
    inbox.await_answer(entry)
    order = _ORDER.first(member=broker.member_id, ref=fields["ref"])
    assert order is not None
    return order, is_new


def send_change(
    broker: Broker,
    kind: type[commands.OrderCommand],
    ref: str,
    *,
    key: str = "",
    is_just_sent: bool = False,
    **fields: Any,
) -> InboxEntry:
    """`is_just_sent`: the broker sent the order in this transaction, so it has no row yet."""
    authority.require_trader(broker)
    order, desk = Order.objects.filter(member=broker.member, ref=ref).first(), desk_of(broker)
    if not (desk.sees(order) if order else is_just_sent or desk.is_whole_firm):
        message = _("You have no open order “%s”.") % ref
        raise Refusal("unknown_order", rules.in_force().order_changes.article, message)
    if order and kind in (commands.AmendOrder, commands.ReleaseOrder):
        require_authority(broker, order.account)
    command = kind(member=broker.member_id, ref=ref, **fields)
    full_key = f"change:{broker.member_id}:{key}" if key else None
    return inbox.submit_once(command, actor=broker.user, key=full_key)[0]


def change_order(
    broker: Broker, kind: type[commands.OrderCommand], order: Order, *, key: str = "", **fields: Any
) -> Order:
    """Amend, cancel, halt or release one of the broker's member's orders."""
    assert order.member_id == broker.member_id
    inbox.await_answer(send_change(broker, kind, order.ref, key=key, **fields))
    order.refresh_from_db()
    return order


def cancel_all(
    broker: Broker, *, symbol: str | None = None, up_to: int | None = None
) -> list[tuple[Order, Refusal | None]]:
    """Cancel the open orders that the broker sees. With `up_to`, a retry spares later ones."""
    authority.require_trader(broker)
    live = Order.objects.filter(desk_of(broker).orders(), status__in=LIVE_STATUSES)
    if symbol is not None:
        live = live.filter(security__symbol=symbol)
    if up_to is not None:
        live = live.filter(pk__lte=up_to)
    return _cancel_each(broker, list(live.order_by("id")))


def cancel_again(broker: Broker, sent: Sequence[Any]) -> list[tuple[Order, Refusal | None]]:
    """For a retry of `cancel_all`: the orders of the commands that its first try sent."""
    chosen = Order.objects.filter(member=broker.member, ref__in=[each.ref for each in sent])
    return _cancel_each(broker, list(chosen.order_by("id")))


def _cancel_each(broker: Broker, chosen: list[Order]) -> list[tuple[Order, Refusal | None]]:
    with transaction.atomic():
        entries = [send_change(broker, commands.CancelOrder, order.ref) for order in chosen]
    return list(zip(chosen, await_refusals(entries), strict=True))


def await_refusals(entries: Sequence[InboxEntry]) -> list[Refusal | None]:
    """Each entry's refusal, if it has one. Raises only when the engine does not answer."""
    for entry in entries:
        entry.refresh_from_db()
        try:
            inbox.await_answer(entry)
        except Refusal:
            if entry.sequence is None:
                raise
    return [entry.refusal for entry in entries]


def require_authority(broker: Broker, account: str) -> None:
    authority.require_may_order(broker, account=account)
    members.require_account(broker.member_id, account)
