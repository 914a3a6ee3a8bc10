"""The day's close. Run at any time, twice at once or killed halfway, it has the same result."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import F

from office import bulk, clock, memory, rules, side_work
from office.fields import exact
from office.models import Document
from office.services import audit, documents
from rulebook.netting import NetPosition
from settlement import figures as day_figures
from settlement.documents import certificates, price_list, settlement_report
from settlement.models import DayClose, Obligation
from settlement.services import commissions, dates, instructions, record_books, turnover
from trading.models import TradingDay

MANY_TRADES = 10_000


class _Outcome(NamedTuple):
    day: TradingDay
    trade_count: int
    settles_on: dict[int | None, date]  # by cycle
    positions: list[NetPosition]
    commissions: commissions.BySide
    turnover: list[turnover.Turnover]
    documents: list[Document]


def due_days() -> list[date]:
    """The closed days whose documents are missing, or older than a correction or a holiday."""
    due = TradingDay.objects.filter(revision__gt=0).exclude(close__revision=F("revision"))
    recent = Obligation.objects.filter(settlement_date__gte=rules.today() - dates.CALENDAR_MEMORY)
    stored = recent.order_by().values_list("day", "settlement_date").distinct()
    moved = {day for day, settles_on in stored if settles_on != dates.settlement_date(day)}
    return sorted({*due.values_list("date", flat=True), *moved})


def close_day(trade_date: date) -> list[Document]:
    """Returns the documents that this run issued.

    Making them keeps Python busy, and storing them the database. Each is therefore paired with
    another job of the evening that needs the opposite.
    """
    figures = day_figures.read(trade_date)
    if figures.day.closed_at is None:
        return []
    with side_work.lane() as start:
        start(instructions.take_up_closed_days, figures)
        outcome = _work_out(figures)
        del figures  # the record books need the trades' memory
        memory.give_back()
        start(record_books.archive_due)
        return _store(outcome)


def _work_out(figures: day_figures.DayFigures) -> _Outcome:
    if len(figures.trades) > MANY_TRADES:
        memory.use_huge_pages()  # each member's trades lie all over the day's
    return _Outcome(
        day=figures.day,
        trade_count=len(figures.trades),
        settles_on={trade.cycle: trade.settlement_date for trade in figures.trades},
        positions=figures.positions,
        commissions=figures.commissions,
        turnover=turnover.add_up(figures.trades),
        documents=documents.prepare(_drafts(figures)),
    )


@transaction.atomic
def _store(outcome: _Outcome) -> list[Document]:
    day = TradingDay.objects.select_for_update().get(date=outcome.day.date)
    if day.revision != outcome.day.revision:
        return []  # corrected meanwhile; the correction has queued its own run
    settles_on = dates.settlement_date(day.date)
    drafted = outcome.settles_on.items()
    if any(dates.settlement_date(day.date, cycle) != then for cycle, then in drafted):
        return []  # the calendar changed meanwhile, and the day stays due
    issued = documents.issue(outcome.documents)
    memory.trim()
    day.obligations.exclude(settlement_date=settles_on).update(settlement_date=settles_on)
    if not DayClose.objects.filter(day=day, revision=day.revision).exists():
        commissions.book(day, outcome.commissions)
        turnover.store(day, outcome.turnover)
        _record_obligations(day, outcome)
    return issued


def _drafts(figures: day_figures.DayFigures) -> Iterator[documents.Draft]:
    """One after another, so that each one's rows are freed before the next are made."""
    if not _only_dates_moved(figures.day):
        yield from price_list.drafts(figures)
    yield from settlement_report.drafts(figures)
    memory.trim()
    yield from certificates.drafts(figures)


def _only_dates_moved(day: TradingDay) -> bool:
    """A late holiday is no reason to replace a signed list with the names of a later day."""
    is_done = DayClose.objects.filter(day=day, revision=day.revision).exists()
    moved = day.obligations.exclude(settlement_date=dates.settlement_date(day.date))
    return is_done and moved.exists()


def _record_obligations(day: TradingDay, outcome: _Outcome) -> None:
    day.obligations.all().delete()
    rows = ((*place, exact(net)) for *place, net in outcome.positions)
    bulk.insert_values(Obligation, ("settlement_date", "member_id", "asset", "net"), rows, day=day)
    done = {"revision": day.revision, "completed_at": clock.now()}
    DayClose.objects.update_or_create(day=day, defaults=done)
    audit.record("day.closed", day, actor=None, revision=day.revision, trades=outcome.trade_count)
