"""The arithmetic of an index that is weighted by free-float market value."""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from rulebook.money import round_to_step, to_decimal

LEVEL_PLACES = 2
# Factors and divisors are published, and used, with this many significant digits.
_PUBLISHED = Context(prec=18, rounding=ROUND_HALF_UP)


def half_up(number: Fraction, places: int) -> Decimal:
    """Halves go away from zero."""
    size = round_to_step(abs(number.numerator) * 10**places, number.denominator, 1, "half_up")
    return to_decimal(size if number.numerator >= 0 else -size, places)


def capping_factors(values: Mapping[str, Fraction], cap_percent: Decimal) -> dict[str, Decimal]:
    """What to multiply each value by, so that none weighs more than the cap.

    The weight taken from the largest lifts the others, which may then need the cap too. Where the
    values are too few for the cap, all weigh the same.
    """
    cap = max(Fraction(cap_percent) / 100, Fraction(1, len(values)))
    rest, weight_left = sum(values.values(), Fraction(0)), Fraction(1)
    for value in sorted(values.values(), reverse=True):
        if value * weight_left <= cap * rest:
            break
        rest, weight_left = rest - value, weight_left - cap
    ceiling = cap * rest / weight_left
    return {name: _published(min(ceiling / value, Fraction(1))) for name, value in values.items()}


def divisor(value: Fraction, level: Fraction) -> Decimal:
    """The one at which a basket of this value stands at this level."""
    return _published(value / level)


def _published(number: Fraction) -> Decimal:
    rounded = _PUBLISHED.divide(Decimal(number.numerator), Decimal(number.denominator))
    return Decimal(format(rounded.normalize(_PUBLISHED), "f"))
