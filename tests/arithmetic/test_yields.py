"""Yields against QuantLib, whose floats serve only as the yardstick."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
import QuantLib as ql  # noqa: N813 (its usual name)
from msgspec.structs import replace

from rulebook.bonds import accrued_interest, outstanding, yield_to_maturity
from tests.arithmetic.test_bonds import BONDS, DAY_COUNTS, NOMINAL, bond, to_ql, yardstick


@pytest.mark.parametrize("day_count", DAY_COUNTS)
@pytest.mark.parametrize("name", BONDS)
def test_yields_agree_with_quantlib(name, day_count):
    terms = BONDS[name]
    other = yardstick(terms, day_count)
    for offset in range(0, (terms.maturity - terms.issue_date).days - 40, 97):
        day = terms.issue_date + timedelta(days=offset)
        for price in (91, 100, 112):
            cost = outstanding(terms, day) * price / 100 + accrued_interest(terms, day, day_count)
            expected = other.bondYield(
                ql.BondPrice(price, ql.BondPrice.Clean),
                other.dayCounter(),
                ql.Compounded,
                terms.coupons_per_year,
                to_ql(day),
                1e-11,
            )
            found = yield_to_maturity(terms, day, cost, day_count)
            assert abs(float(found) - expected * 100) <= 0.0000501, (day, price)


def test_a_bond_without_coupons():
    terms = replace(bond("2026-06-10", "2028-06-10", 1), coupon_rate=Decimal(0))
    cost = NOMINAL / Fraction("1.21")
    assert str(yield_to_maturity(terms, date(2026, 6, 10), cost, "ACT/ACT ICMA")) == "10.0000"
    assert str(yield_to_maturity(terms, date(2026, 6, 10), Fraction(NOMINAL), "30/360")) == "0.0000"


@pytest.mark.parametrize(
    ("day", "cost"),
    [("2029-08-31", 1000), ("2029-08-30", 1000), ("2029-08-01", 0), ("2029-08-29", 1)],
    ids=["matured", "no days left by its count", "free", "beyond all meaning"],
)
def test_some_prices_give_no_yield(day, cost):
    terms = BONDS["on the 31st"]
    assert yield_to_maturity(terms, date.fromisoformat(day), Fraction(cost), "30E/360") is None


@pytest.mark.parametrize("cost", [Fraction(1, 10**6), Fraction(10**18)])
def test_the_extreme_prices_of_a_long_bond_do_not_fail(cost):
    found = yield_to_maturity(
        bond("2026-01-01", "2126-01-01", 4), date(2026, 3, 31), cost, "ACT/360"
    )
    assert found is None if cost < 1 else -400 < found < 0
