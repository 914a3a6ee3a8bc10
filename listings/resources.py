"""Issuers, securities and holder lists as table files."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy as _

from listings.models import FigureReport, Issuer, Security
from listings.models.figures import STATED_FIELDS
from listings.models.terms import BOND_FIELDS
from listings.services import holders, registers, reviews
from office import rules
from office.imports import widgets
from office.imports.columns import Column, of_field, of_model
from office.imports.outcome import Remark
from office.imports.records import RecordResource
from office.imports.resource import TableResource, Values
from office.services import uploads
from office.tables.errors import TableError
from office.tables.reading import Row
from office.tables.values import western
from office.tables.writing import to_csv
from rulebook.terms import WEEKDAYS


def symbols() -> widgets.Reference:
    known = Security.objects.values_list("symbol", flat=True)
    return widgets.Reference({each: each for each in known}, str(_("There is no security “%s”.")))


class Issuers(RecordResource):
    name = "issuers"
    advice = _("Import them before their securities.")
    model = Issuer
    key = required = ("code",)
    to_read = ("listings.view_issuer",)
    to_write = ("listings.add_issuer", "listings.change_issuer")
    listed_at = ("listings.issuer",)

    def columns(self) -> list[Column]:
        names = [field.name for field in Issuer._meta.fields if not field.primary_key]
        return of_model(Issuer, names, country=widgets.Code(), lei=widgets.Code(), website=_Site())


class _Site(widgets.Text):
    def read(self, text: str) -> str:
        return str(text) if "://" in text else f"https://{text}"  # as the form does


class _Weekday(widgets.Choice):
    def __init__(self) -> None:
        super().__init__({day: day[:3] for day in WEEKDAYS})


class Securities(RecordResource):
    name = "securities"
    advice = _("The starting price is the last close before a security trades here.")
    model = Security
    key = required = ("symbol",)
    fixed = (
        *("kind", "currency", "market", "segment", "last_trading_day"),
        *("has_price_limit", "price_limit", "limit_group"),
    )
    to_read = ("listings.view_security",)
    to_write = ("listings.add_security", "listings.change_security")
    listed_at = ("listings.security",)
    rehearses = True
    most_rows = 10_000

    def columns(self) -> list[Column]:
        rulebook = rules.in_force()
        issuers = dict(Issuer.objects.values_list("code", "pk"))
        segments = {key: each.name for key, each in rulebook.listing.segments.items()}
        # A delisted security may name a segment that the rulebook has dropped since.
        former = Security.objects.exclude(segment="").values_list("segment", flat=True)
        return [
            of_field(Security, "symbol", aliases=["ticker"]),
            *of_model(
                Security,
                ["name", "kind", "issuer", "isin"],
                issuer=widgets.Reference(issuers, str(_("There is no issuer with the code “%s”."))),
                isin=widgets.Code(),
            ),
            of_field(Security, "currency", is_needed=False),
            *of_model(
                Security,
                [
                    *("quantity_issued", "is_preference", "market", "segment"),
                    *("first_trading_day", "last_trading_day", "method", "weekdays", "tick", "lot"),
                ],
                segment=widgets.Choice({each: each for each in former} | segments),
                method=widgets.Choice(list(rulebook.methods)),
                weekdays=widgets.Several(_Weekday()),
            ),
            of_field(Security, "starting_price", aliases=["previous close"]),
            *of_model(
                Security,
                [
                    *("has_price_limit", "price_limit", "limit_group"),
                    *("has_dynamic_limit", "dynamic_limit", *BOND_FIELDS),
                ],
                limit_group=widgets.Choice(
                    list(rulebook.price_limit.groups) if rulebook.price_limit else []
                ),
                price_limit=widgets.Percent(),
                dynamic_limit=widgets.Percent(),
                coupon_rate=widgets.Percent(),
            ),
        ]

    def init_instance(self, row: Any = None) -> Security:
        return Security(currency=rules.in_force().currency)

    def save(self, record: Security) -> None:
        segment = rules.in_force().listing.segments.get(record.segment)
        if segment and self.values.get("market") not in (None, segment.market):
            raise ValidationError(
                {"market": _("Its segment is in the market “%s”.") % segment.market}
            )
        self.rehearse(registers.save_security, record)


class Holder(NamedTuple):
    symbol: str
    holder: str
    id: str
    quantity: int
    category: str


class _Quantity(widgets.Whole):
    def read(self, text: str) -> int:
        return holders.whole_number(text)


class HolderLists(TableResource):
    name = "holder-lists"
    advice = _("A security's rows replace its last list, and must add up to its quantity issued.")
    required = ("symbol", "holder", "quantity", "category")
    to_read = ("listings.view_figurereport",)
    to_write = ("listings.add_figurereport",)
    listed_at = ("listings.figurereport",)

    def columns(self) -> list[Column]:
        return [
            Column("symbol", symbols(), _("security"), is_needed=True, aliases=["ticker"]),
            Column("holder", widgets.Text(), _("holder's name"), aliases=["name", "shareholder"]),
            Column("id", widgets.Digits(), _("holder's number")),
            Column("quantity", _Quantity(), _("quantity"), is_needed=True, aliases=["shares"]),
            Column("category", widgets.Choice(holders.CATEGORIES), _("category")),
        ]

    def get_queryset(self) -> Iterator[Holder]:
        for security in Security.objects.filter(figure_reports__isnull=False).distinct():
            listed = _latest_list(security)
            if listed is None:
                cause = _("The list of %s is left out: its file is not Unicode. Import it again.")
                self.outcome.warnings.append(Remark(None, "", cause % security))
            yield from listed or []

    def begin(self) -> None:
        self._lists: dict[str, list[tuple[Row, Holder]]] = defaultdict(list)
        self._categories: dict[tuple[str, str], str] = {}

    def take(self, row: Row, values: Values) -> None:
        if not values.get("id"):
            self.require(row, values, ["holder"])
        entry = Holder(
            values["symbol"],
            values["holder"] or "",
            values.get("id") or "",
            values["quantity"],
            values["category"] or "other",
        )
        key = entry.symbol, holders.identity(entry.id or entry.holder)
        if self._categories.setdefault(key, entry.category) != entry.category:
            raise row.error(
                "category", str(_("This holder has another category in an earlier row."))
            )
        self._lists[entry.symbol].append((row, entry))

    def finish(self) -> None:
        if self.outcome.problems:
            return  # a bad row would also put its list's total wrong
        for security in Security.objects.all():
            if rows := self._lists.get(security.symbol):
                with self.checking(rows[0][0]):
                    self._replace(security, rows)

    def _replace(self, security: Security, rows: list[tuple[Row, Holder]]) -> None:
        entries = [entry for _row, entry in rows]
        if sorted(entries) == sorted(_latest_list(security) or []):
            self.outcome.unchanged += len(rows)
            return
        total = sum(each.quantity for each in entries)
        holders.require_total(total, security.quantity_issued, "quantity")
        content = to_csv(Holder._fields[1:], (each[1:] for each in entries))
        if len(content) > uploads.LARGEST_BYTES:
            raise ValidationError(uploads.too_large())
        self.outcome.totals[security.symbol] = f"{total:,}"
        for row, entry in rows:
            self.count_added(row, entry.holder or entry.id, entry._asdict())
        if self.may_write:
            # The review reads only the latest report, so the stated figures go with the new list.
            stated = security.figure_reports.values(*STATED_FIELDS).first() or {}
            file = ContentFile(content, f"holders-{security.symbol}.csv")
            reviews.record_figures(
                FigureReport(security=security, **stated), file=file, actor=self.actor
            )


def _latest_list(security: Security) -> list[Holder] | None:
    """None if its file needs a code page, which was named once and is not kept."""
    report = security.figure_reports.first()
    if report is None or report.holder_list is None:
        return []
    try:
        table = holders.open_list(report.holder_list.name, report.holder_list.read())
    except TableError:
        return None
    return [
        Holder(
            security.symbol,
            row.text("holder"),
            western(row.text("id")),
            row.read("quantity", holders.whole_number) or 0,
            row.word("category", holders.CATEGORIES) or "other",
        )
        for row in table
    ]
