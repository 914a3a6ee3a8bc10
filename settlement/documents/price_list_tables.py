"""A price list as people read it, on its page and in its PDF."""

from collections.abc import Iterable, Sequence

from django.utils.translation import gettext as _
from msgspec import Struct
from msgspec.structs import asdict, replace

from rulebook.schema import Rulebook
from rulebook.terms import BOND_KINDS
from settlement.bulletin import Bulletin, CommitmentLine, Line
from settlement.documents import loan_rows
from settlement.documents.tables import Table
from trading import labels
from trading.models.reports import Commitment, Pricing


def headings(names: str) -> dict[str, str]:
    every = {
        "symbol": _("Symbol"),
        "code": _("Index"),
        "isin": "ISIN",
        "name": _("Name"),
        "issuer": _("Issuer"),
        "currency": _("Currency"),
        "price_unit": _("Price in"),
        "previous_close": _("Previous"),
        "previous_level": _("Previous"),
        "level": _("Level"),
        "divisor": _("Divisor"),
        "open": _("Open"),
        "high": _("High"),
        "low": _("Low"),
        "close": _("Close"),
        "change_percent": _("Change %"),
        "average": _("Official"),
        "best_bid": _("Bid"),
        "best_offer": _("Offer"),
        "volume": _("Volume"),
        "turnover": _("Turnover"),
        "trades": _("Trades"),
        "next_reference": _("Next reference"),
        "quantity_issued": _("Quantity issued"),
        "market_value": _("Market value"),
        "interest_to": _("Interest to"),
        "accrued_interest": _("Accrued interest"),
        "yield_percent": _("Yield %"),
        "off_book_trades": _("Off-book trades"),
        "off_book_volume": _("Off-book volume"),
        "off_book_turnover": _("Off-book turnover"),
        "off_book_average": _("Average price"),
        "session": _("Kind"),
        "number": _("No."),
        "commitment": _("Commitment"),
        "quantity": _("Quantity"),
        "pricing": _("Priced at"),
        "last_day": _("Until"),
    }
    return {name: every[name] for name in names.split()}


def in_segment_order(bulletin: Bulletin, rulebook: Rulebook) -> list[Line]:
    places = {name: place for place, name in enumerate(rulebook.listing.segments)}
    return sorted(
        bulletin.securities,
        key=lambda line: (places.get(line.segment, len(places)), line.segment_name),
    )


def shown(bulletin: Bulletin, lines: Sequence[Line]) -> list[Table]:
    """`lines` are all its securities, or one page of them."""
    return [
        *_summary(bulletin),
        *_segments(lines),
        *_particulars(bulletin, lines),
        *loan_rows.table(bulletin),
    ]


def _summary(bulletin: Bulletin) -> list[Table]:
    totals = "currency trades turnover off_book_trades off_book_turnover market_value"
    levels = "code name currency level change_percent previous_level divisor"
    tables = [
        _table("totals", _("Totals"), totals, bulletin.totals),
        _table("indices", _("Indices"), levels, bulletin.indices),
    ]
    return [table for table in tables if table.rows]


def _segments(lines: Sequence[Line]) -> list[Table]:
    names = (
        "symbol name close price_unit change_percent volume open high low average "
        "best_bid best_offer trades turnover currency"
    )
    return [
        _table("prices", title, names, (line for line in lines if line.segment_name == title))
        for title in dict.fromkeys(line.segment_name for line in lines)
    ]


def _particulars(bulletin: Bulletin, lines: Sequence[Line]) -> list[Table]:
    interest = _table(
        "bonds",
        _("Bonds: interest and yield"),
        "symbol name close price_unit interest_to accrued_interest currency yield_percent",
        (line for line in lines if line.kind in BOND_KINDS),
    )
    apart = _table(
        "off-book",
        _("Off-book trades"),
        "symbol name off_book_trades off_book_volume off_book_average off_book_turnover currency",
        (line for line in lines if line.off_book_trades),
    )
    values = _table(
        "securities",
        _("Market value and reference prices"),
        "symbol name issuer isin previous_close next_reference quantity_issued market_value "
        "currency",
        lines,
    )
    symbols = {line.symbol for line in lines}
    if bulletin.off_book:  # an edition from before they were told apart has only the sums
        apart = _table(
            apart.name,
            apart.title,
            " ".join(apart.columns).replace("name", "name session"),
            (
                replace(each, session=str(labels.SESSIONS[each.session]))
                for each in bulletin.off_book
                if each.symbol in symbols
            ),
        )
    commitments = _table(
        "commitments",
        _("Commitments registered"),
        "symbol number commitment quantity pricing last_day",
        (_in_words(each) for each in bulletin.commitments if each.symbol in symbols),
    )
    return [
        *([interest] if interest.rows else []),
        apart,
        *([commitments] if commitments.rows else []),
        values,
    ]


def _in_words(line: CommitmentLine) -> CommitmentLine:
    commitment, pricing = Commitment(line.commitment).label, Pricing(line.pricing).label
    return replace(line, commitment=str(commitment), pricing=str(pricing))


def note(rulebook: Rulebook) -> str:
    closing = rulebook.closing_price
    close = _("The close is the price of the last trade")
    if closing.method == "closing_average":
        close = _("The close is the average of the last %d minutes, or else of the day")
        close %= closing.minutes
    prices = _(
        "%(close)s (%(close_rule)s). The official price is the day's average, weighted by quantity "
        "(%(average_rule)s). Without trades, both are carried forward."
    ) % {
        "close": close,
        "close_rule": closing.article,
        "average_rule": rulebook.average_price.article,
    }
    others = _(
        "The change is against the previous close. Bid and offer are the best as the session "
        "ended. Market value is at the close, where the quantity issued is known. Accrued interest "
        "is that of one bond; the yield is to maturity, at the close, compounded as often as the "
        "bond pays. Off-book trades count in no other figure."
    )
    bonds = _("Bonds are priced in percent of unpaid principal, without accrued interest.")
    return " ".join([prices, others, *([bonds] if rulebook.bonds.quoted_in == "percent" else [])])


def _table(name: str, title: str, names: str, entries: Iterable[Struct]) -> Table:
    return Table(name, title, headings(names), [asdict(each) for each in entries], _("None."))
