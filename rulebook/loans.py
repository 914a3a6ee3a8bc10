"""The arithmetic of repos and swaps. Amounts, prices and percentages are in units."""

from calendar import isleap
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from fractions import Fraction
from math import ceil, floor
from typing import Literal, NamedTuple

from msgspec import Struct

from rulebook.business_days import BusinessCalendar
from rulebook.loan_schema import AddressedLoans, SettlementPrice
from rulebook.money import LARGEST_QUANTITY, LARGEST_VALUE, SCALE, round_to_step, spell
from rulebook.refusal import Refusal
from rulebook.text import gettext as _

WHOLE = 100 * SCALE
PERCENT_STEP = 100  # rates and discounts have four decimals
LEAST_RATE, LARGEST_RATE = -99 * SCALE, 999 * SCALE

PriceSource = Literal["trades", "quotes", "last_loan", "central_bank"]


class Size(NamedTuple):
    amount: int
    lots: int
    discount: int


class DayRecord(Struct, array_like=True):
    """One security's trading day. Each average is kept as a weighted sum and its weight."""

    number: int  # counts trading days
    traded: int = 0
    traded_weight: int = 0
    quoted: int = 0
    quoted_weight: int = 0
    last_loan_price: int = 0


class Found(NamedTuple):
    price: int
    source: PriceSource
    window: int = 0


def rounded(number: Fraction, step: int) -> int:
    """Half away from zero."""
    size = round_to_step(abs(number.numerator), number.denominator, step, "half_up")
    return size if number >= 0 else -size


def years(after: date, until: date) -> Fraction:
    """The first day does not count and the last does, each as a part of its own year."""
    total = Fraction(0)
    for year in range(after.year, until.year + 1):
        days = (min(until, date(year, 12, 31)) - max(after, date(year - 1, 12, 31))).days
        total += Fraction(max(days, 0), 365 + isleap(year))
    return total


def interest(amount: int, rate: int, after: date, until: date) -> Fraction:
    return amount * Fraction(rate, WHOLE) * years(after, until)


def repayment(amount: int, rate: int, after: date, until: date, coin: int) -> int:
    return rounded(amount + interest(amount, rate, after, until), coin)


def penalty(amount: int, percent: int, days: int) -> Fraction:
    return amount * Fraction(percent, WHOLE) * days


def discounted(worth: Fraction | int, discount: int) -> Fraction:
    return worth * (1 - Fraction(discount, WHOLE))


def discount_of(amount: int, worth: Fraction) -> int:
    return rounded((1 - amount / worth) * WHOLE, PERCENT_STEP)


def require_rate(rate: int, article: str, *, least: int = LEAST_RATE) -> None:
    if not least <= rate <= LARGEST_RATE or rate % PERCENT_STEP:
        message = _("A rate is from %(least)s to %(most)s percent, with four decimals at most.")
        message %= {"least": spell(least), "most": spell(LARGEST_RATE)}
        raise Refusal("invalid_price", article, message)


def due_day(rule: AddressedLoans, today: date, days: int) -> date:
    if not 0 <= days <= rule.longest_days:
        message = _("The term is from 0 to %d calendar days.") % rule.longest_days
        raise Refusal("invalid_time", rule.cite("terms"), message)
    return today + timedelta(days=days)


def require_business_day(calendar: BusinessCalendar, today: date, due: date, article: str) -> None:
    if not calendar.is_business_day(due):
        message = _("%(due)s is no business day. The next one is in %(days)d days.")
        values = {"due": due, "days": (calendar.add(due, 1) - today).days}
        raise Refusal("invalid_time", article, message % values)


def complete(
    lot_worth: Fraction,
    *,
    amount: int | None,
    lots: int | None,
    discount: int | None,
    coin: int,
    article: str,
    multiple: int = 1,
) -> Size:
    """Any two give the third. `lot_worth` is a lot at the settlement price, with its interest."""

    def refuse(message: str) -> Refusal:
        return Refusal("invalid_quantity", article, message)

    if (amount, lots, discount).count(None) > 1:
        raise refuse(_("Give at least two of the amount, the lots and the discount."))
    if amount is not None and (amount <= 0 or amount % coin):
        raise refuse(_("The amount must be above zero and a multiple of %s.") % spell(coin))
    if lots is not None and (lots <= 0 or lots % multiple):
        raise refuse(_("The lots must be above zero and a multiple of %s.") % f"{multiple:,}")
    if discount is not None and (abs(discount) >= WHOLE or discount % PERCENT_STEP):
        raise refuse(_("A discount is between -100 and 100 percent, with four decimals at most."))

    if lots is None:
        assert amount is not None
        assert discount is not None
        lots = ceil(amount / discounted(lot_worth, discount) / multiple) * multiple
    elif discount is not None:
        follows = rounded(lots * discounted(lot_worth, discount), coin)
        if amount is None or amount == follows:
            amount = follows
        elif discount != discount_of(amount, lots * lot_worth):
            raise refuse(_("These lots and this discount give an amount of %s.") % spell(follows))
    assert amount is not None
    if amount > LARGEST_VALUE or lots > LARGEST_QUANTITY:
        raise refuse(_("The amount is too large."))
    size = Size(amount, lots, discount_of(amount, lots * lot_worth))
    if abs(size.discount) >= WHOLE:
        message = _("The amount is out of proportion to the lots, which are worth %s.")
        raise refuse(message % spell(rounded(lots * lot_worth, coin)))
    return size


def lots_for(cash: int, lots: Sequence[int], lot_worths: Sequence[Fraction]) -> list[int]:
    """The part of several securities that `cash` pays for: pro rata, then in the order given."""
    whole = sum(count * worth for count, worth in zip(lots, lot_worths, strict=True))
    share = min(Fraction(cash) / whole, Fraction(1))
    taken = [floor(count * share) for count in lots]
    left = cash - sum(count * worth for count, worth in zip(taken, lot_worths, strict=True))
    for index, worth in enumerate(lot_worths):
        more = min(lots[index] - taken[index], left // worth)
        taken[index] += more
        left -= more * worth
    return taken


def settlement_price(
    rule: SettlementPrice,
    kind: str,
    days: Sequence[DayRecord],
    today: int,
    central_bank: int | None,
) -> Found | None:
    """`today` is the number of the trading day, and `days` are earlier ones, oldest first."""

    def within(window: int) -> list[DayRecord]:
        return [day for day in days if today - window <= day.number < today]

    if kind not in rule.central_bank_kinds:
        for window in rule.trade_days:
            if price := _average((day.traded, day.traded_weight) for day in within(window)):
                return Found(price, "trades", window)
        for window in rule.quote_days:
            if price := _average((day.quoted, day.quoted_weight) for day in within(window)):
                return Found(price, "quotes", window)
        for day in reversed(within(window := rule.last_loan_days or 0)):
            if day.last_loan_price:
                return Found(day.last_loan_price, "last_loan", window)
        if not rule.central_bank_last:
            return None
    return Found(central_bank, "central_bank") if central_bank else None


def _average(sums: Iterable[tuple[int, int]]) -> int:
    total, weight = map(sum, zip((0, 0), *sums, strict=True))
    return round_to_step(total, weight, 1, "half_up") if weight else 0
