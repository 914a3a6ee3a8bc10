"""A price list's files. They are all made from one bulletin, and share its version number."""

from collections.abc import Callable, Sequence

import msgspec
from django.db.models import Max
from django.utils.translation import gettext as _
from msgspec.structs import astuple, replace

from office import audiences, clock, pdf
from office.models import Document
from office.services.documents import Draft
from office.tables.writing import Cell, Sheet, to_csv, to_xlsx
from office.transactions import consistent_read
from rulebook.schema import Rulebook
from settlement.bulletin import Bulletin, IndexLine, Line, Total
from settlement.documents import price_list_tables as tables
from settlement.figures import DayFigures
from settlement.models.price_lists import price_list_files
from settlement.services import bulletins, index_levels
from trading.models import TradeCorrection, TradingDay

Kind, Format = Document.Kind, Document.Format

HEADER = ("date", *Line.__struct_fields__, "version", "reason")
INDEX_HEADER = ("date", *IndexLine.__struct_fields__, "version", "reason")
MOST_NAMED = 10  # every row of the CSV repeats the reason
MOST_WITHOUT_ANNEXES = 200  # securities


def drafts(figures: DayFigures) -> list[Draft]:
    return next_version(figures.day, figures.rules)


def next_version(
    day: TradingDay, rulebook: Rulebook, reason: str = "", *, names_trades: bool = True
) -> list[Draft]:
    """Nothing, if the current version says it all already."""
    index_levels.bring_up_to_date()
    with consistent_read():
        bulletin = bulletins.work_out(day, rulebook)
        current = day.price_lists.first()
        issued = price_list_files().filter(day=day.date).aggregate(last=Max("version"))["last"]
    if current:
        changes = bulletins.differences(current.bulletin, bulletin)
        if not changes:
            return []
        if names_trades:
            reason = " ".join(filter(None, [reason, _cancelled(day, current.bulletin, bulletin)]))
        reason = f"{reason} {_changed(changes)}".strip()
    elif issued:
        reason = reason or _("Issued again from the exchange's records, in every format.")
    return _drafts(replace(bulletin, version=(issued or 0) + 1, reason=reason), rulebook)


def _cancelled(day: TradingDay, old: Bulletin, new: Bulletin) -> str:
    def count(bulletin: Bulletin) -> int:
        return sum(total.trades + total.off_book_trades for total in bulletin.totals)

    cancellations = TradeCorrection.objects.filter(trade__day=day, kind="cancel").order_by("-id")
    numbers = cancellations.values_list("trade", flat=True)[: max(count(old) - count(new), 0)]
    return " ".join(_("Trade %d was cancelled.") % number for number in sorted(numbers))


def _changed(changes: dict[str, list[str]]) -> str:
    named = [f"{code} ({', '.join(names)})" for code, names in changes.items()]
    rest = [_("%d more") % (len(named) - MOST_NAMED)] if len(named) > MOST_NAMED else []
    return _("Changed: %s.") % "; ".join(named[:MOST_NAMED] + rest).replace("_", " ")


def _drafts(bulletin: Bulletin, rulebook: Rulebook) -> list[Draft]:
    content = msgspec.json.format(msgspec.json.encode(bulletin), indent=1)
    prices = Sheet("prices", HEADER, _rows(bulletin, bulletin.securities))
    levels = Sheet("indices", INDEX_HEADER, _rows(bulletin, bulletin.indices))
    totals = Sheet("totals", Total.__struct_fields__, [astuple(each) for each in bulletin.totals])
    more = [
        Sheet(name, lines[0].__struct_fields__, [astuple(each) for each in lines])
        for name, lines in (
            ("off-book", bulletin.off_book),
            ("commitments", bulletin.commitments),
            ("loans", bulletin.loans),
        )
        if lines
    ]

    def draft(kind: Document.Kind, form: Document.Format, make: Callable[[], bytes]) -> Draft:
        place = (kind, bulletin.day, audiences.EVERYONE, form, kind.value.replace("_", "-"))
        return Draft(*place, content, lambda _version: make(), bulletin.version)

    files = [
        draft(Kind.PRICE_LIST, Format.PDF, lambda: _pdf(bulletin, rulebook)),
        draft(Kind.PRICE_LIST, Format.XLSX, lambda: to_xlsx([prices, levels, totals, *more])),
        draft(Kind.PRICE_LIST, Format.CSV, lambda: to_csv(prices.header, prices.rows)),
        draft(Kind.PRICE_LIST, Format.JSON, lambda: content),
    ]
    if levels.rows:  # apart, because readers of the price list's CSV expect only securities
        files.append(draft(Kind.INDEX_LEVELS, Format.CSV, lambda: to_csv(*levels[1:])))
    return files


def _rows(bulletin: Bulletin, lines: Sequence[msgspec.Struct]) -> list[list[Cell]]:
    return [[bulletin.day, *astuple(line), bulletin.version, bulletin.reason] for line in lines]


def _pdf(bulletin: Bulletin, rulebook: Rulebook) -> bytes:
    shown = tables.shown(bulletin, tables.in_segment_order(bulletin, rulebook))
    signing = _("The exchange's website shows whether this version is signed off.")
    report = pdf.Report(
        exchange=bulletin.exchange,
        title=str(Kind.PRICE_LIST.label),
        facts=[
            (_("Trading day"), bulletin.day.isoformat()),
            (_("Version"), str(bulletin.version)),
            *([(_("Reason"), bulletin.reason)] if bulletin.reason else []),
            (_("Issued under"), rulebook.documents.price_list.article),
        ],
        sections=[section for table in shown for section in table.as_sections()],
        note=f"{tables.note(rulebook)} {signing}",
    )
    issued_at = clock.now().astimezone(rulebook.zone)
    is_long = len(bulletin.securities) > MOST_WITHOUT_ANNEXES
    return pdf.render(
        report, version=bulletin.version, issued_at=issued_at, annex_long_tables=is_long
    )
