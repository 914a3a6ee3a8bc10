"""What each member must deliver and receive."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import Literal, NamedTuple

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


class Place(NamedTuple):
    """Where an asset is kept. The member's own account has no number."""

    member: str
    account: str
    asset: str


class Leg(NamedTuple):
    """One of the two halves of a trade."""

    kind: Literal["securities", "cash"]
    giver: Place
    taker: Place
    units: int


class AccountPosition(NamedTuple):
    place: Place
    is_gross: bool
    delivers: int
    receives: int


def legs_of(delivery: Delivery, buy_account: str, sell_account: str) -> list[Leg]:
    """Without a half that moves nothing."""
    buyer, seller = (delivery.buyer, buy_account), (delivery.seller, sell_account)
    symbol, currency = delivery.symbol, delivery.currency
    # Negative accrued interest can be more than a bond's price.
    payer, payee = (buyer, seller) if delivery.amount >= 0 else (seller, buyer)
    legs = (
        Leg("securities", Place(*seller, symbol), Place(*buyer, symbol), delivery.quantity * SCALE),
        Leg("cash", Place(*payer, currency), Place(*payee, currency), abs(delivery.amount)),
    )
    return [leg for leg in legs if leg.units and leg.giver != leg.taker]


def changes(legs: Iterable[Leg]) -> defaultdict[Place, int]:
    """What the legs add to each place."""
    totals: defaultdict[Place, int] = defaultdict(int)
    for leg in legs:
        totals[leg.giver] -= leg.units
        totals[leg.taker] += leg.units
    return totals


def account_positions(legs: Iterable[Leg], gross: Collection[str]) -> list[AccountPosition]:
    """No account is set off against another, and the kinds of leg in `gross` not at all."""
    delivers: defaultdict[Place, int] = defaultdict(int)
    receives: defaultdict[Place, int] = defaultdict(int)
    gross_places: set[Place] = set()
    for kind, giver, taker, units in legs:
        delivers[giver] += units
        receives[taker] += units
        if kind in gross:
            gross_places.add(giver)
            gross_places.add(taker)
    positions = []
    for place in sorted({*delivers, *receives}, key="\0".join):  # the same order, found sooner
        is_gross, out, into = place in gross_places, delivers.get(place, 0), receives.get(place, 0)
        if not is_gross:
            out, into = max(out - into, 0), max(into - out, 0)
        if out or into:
            positions.append(AccountPosition(place, is_gross, out, into))
    return positions
