"""The day's close. Run at any time, twice at once or killed halfway, it has the same result."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import F

from office import bulk, clock, memory, rules
from office.fields import exact
from office.models import Document
from office.services import audit, documents
from settlement import figures as day_figures
from settlement.documents import certificates, price_list, settlement_report
from settlement.models import DayClose, Obligation
from settlement.services import commissions, dates, turnover
from trading.models import TradingDay


def due_days() -> list[date]:
    """The closed days whose documents are missing, or older than a correction or a holiday."""
    due = TradingDay.objects.filter(revision__gt=0).exclude(close__revision=F("revision"))
    recent = Obligation.objects.filter(settlement_date__gte=rules.today() - dates.CALENDAR_MEMORY)
    stored = recent.order_by().values_list("day", "settlement_date").distinct()
    moved = {day for day, settles_on in stored if settles_on != dates.settlement_date(day)}
    return sorted({*due.values_list("date", flat=True), *moved})


def close_day(trade_date: date) -> list[Document]:
    """Returns the documents that this run issued."""
    figures = day_figures.read(trade_date)
    if figures.day.closed_at is None:
        return []
    memory.use_huge_pages()  # each member's trades lie all over the day's
    prepared = documents.prepare(_drafts(figures))
    memory.give_back()
    with transaction.atomic():
        day = TradingDay.objects.select_for_update().get(date=trade_date)
        if day.revision != figures.day.revision:
            return []  # corrected meanwhile; the correction has queued its own run
        settles_on = dates.settlement_date(trade_date)
        drafted = {(trade.cycle, trade.settlement_date) for trade in figures.trades}
        if any(dates.settlement_date(trade_date, cycle) != then for cycle, then in drafted):
            return []  # the calendar changed meanwhile, and the day stays due
        day.obligations.exclude(settlement_date=settles_on).update(settlement_date=settles_on)
        if not DayClose.objects.filter(day=day, revision=day.revision).exists():
            commissions.book(day, figures.commissions)
            turnover.record(day, figures.trades)
            _record_obligations(day, figures)
        return documents.issue(prepared)


def _drafts(figures: day_figures.DayFigures) -> Iterator[documents.Draft]:
    """One after another, so that each one's rows are freed before the next are made."""
    if not _only_dates_moved(figures.day):
        yield from price_list.drafts(figures)
    yield from settlement_report.drafts(figures)
    memory.give_back()
    yield from certificates.drafts(figures)


def _only_dates_moved(day: TradingDay) -> bool:
    """A late holiday is no reason to replace a signed list with the names of a later day."""
    is_done = DayClose.objects.filter(day=day, revision=day.revision).exists()
    moved = day.obligations.exclude(settlement_date=dates.settlement_date(day.date))
    return is_done and moved.exists()


def _record_obligations(day: TradingDay, figures: day_figures.DayFigures) -> None:
    day.obligations.all().delete()
    rows = ((*place, exact(net)) for *place, net in figures.positions)
    bulk.insert_values(Obligation, ("settlement_date", "member_id", "asset", "net"), rows, day=day)
    done = {"revision": day.revision, "completed_at": clock.now()}
    DayClose.objects.update_or_create(day=day, defaults=done)
    audit.record("day.closed", day, actor=None, revision=day.revision, trades=len(figures.trades))
