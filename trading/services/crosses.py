"""Putting a cross of two accounts on show, and taking it back."""

from decimal import Decimal
from typing import Any

from members.models import Broker
from members.services import authority
from office import rules
from rulebook.money import to_units
from trading.engine.crosses import records
from trading.engine.order_entry import duplicate_ref
from trading.journal import inbox
from trading.models import Cross, InboxEntry, Order
from trading.services import dealing

LONGEST_REF = 64 - max(map(len, records.ORDER_ENDINGS.values()))


def send(
    broker: Broker, *, ref: str, bid: Decimal, offer: Decimal, **fields: Any
) -> tuple[InboxEntry, bool]:
    """`fields` are those of `CrossTerms`. The ref is the key, so a repeat makes no second cross."""
    member, key = broker.member_id, f"cross:{broker.member_id}:{ref}"
    terms = records.CrossTerms(
        member=member,
        broker=broker.code,
        ref=ref,
        bid=to_units(bid),
        offer=to_units(offer),
        **fields,
    )
    for account in (terms.buy_account, terms.sell_account):
        dealing.party_of(broker, ref=ref, account=account, key=key)
    refs = [ref + ending for ending in records.ORDER_ENDINGS.values()]
    taken = Order.objects.filter(member=broker.member, ref__in=refs).first()
    if taken and not InboxEntry.objects.filter(key=key).exists():
        raise duplicate_ref(rules.in_force().order_content.article, taken.ref)
    return inbox.submit_once(records.ShowCross(terms=terms), actor=broker.user, key=key)


def show(broker: Broker, **fields: Any) -> tuple[Cross, bool]:
    """The cross, and whether this call made it."""
    entry, is_new = send(broker, **fields)
    inbox.await_answer(entry)
    return Cross.objects.get(member=broker.member, ref=fields["ref"]), is_new


def withdraw(broker: Broker, cross: Cross, *, key: str = "") -> Cross:
    """Cancels both its orders."""
    authority.require_trader(broker)
    command = records.WithdrawCross(cross_id=cross.pk, member=broker.member_id)
    return dealing.act_on(cross, command, broker, key=key)
