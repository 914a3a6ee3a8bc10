"""Commissions. Amounts are units of the trade's own currency, and nothing is ever converted."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from rulebook.money import minor_unit, round_to_step

ANY_CURRENCY = ""


class Rate(NamedTuple):
    trade_kind: str
    security_kind: str
    currency: str
    percent: Decimal
    floor: int | None = None
    cap: int | None = None


def rate_for(
    rates: Iterable[Rate], trade_kind: str, security_kind: str, currency: str
) -> Rate | None:
    """The rate that names the currency, or else the one for any currency."""
    by_currency = {
        rate.currency: rate
        for rate in rates
        if (rate.trade_kind, rate.security_kind) == (trade_kind, security_kind)
    }
    return by_currency.get(currency) or by_currency.get(ANY_CURRENCY)


def commission(rate: Rate, value: int, currency: str) -> int:
    """What one side of a trade pays: held between floor and cap, then rounded half up, once."""
    has_bounds = rate.floor is not None or rate.cap is not None
    if rate.currency != currency and (rate.currency != ANY_CURRENCY or has_bounds):
        raise ValueError(f"This rate does not apply to a trade in {currency}")
    if value < 0:
        raise ValueError("The value of a trade is not negative")
    numerator, denominator = rate.percent.as_integer_ratio()
    denominator *= 100
    amount = max(value * numerator, (rate.floor or 0) * denominator)
    if rate.cap is not None:
        amount = min(amount, rate.cap * denominator)
    return round_to_step(amount, denominator, minor_unit(currency), "half_up")
