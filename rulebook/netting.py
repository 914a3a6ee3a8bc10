"""What each member must deliver and receive."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from rulebook.money import SCALE


class Delivery(NamedTuple):
    """One trade, as settlement sees it."""

    settlement_date: date
    buyer: str
    seller: str
    symbol: str
    quantity: int
    currency: str
    amount: int


class NetPosition(NamedTuple):
    settlement_date: date
    member: str
    asset: str
    net: int  # in units; positive when the member receives


def net_positions(deliveries: Iterable[Delivery]) -> list[NetPosition]:
    """One position per settlement date, member and asset, where it is not zero."""
    totals: defaultdict[tuple[date, str, str], int] = defaultdict(int)
    for day, buyer, seller, symbol, quantity, currency, amount in deliveries:
        totals[day, buyer, symbol] += quantity * SCALE
        totals[day, seller, symbol] -= quantity * SCALE
        totals[day, buyer, currency] -= amount
        totals[day, seller, currency] += amount
    return [NetPosition(*key, net) for key, net in sorted(totals.items()) if net]
