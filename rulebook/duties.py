"""When an issuer's disclosures fall due."""

from collections.abc import Iterator
from datetime import date, timedelta

from rulebook import bonds
from rulebook.business_days import BusinessCalendar
from rulebook.listing_schema import DisclosureKind

# How many months into the business year each kind of period ends.
_MONTHS_INTO_YEAR = {
    "year": (0,),
    "first_half": (6,),
    "quarters_1_and_3": (3, 9),
    "month": range(12),
}


def period_ends(
    kind: DisclosureKind,
    first: date,
    last: date,
    *,
    year_end_month: int,
    calendar: BusinessCalendar,
    bond: bonds.BondTerms | None,
) -> Iterator[date]:
    """The last day of each period that ends from `first` to `last`."""
    if kind.period == "bond_payment":
        payments = bonds.payment_dates(bond, first - timedelta(days=1)) if bond else []
        yield from (day for day in payments if day <= last)
    elif kind.period == "trading_day":
        days = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
        yield from filter(calendar.is_business_day, days)
    elif kind.period:
        yield from month_ends(kind.period, first, last, year_end_month)


def month_ends(period: str, first: date, last: date, year_end_month: int) -> Iterator[date]:
    """As `period_ends`, for the periods that are whole months."""
    day = bonds.add_months(first, 0, end_of_month=True)
    while day <= last:
        if (day.month - year_end_month) % 12 in _MONTHS_INTO_YEAR[period]:
            yield day
        day = bonds.add_months(day, 1, end_of_month=True)


def due_on(kind: DisclosureKind, period_end: date, calendar: BusinessCalendar) -> date:
    day = (
        bonds.add_months(period_end, kind.months, end_of_month=True) if kind.months else period_end
    )
    return calendar.add(day + timedelta(days=kind.days), kind.business_days)


def due_after_event(kind: DisclosureKind, event: date, calendar: BusinessCalendar) -> date | None:
    """The last day for reporting something that happens on `event`, where the rulebook sets one."""
    if kind.days_after_event is not None:
        return event + timedelta(days=kind.days_after_event)
    if kind.business_days_after_event is not None:
        return calendar.add(event, kind.business_days_after_event)
    if kind.business_days_before_event is not None:
        return calendar.before(event, kind.business_days_before_event)
    return None
