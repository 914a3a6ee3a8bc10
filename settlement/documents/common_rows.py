"""The rows that the settlement report and the certificates share."""

from collections.abc import Iterable, Iterator

from django.utils.translation import gettext as _

from office import pdf
from office.tables.writing import Cell
from rulebook.netting import Leg, NetPosition
from settlement.day_trades import DayTrade
from settlement.documents import layout
from settlement.documents.layout import Row
from settlement.figures import DayFigures, netted
from trading.engine.records import BOOK_SESSIONS


def trade_row(figures: DayFigures, trade: DayTrade) -> dict[str, Cell]:
    return {
        "trade": str(trade.id),
        "date": figures.day.date,
        "time": trade.at.astimezone(figures.zone).time().isoformat("seconds"),
        "symbol": trade.security_id,
        "isin": figures.isin(trade.security_id),
        "quantity": trade.quantity,
        "price": trade.price,
        "value": trade.value,
        "accrued_interest": trade.accrued_interest,
        "amount": trade.amount,
        "currency": trade.currency,
        "settlement_date": trade.settlement_date,
        "cross": "yes" if trade.is_cross else "",
        "session": trade.session,
        "session_name": figures.session_names[trade.session],
        "settles": trade.settles,
        "settles_name": figures.settles_names[trade.settles],
    }


def legs(figures: DayFigures) -> Iterator[Leg]:
    return (leg for trade in netted(figures.trades) for leg in trade.legs)


def trade_columns() -> dict[str, str]:
    return {
        "symbol": _("Symbol"),
        "quantity": _("Quantity"),
        "price": _("Price"),
        "value": _("Value"),
        "accrued_interest": _("Interest"),
        "amount": _("Amount"),
        "currency": _("Cur."),
        "settlement_date": _("Settles on"),
    }


def position_row(figures: DayFigures, position: NetPosition) -> Row:
    net = figures.net(position)
    return {
        "trade_date": figures.day.date,
        "settlement_date": position.settlement_date,
        "member": position.member,
        "member_name": figures.members[position.member].name,
        "asset": position.asset,
        "isin": figures.isin(position.asset),
        "net": net,
        "delivers": -net if net < 0 else None,
        "receives": net if net > 0 else None,
    }


def position_columns() -> dict[str, str]:
    return {
        "settlement_date": _("Settles on"),
        "asset": _("Asset"),
        "isin": "ISIN",
        "delivers": _("Delivers or pays"),
        "receives": _("Receives"),
    }


def off_book_section(rows: Iterable[Row], columns: dict[str, str]) -> list[pdf.Section]:
    """Says which of the listed trades were made off the book, and how each settles."""
    off_book = [row for row in rows if row["session"] not in BOOK_SESSIONS]
    columns = {
        "trade": _("Trade"),
        **columns,
        "session_name": _("Kind"),
        "settles_name": _("Settles"),
    }
    title = _("Of these, made off the order book")
    return [layout.section(title, columns, off_book, stretch="settles_name")] if off_book else []
