"""A day's statistics, kept up trade by trade."""

from dataclasses import dataclass

from rulebook.money import round_to_step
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
