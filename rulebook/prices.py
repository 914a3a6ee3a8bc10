"""A day's statistics, closing price and next reference price."""

from collections.abc import Iterable
from dataclasses import dataclass

from msgspec import Struct

from rulebook.money import round_to_step
from rulebook.schema import Rulebook
from rulebook.terms import Rounding


@dataclass(slots=True)
class Tally:
    """Running totals of one security's trades."""

    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None
    trades: int = 0
    volume: int = 0
    turnover: int = 0
    priced_volume: int = 0
    weighted_sum: int = 0

    def add(self, price: int, quantity: int, value: int, *, sets_prices: bool = True) -> None:
        self.trades += 1
        self.volume += quantity
        self.turnover += value
        if not sets_prices:
            return
        if self.open is None:
            self.open = price
        if self.high is None or price > self.high:
            self.high = price
        if self.low is None or price < self.low:
            self.low = price
        self.last = price
        self.priced_volume += quantity
        self.weighted_sum += price * quantity

    def average(self, tick: int, rounding: Rounding) -> int | None:
        if not self.priced_volume:
            return None
        return round_to_step(self.weighted_sum, self.priced_volume, tick, rounding)


class Carried(Struct, frozen=True):
    """The prices that one day hands to the next."""

    close: int | None = None
    average: int | None = None
    reference: int | None = None
    idle_days: int = 0


def carry_forward(
    rules: Rulebook,
    previous: Carried,
    *,
    tick: int,
    day: Tally,
    closing_trades: Iterable[tuple[int, int]],
    best_bid: int | None,
    best_offer: int | None,
) -> Carried:
    """Settle a day's prices. `closing_trades` are the closing window's prices and quantities."""
    rounding = rules.average_price.rounding
    average = day.average(tick, rounding)
    if average is None:
        return _without_trades(rules, previous, best_bid, best_offer)
    close = day.last
    if rules.closing_price.method == "closing_average":
        window = Tally()
        for price, quantity in closing_trades:
            window.add(price, quantity, 0)
        close = window.average(tick, rounding) or average
    sources = {"close": close, "average": average, "last_trade_or_quote": day.last}
    return Carried(close, average, sources[rules.reference_price.source])


def _without_trades(
    rules: Rulebook, previous: Carried, best_bid: int | None, best_offer: int | None
) -> Carried:
    rule, reference = rules.reference_price, previous.reference
    if rule.source == "last_trade_or_quote" and reference is not None:
        if best_bid is not None and best_bid > reference:
            return Carried(previous.close, previous.average, best_bid)
        if best_offer is not None and best_offer < reference:
            return Carried(previous.close, previous.average, best_offer)
    idle_days = previous.idle_days + 1
    if rule.lapses_after_days is not None and idle_days >= rule.lapses_after_days:
        reference = None
    return Carried(previous.close, previous.average, reference, idle_days)
