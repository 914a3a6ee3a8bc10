from datetime import date
from decimal import Decimal

import pytest

from rulebook import duties
from rulebook.bonds import BondTerms
from rulebook.business_days import BusinessCalendar
from rulebook.loading import load

KINDS = load("banja-luka").listing.disclosures
CALENDAR = BusinessCalendar(("saturday", "sunday"), frozenset({date(2026, 6, 10)}))
BOND = BondTerms(
    nominal=10**8, coupon_rate=Decimal(5), coupons_per_year=2, maturity=date(2030, 3, 13)
)


def due(kind, first="2026-01-01", last="2026-12-31", month=12):
    span = date.fromisoformat(first), date.fromisoformat(last)
    ends = duties.period_ends(
        KINDS[kind], *span, year_end_month=month, calendar=CALENDAR, bond=BOND
    )
    return [str(duties.due_on(KINDS[kind], end, CALENDAR)) for end in ends]


def test_periodic_deadlines():
    assert due("annual") == ["2027-03-01"]
    assert due("annual", "2027-01-01", "2027-12-31") == ["2028-02-29"]
    assert due("half_year") == ["2026-07-31"]
    assert due("quarterly") == ["2026-04-30", "2026-10-30"]
    assert due("net_asset_value", last="2026-02-28") == ["2026-02-15", "2026-03-15"]
    assert due("unit_value", "2026-06-09", "2026-06-14") == [
        "2026-06-11",
        "2026-06-12",
        "2026-06-15",
    ]
    assert due("bond_payment") == ["2026-03-16", "2026-09-14"]


def test_a_business_year_that_ends_in_march():
    assert due("annual", month=3) == ["2026-05-30"]
    assert due("half_year", month=3) == ["2026-10-31"]
    assert due("quarterly", month=3) == ["2026-07-30", "2027-01-30"]


@pytest.mark.parametrize(
    ("record", "cycle", "ex"),
    [
        (18, 2, 17),
        (15, 2, 12),
        (13, 2, 11),
        (11, 2, 9),
        (18, 0, 19),
        (19, 0, 22),
        (18, 1, 18),
        (18, 3, 16),
    ],
)
def test_the_ex_date_is_the_first_day_that_settles_after_the_record_date(record, cycle, ex):
    record_date, ex_date = date(2026, 6, record), date(2026, 6, ex)
    assert CALENDAR.ex_date(record_date, cycle) == ex_date
    assert (
        CALENDAR.add(CALENDAR.before(ex_date, 1), cycle)
        <= record_date
        < CALENDAR.add(ex_date, cycle)
    )
