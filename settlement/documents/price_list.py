from collections import defaultdict
from decimal import Decimal

from django.utils.translation import gettext as _

from office import audiences
from office.models import Document
from office.services.documents import Draft
from rulebook.terms import BOND_KINDS
from settlement.documents import layout
from settlement.figures import DayFigures, cash
from trading.models import DayPrice

HEADER = (
    *("date", "symbol", "isin", "name", "issuer", "kind", "currency", "previous_close"),
    *("open", "high", "low", "close", "average", "change_percent", "volume", "turnover", "trades"),
    "next_reference",
)


def drafts(figures: DayFigures) -> list[Draft]:
    rows = [_row(figures, price) for price in figures.prices]
    columns = {
        "symbol": _("Symbol"),
        "isin": "ISIN",
        "name": _("Name"),
        "currency": _("Cur."),
        "previous_close": _("Previous"),
        "open": _("Open"),
        "high": _("High"),
        "low": _("Low"),
        "close": _("Close"),
        "change_percent": _("Change %"),
        "average": _("Official"),
        "volume": _("Volume"),
        "turnover": _("Turnover"),
        "trades": _("Trades"),
    }
    groups = {
        _("Shares and fund units"): ("share", "fund_unit"),
        _("Bonds"): BOND_KINDS,
        _("Foreign currency"): ("currency",),
    }
    sections = [
        layout.section(title, columns, of_kind, stretch="name")
        for title, kinds in groups.items()
        if (of_kind := [row for row in rows if row["kind"] in kinds])
    ]
    rules = figures.rules
    note = _(
        "Closing price: %(close)s. The official price is the day's average, weighted by quantity: "
        "%(average)s. Without trades, both are carried forward."
    ) % {"close": rules.closing_price.article, "average": rules.average_price.article}
    if rules.bonds.quoted_in == "percent":
        note += " " + _(
            "Bonds are priced in percent of unpaid principal, without accrued interest."
        )
    place = (figures, Document.Kind.PRICE_LIST, audiences.EVERYONE, "price-list")
    return [
        layout.pdf_draft(
            *place,
            article=rules.documents.price_list.article,
            facts=[(_("Turnover"), _total_turnover(figures))],
            sections=sections,
            note=note,
        ),
        layout.csv_draft(*place, header=HEADER, rows=rows),
    ]


def _row(figures: DayFigures, price: DayPrice) -> layout.Row:
    security = figures.securities[price.security_id]
    return {
        **{name: getattr(price, name) for name in HEADER[HEADER.index("previous_close") :]},
        "date": figures.day.date,
        "symbol": security.symbol,
        "isin": security.isin,
        "name": security.name,
        "issuer": security.issuer.name if security.issuer else "",
        "kind": security.kind,
        "currency": security.currency,
        "turnover": cash(price.turnover, security.currency),
    }


def _total_turnover(figures: DayFigures) -> str:
    totals: defaultdict[str, Decimal] = defaultdict(Decimal, {figures.rules.currency: Decimal(0)})
    for price in figures.prices:
        totals[figures.securities[price.security_id].currency] += price.turnover
    return "; ".join(f"{cash(total, currency):,f} {currency}" for currency, total in totals.items())
