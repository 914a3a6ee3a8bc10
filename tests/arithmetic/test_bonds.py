"""Accrued interest and principal against QuantLib, whose floats serve only as the yardstick."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
import QuantLib as ql  # noqa: N813 (its usual name)
from msgspec.structs import replace

from rulebook.bonds import BondTerms, accrued_interest, add_months, outstanding, problems

NOMINAL = 1000
DAY_COUNTS = {
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}


def bond(issued, matures, per_year=2, first=None, **terms):
    return BondTerms(
        nominal=NOMINAL,
        coupon_rate=Decimal("7.25"),
        coupons_per_year=per_year,
        issue_date=date.fromisoformat(issued),
        maturity=date.fromisoformat(matures),
        first_coupon=first and date.fromisoformat(first),
        **terms,
    )


BONDS = {
    "annual": bond("2026-06-10", "2029-06-10", 1),
    "half-yearly": bond("2026-09-20", "2029-03-20"),
    "thrice a year": bond("2027-01-05", "2029-01-05", 3),
    "monthly": bond("2027-06-01", "2028-06-01", 12),
    "short first": bond("2027-11-03", "2029-03-20"),
    "long first": bond("2027-05-11", "2029-03-20", first="2028-03-20"),
    "long first, quarterly": bond("2027-11-30", "2029-01-15", 4, first="2028-04-15"),
    "on the 31st": bond("2026-08-31", "2029-08-31"),
    "on the 30th": bond("2026-08-30", "2029-08-30", 4),
    "month ends": bond("2027-02-28", "2029-02-28", 4, end_of_month=True),
    "month ends, short first": bond("2027-01-12", "2029-04-30", end_of_month=True),
    "month ends, long first": bond(
        "2027-01-12", "2029-04-30", first="2027-10-31", end_of_month=True
    ),
    "annuity": bond("2026-03-20", "2029-03-20", repayment="annuity", instalments=6),
    "annuity after grace": bond("2026-05-02", "2029-03-20", repayment="annuity", instalments=4),
    "equal principal": bond("2026-03-20", "2029-03-20", repayment="equal_principal", instalments=5),
}


def to_ql(day):
    return ql.Date(day.day, day.month, day.year) if day else ql.Date()


def yardstick(terms, day_count):
    schedule = ql.Schedule(
        to_ql(terms.issue_date),
        to_ql(terms.maturity),
        ql.Period(12 // terms.coupons_per_year, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        terms.end_of_month,
        to_ql(terms.first_coupon),
    )
    rate, count = float(terms.coupon_rate) / 100, terms.instalments
    falling = [NOMINAL * (count - paid) / count for paid in range(count)]
    if terms.repayment == "annuity":
        life = ql.Period(count * 12 // terms.coupons_per_year, ql.Months)
        falling = list(ql.sinkingNotionals(life, terms.coupons_per_year, rate, NOMINAL))[:count]
    notionals = [NOMINAL] * (len(schedule) - 1 - count) + falling
    counter = DAY_COUNTS[day_count]
    if day_count == "ACT/ACT ICMA" and terms.end_of_month:
        # Without the schedule, QuantLib's notional periods drift off the month ends.
        counter = ql.ActualActual(ql.ActualActual.ISMA, schedule)
    return ql.AmortizingFixedRateBond(0, notionals, schedule, [rate], counter, ql.Unadjusted)


@pytest.mark.parametrize("day_count", DAY_COUNTS)
@pytest.mark.parametrize("name", BONDS)
def test_every_day_of_a_bonds_life_agrees_with_quantlib(name, day_count):
    terms = BONDS[name]
    assert problems(terms) == {}
    other = yardstick(terms, day_count)
    for offset in range((terms.maturity - terms.issue_date).days):
        day = terms.issue_date + timedelta(days=offset)
        principal = other.notional(to_ql(day))
        interest = other.accruedAmount(to_ql(day)) * principal / 100
        assert abs(outstanding(terms, day) - principal) < 1e-8, day
        assert abs(accrued_interest(terms, day, day_count) - interest) < 1e-8, day


def test_interest_is_an_exact_fraction_and_a_bonds_own_day_count_wins():
    terms, day = BONDS["half-yearly"], date(2027, 3, 30)
    assert accrued_interest(terms, day, "ACT/ACT ICMA") == Fraction("36.25") * 10 / 184
    own = replace(terms, day_count="ACT/360")
    assert accrued_interest(own, day, "ACT/ACT ICMA") == Fraction("72.5") * 10 / 360


def test_nothing_accrues_outside_a_bonds_life_or_on_a_coupon_date():
    terms = BONDS["half-yearly"]
    for day in (date(2026, 1, 1), date(2027, 3, 20), terms.maturity, date(2040, 1, 1)):
        assert accrued_interest(terms, day, "ACT/365F") == 0
    assert outstanding(terms, terms.maturity) == 0


def test_an_annuity_without_interest_repays_equal_parts():
    terms = replace(BONDS["annuity"], coupon_rate=Decimal(0))
    assert outstanding(terms, date(2027, 9, 20)) == 500


def test_adding_months_stops_at_the_months_end():
    assert add_months(date(2027, 8, 31), 6) == date(2028, 2, 29)
    assert add_months(date(2027, 2, 28), -2) == date(2026, 12, 28)
    assert add_months(date(2027, 2, 28), -2, end_of_month=True) == date(2026, 12, 31)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"coupons_per_year": 5}, "coupons_per_year"),
        ({"nominal": 0}, "nominal"),
        ({"coupon_rate": Decimal(-1)}, "coupon_rate"),
        ({"issue_date": date(2029, 3, 20)}, "issue_date"),
        ({"end_of_month": True}, "end_of_month"),
        ({"instalments": 2}, "instalments"),
        ({"repayment": "annuity"}, "instalments"),
        ({"repayment": "annuity", "instalments": 6}, "instalments"),  # five coupons
        ({"first_coupon": date(2026, 3, 20)}, "first_coupon"),
        ({"first_coupon": date(2027, 3, 21)}, "first_coupon"),
    ],
)
def test_impossible_terms_name_their_field(change, field):
    assert field in problems(replace(BONDS["half-yearly"], **change))
