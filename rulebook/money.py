"""Exact amounts. Prices, cash and holdings are integers that count millionths: "units"."""

from decimal import Context, Decimal
from typing import Final

from rulebook.terms import Rounding

PLACES: Final = 6
SCALE: Final = 1_000_000

# These keep every stored figure well inside a 64-bit integer.
LARGEST_QUANTITY: Final = 10**12
LARGEST_VALUE: Final = 10**12 * SCALE
LARGEST_DAY_VOLUME: Final = 10**14
LARGEST_DAY_AMOUNT: Final = 10**14 * SCALE

# ISO 4217 gives every other currency two decimals.
_CURRENCY_PLACES = {
    **dict.fromkeys(["BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"], 3),
    **dict.fromkeys(["BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW"], 0),
    **dict.fromkeys(["PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF"], 0),
}
_WIDE = Context(prec=60)
_STEPS: Final = [int(10 ** (PLACES - places)) for places in range(PLACES + 1)]


def to_units(amount: Decimal, places: int = PLACES) -> int:
    """The amount as a scaled integer. Raises ValueError sooner than round."""
    if not amount.is_finite() or (amount and abs(amount.adjusted()) > 30):
        raise ValueError(f"{amount} is out of range")
    numerator, denominator = amount.as_integer_ratio()
    units, rest = divmod(numerator * 10**places, denominator)
    if rest:
        raise ValueError(f"{amount} has more than {places} decimals")
    return int(units)


def to_decimal(units: int, places: int = PLACES) -> Decimal:
    return Decimal(units).scaleb(-places, _WIDE)


def currency_places(currency: str) -> int:
    return _CURRENCY_PLACES.get(currency, 2)


def minor_unit(currency: str) -> int:
    """The smallest coin of the currency, in units."""
    return int(10 ** (PLACES - currency_places(currency)))


def round_to_step(numerator: int, denominator: int, step: int, rounding: Rounding) -> int:
    """Round a ratio that is not negative to a multiple of `step`."""
    divisor = denominator * step
    if rounding == "up":
        return -(-numerator // divisor) * step
    if rounding == "down":
        return numerator // divisor * step
    return (2 * numerator + divisor) // (2 * divisor) * step


def band(centre: int, percent: Decimal) -> tuple[int, int]:
    """The lowest and highest whole unit within `percent` of `centre`, bounds included."""
    numerator, denominator = percent.as_integer_ratio()
    reach = centre * numerator // (100 * denominator)
    return centre - reach, centre + reach


def spell(units: int, least_places: int = 0) -> str:
    """A plain decimal string with every digit that matters and at least `least_places`."""
    whole, fraction = divmod(abs(units), SCALE)
    digits = f"{fraction:06d}".rstrip("0").ljust(least_places, "0")
    return ("-" if units < 0 else "") + str(whole) + ("." + digits if digits else "")


def as_spelt(units: int, least_places: int = 0) -> Decimal:
    """With the digits that `spell` gives it."""
    steps, rest = divmod(units, _STEPS[least_places])
    return Decimal(spell(units, least_places)) if rest else to_decimal(steps, least_places)


def as_cash(units: int, currency: str) -> Decimal:
    return as_spelt(units, currency_places(currency))


def places_of(units: int) -> int:
    return len(f"{units % SCALE:06d}".rstrip("0"))


def spell_price(units: int, tick: int) -> str:
    return spell(units, places_of(tick))


def spell_cash(units: int, currency: str) -> str:
    return spell(units, currency_places(currency))
