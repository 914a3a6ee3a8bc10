"""What members do on the basket repo platform, and what they see of its book."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from members.desks import desk_of
from members.models import Broker, Member
from members.services import authority
from office import rules
from rulebook.refusal import Refusal
from trading.engine.loans import commands
from trading.models import BasketBid
from trading.services import dealing


class Level(NamedTuple):
    rate: Decimal
    amount: Decimal
    bids: int
    own_amount: Decimal


def enter(broker: Broker, *, ref: str, account: str = "", **terms: Any) -> tuple[BasketBid, bool]:
    """`terms` are those of `EnterBasketBid`. The ref is the key, so a repeat makes no second."""
    key = f"basket:{broker.member_id}:{ref}"
    owner = dealing.party_of(broker, ref=ref, account=account, key=key)
    command = commands.EnterBasketBid(owner=owner, **terms)
    is_new = dealing.carry_out(command, actor=broker.user, key=key)
    return BasketBid.objects.get(member=broker.member, ref=ref), is_new


def cancel(broker: Broker, bid: BasketBid, *, key: str = "") -> BasketBid:
    """The caller has found the bid among those that the broker sees."""
    authority.require_trader(broker)
    command = commands.CancelBasketBid(bid_id=bid.pk, member=broker.member_id)
    return dealing.act_on(bid, command, broker, key=key)


def set_limits(person: Broker, limits: Mapping[str, int]) -> None:
    if not person.is_administrator:
        authority.require_trader(person)
    authority.require_acts_for_firm(person)
    known = Member.objects.filter(code__in=limits).values_list("code", flat=True)
    if unknown := sorted(set(limits) - set(known)):
        message = _("No member has the code “%s”.") % unknown[0]
        raise Refusal("unknown_member", rules.in_force().members.article, message)
    command = commands.SetBasketLimits(member=person.member_id, limits=dict(limits))
    dealing.carry_out(command, actor=person.user, key=None)


def book(viewer: Broker | None) -> dict[str, list[Level]]:
    """Each side by rate, the best first. It names no member, and shows nobody's limits."""
    desk = desk_of(viewer) if viewer else None
    amounts: defaultdict[tuple[str, Decimal], Decimal] = defaultdict(Decimal)
    own, counts = amounts.copy(), Counter[tuple[str, Decimal]]()
    for bid in BasketBid.objects.filter(status="open").defer("offered"):
        amounts[bid.side, bid.rate] += bid.open
        counts[bid.side, bid.rate] += 1
        if desk and desk.sees(bid):
            own[bid.side, bid.rate] += bid.open
    return {
        side: [
            Level(key[1], amounts[key], counts[key], own[key])
            for key in sorted(amounts, reverse=side == "sell")
            if key[0] == side
        ]
        for side in ("buy", "sell")
    }
