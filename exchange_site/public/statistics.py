"""Weekly, monthly and yearly statistics."""

from datetime import date

from django.http import Http404, HttpResponse

from exchange_site.public import records
from exchange_site.public.downloads import attachment
from exchange_site.public.pages import Visit, public_page
from office import rules
from office.tables.writing import Sheet, to_xlsx
from settlement import periods
from settlement.periods import Period
from settlement.services.statistics import Statistics, work_out

SECURITIES_A_PAGE = 100


@public_page
def statistics(visit: Visit) -> HttpResponse:
    """The month of the latest close, or the period that the form names."""
    days, asked = records.closed_days(), visit.request.GET
    try:
        days = days.filter(date__lte=date.fromisoformat(asked.get("day") or str(date.max)))
    except ValueError:
        days = days.none()
    latest = days.first()
    if latest is None:
        return visit.render("statistics", is_unanswered=bool(asked.get("day")))
    kind = asked.get("kind", "")
    return _page(visit, periods.around(latest.date, kind if kind in periods.KINDS else "month"))


@public_page
def period_statistics(visit: Visit, period: str) -> HttpResponse:
    return _page(visit, _named(period))


@public_page
def statistics_workbook(visit: Visit, period: str) -> HttpResponse:
    found = _figures(visit, _named(period))
    about = Sheet(
        "period",
        ["period", "first_day", "last_day", "trading_days", "members_until"],
        [[period, found.days[0], found.days[-1], len(found.days), found.shares_until]],
    )
    sheets = [*(table.as_sheet() for table in found.tables), about]
    return attachment(to_xlsx(sheets), f"statistics-{period}.xlsx")


@public_page
def statistics_table(visit: Visit, period: str, table: str) -> HttpResponse:
    for each in _figures(visit, _named(period)).tables:
        if each.name == table:
            return attachment(each.as_csv(), f"statistics-{table}-{period}.csv")
    raise Http404


def _page(visit: Visit, period: Period) -> HttpResponse:
    found, days = _figures(visit, period), records.closed_days()
    earlier = days.filter(date__lt=period.first).first()
    later = days.filter(date__gt=period.last).last()
    *others, securities = found.tables
    page = visit.page(securities.rows, SECURITIES_A_PAGE)
    return visit.render(
        "statistics",
        period=period,
        figures=found._replace(tables=[*others, securities._replace(rows=list(page))]),
        page=page,
        is_running=period.last >= visit.today,
        earlier=earlier and periods.around(earlier.date, period.kind),
        later=later and periods.around(later.date, period.kind),
    )


def _named(name: str) -> Period:
    try:
        return periods.named(name)
    except ValueError as error:
        raise Http404 from error


def _figures(visit: Visit, period: Period) -> Statistics:
    found = work_out(period, rules.in_force(min(period.last, visit.today)), visit.today)
    if not found.days:
        raise Http404
    return found
