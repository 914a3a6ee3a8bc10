"""An index from one close to the next. Nothing here reads the database."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct

from rulebook import indices
from rulebook.indices import half_up


class Share(NamedTuple):
    """A constituent's day."""

    quantity: int
    opening: Fraction  # the previous close, in today's shares
    close: Decimal


class Holding(Struct, frozen=True):
    symbol: str
    quantity_issued: int
    free_float_percent: Decimal
    capping_factor: Decimal
    close: Decimal

    @property
    def counted(self) -> Fraction:
        free = self.quantity_issued * Fraction(self.free_float_percent) / 100
        return free * Fraction(self.capping_factor)

    @property
    def value(self) -> Fraction:
        return self.counted * Fraction(self.close)


class Basket(Struct, frozen=True):
    level: Decimal
    previous_level: Decimal
    divisor: Decimal
    holdings: tuple[Holding, ...]

    @property
    def value(self) -> Fraction:
        return sum((each.value for each in self.holdings), Fraction(0))

    @property
    def exact_level(self) -> Fraction:
        return self.value / Fraction(self.divisor) if self.holdings else Fraction(self.level)

    @property
    def change_percent(self) -> Decimal | None:
        before = Fraction(self.previous_level)
        return half_up((Fraction(self.level) / before - 1) * 100, 2) if before else None

    @property
    def weights(self) -> list[tuple[Holding, Decimal]]:
        """In percent, heaviest first."""
        total = self.value
        ranked = sorted(self.holdings, key=lambda each: -each.value)
        return [(each, half_up(each.value * 100 / total, 2)) for each in ranked]


def at_base(level: Decimal) -> Basket:
    return Basket(level, level, Decimal(1), ())


def next_close(
    before: Basket,
    shares: Mapping[str, Share],
    free_floats: Mapping[str, Decimal],
    cap_percent: Decimal,
    *,
    is_revised: bool,
) -> Basket:
    """Only prices move the level: at the previous closes, today's basket has yesterday's level."""
    members = {symbol: shares[symbol] for symbol in sorted(free_floats) if symbol in shares}
    if not members:
        return Basket(before.level, before.level, before.divisor, ())
    factors = {each.symbol: each.capping_factor for each in before.holdings}
    if is_revised or not members.keys() <= factors.keys():
        values = {
            symbol: share.opening * share.quantity * Fraction(free_floats[symbol])
            for symbol, share in members.items()
        }
        factors = indices.capping_factors(values, cap_percent)
    holdings = tuple(
        Holding(symbol, share.quantity, free_floats[symbol], factors[symbol], share.close)
        for symbol, share in members.items()
    )
    opening = sum((each.counted * members[each.symbol].opening for each in holdings), Fraction(0))
    divisor = indices.divisor(opening, before.exact_level or Fraction(1, 100))
    level = sum((each.value for each in holdings), Fraction(0)) / Fraction(divisor)
    # A level on the edge between two cents must not tip because the divisor was rounded.
    is_flat = all(Fraction(each.close) == each.opening for each in members.values())
    published = before.level if is_flat else half_up(level, indices.LEVEL_PLACES)
    return Basket(published, before.level, divisor, holdings)
