"""Coupon periods, outstanding principal and accrued interest, as exact fractions; and yields."""

from calendar import isleap, monthrange
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from fractions import Fraction

from msgspec import Struct

from rulebook.terms import DayCount, Repayment
from rulebook.text import gettext as _

COUPON_FREQUENCIES = (1, 2, 3, 4, 6, 12)
YIELD_STEP = Decimal("0.0001")
LARGEST_YIELD = 10**6  # percent a year; a price that gives more says nothing


class BondTerms(Struct, frozen=True, kw_only=True, omit_defaults=True):
    nominal: int
    coupon_rate: Decimal
    coupons_per_year: int
    maturity: date
    day_count: DayCount | None = None  # the rulebook's, if none
    issue_date: date | None = None
    first_coupon: date | None = None  # needed only where the first period is a long one
    end_of_month: bool = False
    repayment: Repayment = "bullet"
    instalments: int = 1  # principal is repaid on this many of the last coupon dates


def add_months(day: date, months: int, *, end_of_month: bool = False) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if end_of_month else min(day.day, last))


def problems(bond: BondTerms) -> dict[str, str]:
    """What is wrong with the terms, by field."""
    if bond.coupons_per_year not in COUPON_FREQUENCIES:
        return {"coupons_per_year": _("A bond pays 1, 2, 3, 4, 6 or 12 coupons a year.")}
    for name in ("maturity", "issue_date", "first_coupon"):
        if (day := getattr(bond, name)) and not 1800 <= day.year <= 2200:
            return {name: _("Check the year.")}
    found = {}
    if bond.nominal <= 0:
        found["nominal"] = _("The nominal value must be above zero.")
    if not 0 <= bond.coupon_rate <= 1000:
        found["coupon_rate"] = _("The coupon rate must be from 0 to 1000 percent.")
    if bond.issue_date and bond.issue_date >= bond.maturity:
        found["issue_date"] = _("The issue date must be before maturity.")
    if bond.end_of_month and bond.maturity != _coupon_date(bond, 0):
        found["end_of_month"] = _("Coupons at month ends need a maturity at a month end.")
    if not 1 <= bond.instalments <= 1200 or (bond.repayment == "bullet") != (bond.instalments == 1):
        found["instalments"] = _("A bullet bond has one instalment; any other has 2 to 1200.")
    elif bond.issue_date and _coupon_date(bond, bond.instalments - 1) < (
        bond.first_coupon or bond.issue_date + timedelta(days=1)
    ):
        found["instalments"] = _("There are more instalments than coupon dates.")
    if bond.first_coupon:
        if not bond.issue_date or not bond.issue_date < bond.first_coupon <= bond.maturity:
            found["first_coupon"] = _("The first coupon falls after the issue date, by maturity.")
        elif _coupon_date(bond, _coupons_left(bond, bond.first_coupon)) != bond.first_coupon:
            found["first_coupon"] = _("The first coupon must be whole periods before maturity.")
    return found


def outstanding(bond: BondTerms, day: date) -> Fraction:
    """The principal of one bond that is unpaid once the payments of `day` are made, in units."""
    count = bond.instalments
    left = min(_coupons_left(bond, day), count)
    growth = 1 + Fraction(bond.coupon_rate) / 100 / bond.coupons_per_year
    if bond.repayment == "annuity" and growth > 1:
        return bond.nominal * (growth**count - growth ** (count - left)) / (growth**count - 1)
    return Fraction(bond.nominal * left, count)


def accrued_interest(bond: BondTerms, day: date, default_day_count: DayCount) -> Fraction:
    """The interest that one bond has earned since its last coupon, in units."""
    if day >= bond.maturity or (bond.issue_date and day <= bond.issue_date):
        return Fraction(0)
    return _interest(bond, _period_start(bond, day), day, outstanding(bond, day), default_day_count)


def payment_dates(bond: BondTerms, after: date) -> list[date]:
    """The dates after this one on which the bond pays interest or principal."""
    if bond.issue_date:
        after = max(
            after, bond.first_coupon - timedelta(days=1) if bond.first_coupon else bond.issue_date
        )
    left = _coupons_left(bond, after)
    paying = left if bond.coupon_rate else min(left, bond.instalments)
    return [_coupon_date(bond, periods) for periods in reversed(range(paying))]


def coupon(bond: BondTerms, day: date, default_day_count: DayCount) -> Fraction:
    """The interest that one bond pays on this payment date, in units."""
    eve = day - timedelta(days=1)
    return _interest(bond, _period_start(bond, eve), day, outstanding(bond, eve), default_day_count)


def ex_coupon_interest(
    bond: BondTerms, day: date, paid_on: date, default_day_count: DayCount
) -> Fraction:
    """Negative: the seller keeps the whole coupon, and owes the buyer its last days."""
    to_come = coupon(bond, paid_on, default_day_count) - accrued_interest(
        bond, day, default_day_count
    )
    return -to_come * outstanding(bond, paid_on) / outstanding(bond, day)


def yield_to_maturity(
    bond: BondTerms,
    day: date,
    cost: Fraction,
    default_day_count: DayCount,
    *,
    without_payment_on: date | None = None,
) -> Decimal | None:
    """Percent a year, compounded as often as the bond pays, for one bond that costs `cost` units
    with its accrued interest. None if no payment is left that could give one."""
    day_count, start = bond.day_count or default_day_count, _period_start(bond, day)
    years, payments = -_year_fraction(bond, day_count, start, day), []
    for paid_on in payment_dates(bond, day):
        years += _year_fraction(bond, day_count, start, paid_on)
        start = paid_on
        repaid = outstanding(bond, paid_on - timedelta(days=1)) - outstanding(bond, paid_on)
        if paid_on != without_payment_on:
            amount = coupon(bond, paid_on, default_day_count) + repaid
            payments.append((years * bond.coupons_per_year, amount))
    if not payments or payments[-1][0] <= 0 or cost <= sum(a for n, a in payments if n <= 0):
        return None
    with localcontext(Context(prec=40)):
        growth = _log_growth([(_decimal(n), _decimal(amount / cost)) for n, amount in payments])
        percent = (min(growth, Decimal(50)).exp() - 1) * bond.coupons_per_year * 100
        if percent > LARGEST_YIELD:
            return None
        return percent.quantize(YIELD_STEP, ROUND_HALF_UP) + 0  # never a negative zero


def _log_growth(payments: list[tuple[Decimal, Decimal]]) -> Decimal:
    """The logarithm of the growth per period at which these periods and amounts are worth 1.

    Newton's method on the logarithm of their worth. That falls and is convex, so it converges.
    """
    growth = Decimal(0)
    for _round in range(200):
        worths = [(periods, amount * (-growth * periods).exp()) for periods, amount in payments]
        total = sum((worth for _periods, worth in worths), Decimal(0))
        step = total.ln() * total / sum(periods * worth for periods, worth in worths)
        growth += step
        if abs(step) < Decimal("1e-20"):
            break
    return growth


def _decimal(number: Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator


def _period_start(bond: BondTerms, day: date) -> date:
    start = _coupon_date(bond, _coupons_left(bond, day))
    if bond.issue_date and (start < bond.issue_date or day < (bond.first_coupon or start)):
        return bond.issue_date
    return start


def _interest(
    bond: BondTerms, start: date, end: date, principal: Fraction, default_day_count: DayCount
) -> Fraction:
    years = _year_fraction(bond, bond.day_count or default_day_count, start, end)
    return principal * Fraction(bond.coupon_rate) / 100 * years


def _coupon_date(bond: BondTerms, periods_before_maturity: int) -> date:
    months = periods_before_maturity * 12 // bond.coupons_per_year
    return add_months(bond.maturity, -months, end_of_month=bond.end_of_month)


def _coupons_left(bond: BondTerms, day: date) -> int:
    """How many regular coupon dates lie after `day`."""
    months = (bond.maturity.year - day.year) * 12 + bond.maturity.month - day.month
    periods = max(months * bond.coupons_per_year // 12, 0)
    while _coupon_date(bond, periods) > day:
        periods += 1
    return periods


def _year_fraction(bond: BondTerms, day_count: DayCount, start: date, end: date) -> Fraction:
    match day_count:
        case "ACT/ACT ICMA":
            return _coupon_periods(bond, start, end) / bond.coupons_per_year
        case "ACT/ACT ISDA":
            return _calendar_years(end) - _calendar_years(start)
        case "ACT/365F":
            return Fraction((end - start).days, 365)
        case "ACT/360":
            return Fraction((end - start).days, 360)
        case "30/360" | "30E/360":
            first = min(start.day, 30)
            last = min(end.day, 30) if day_count == "30E/360" or first == 30 else end.day
            months = (end.year - start.year) * 12 + end.month - start.month
            return Fraction(months * 30 + last - first, 360)


def _coupon_periods(bond: BondTerms, start: date, end: date) -> Fraction:
    """The span in periods: an irregular first one is measured against the regular ones it spans."""

    def position(day: date) -> Fraction:
        left = _coupons_left(bond, day)
        before, after = _coupon_date(bond, left), _coupon_date(bond, left - 1)
        return Fraction((day - before).days, (after - before).days) - left

    return position(end) - position(start)


def _calendar_years(day: date) -> Fraction:
    return day.year + Fraction((day - date(day.year, 1, 1)).days, 365 + isleap(day.year))
