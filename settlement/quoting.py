"""Timing a provider's quotes while a day's commands run again. Whole numbers only."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from trading.engine import schedule
from trading.engine.commands import Command
from trading.engine.events import Event, OrderChanged
from trading.engine.listing import Listing
from trading.engine.market import Market
from trading.engine.records import Order
from trading.engine.venue import Venue

Verdict = Literal["quoted", "too_small", "too_wide", "excused"]
VERDICTS: tuple[Verdict, ...] = ("quoted", "too_small", "too_wide", "excused")


class Duty(NamedTuple):
    spread_percent: Fraction
    least_value: int


class Relief(NamedTuple):
    starts: int
    ends: int
    duty: Duty | None


@dataclass
class Meter:
    """One agreement on one day."""

    member: str
    account: str
    symbol: str
    duty: Duty
    reliefs: Sequence[Relief] = ()  # where two overlap, the first counts
    microseconds: dict[Verdict, int] = field(default_factory=lambda: dict.fromkeys(VERDICTS, 0))
    _order_ids: set[int] | None = None
    _verdicts: dict[Duty, Verdict] = field(default_factory=dict)  # while its orders are unchanged

    def notice(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, OrderChanged) and self._owns(event.order):
                self._verdicts.clear()
                if self._order_ids is not None:
                    self._order_ids.add(event.order.id)

    def count(self, venue: Venue, starts: int, ends: int) -> None:
        """The market stayed as it is now from `starts` until `ends`."""
        listing = venue.listings.get(self.symbol)
        if listing is None or not _is_quoting_time(listing):
            return
        if venue.status_of(listing) != "trading":
            self.microseconds["excused"] += ends - starts
            return
        edges = {at for each in self.reliefs for at in each[:2] if starts < at < ends}
        for since, until in pairwise(sorted({starts, ends, *edges})):
            reliefs = (each.duty for each in self.reliefs if each.starts <= since < each.ends)
            duty = next(reliefs, self.duty)
            self.microseconds[self._judge(listing, duty) if duty else "excused"] += until - since

    def _owns(self, order: Order) -> bool:
        own = (self.member, self.account, self.symbol)
        return (order.member, order.account, order.symbol) == own

    def _judge(self, listing: Listing, duty: Duty) -> Verdict:
        if duty not in self._verdicts:
            known = listing.orders.keys() if self._order_ids is None else self._order_ids
            live = (listing.orders[key] for key in known if key in listing.orders)
            own = [order for order in live if self._owns(order)]
            self._order_ids = {order.id for order in own}
            self._verdicts[duty] = judge(own, duty, listing.value_factor)
        return self._verdicts[duty]


def judge(orders: Iterable[Order], duty: Duty, value_factor: Fraction) -> Verdict:
    """The spread is taken between the prices at which each side reaches the least value."""
    firm = [
        (order.side, order.price, order.shown)
        for order in orders
        if order.price and order.type != "odd_lot" and not order.is_restricted
    ]
    bids = sorted(((price, shown) for side, price, shown in firm if side == "buy"), reverse=True)
    offers = sorted((price, shown) for side, price, shown in firm if side == "sell")
    bid, offer = (_reached_at(each, duty.least_value, value_factor) for each in (bids, offers))
    if bid is None or offer is None:
        return "too_small"
    return "quoted" if 200 * (offer - bid) <= duty.spread_percent * (offer + bid) else "too_wide"


def run(
    market: Market, commands: Iterable[Command], meters: Sequence[Meter], starts: int, ends: int
) -> None:
    """Counts from `starts` until `ends`. The market is from before, and is used up."""

    def count_until(moment: int) -> None:
        venue = market.venue
        while True:
            # One step of the schedule at a time: a phase changes at its own moment, which can
            # be long before the command that shows it in the journal.
            now = venue.state.now
            stop = max(now, min(venue.next_due, moment))
            if stop > (since := max(now, starts)):
                for meter in meters:
                    meter.count(venue, since, stop)
            venue.events = []
            schedule.advance(venue, stop)
            tell(venue.events)
            if stop >= moment:
                return

    def tell(events: list[Event]) -> None:
        for meter in meters:
            meter.notice(events)

    for command in commands:
        if command.at >= ends:
            break
        if market.has_started:
            count_until(command.at)
        tell(market.apply(command))
    if market.has_started:
        count_until(ends)


def _is_quoting_time(listing: Listing) -> bool:
    rule = listing.rules.liquidity_providers
    phases = rule.quoting_phases if listing.method.is_continuous else rule.auction_quoting_phases
    return listing.state.phase in phases and not (listing.has_matured or listing.is_delisted)


def _reached_at(orders: list[tuple[int, int]], least_value: int, factor: Fraction) -> int | None:
    total = 0
    for price, quantity in orders:
        total += price * quantity
        if total * factor >= least_value:
            return price
    return None
