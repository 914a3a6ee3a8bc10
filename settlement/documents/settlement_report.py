from collections import Counter
from datetime import date

from django.utils.translation import gettext as _

from members.models import OWN_ACCOUNT
from office import audiences
from office.models import Document
from office.services.documents import Draft
from rulebook.netting import NetPosition, account_positions, changes
from settlement.documents import common_rows, layout
from settlement.figures import DayFigures

HEADER = (
    *("trade_date", "settlement_date", "member", "member_name", "asset", "isin", "net"),
    *("own_net", "client_net"),
)
TRADES_HEADER = (
    *("trade", "date", "time", "symbol", "isin", "quantity", "price", "value", "accrued_interest"),
    *("amount", "currency", "settlement_date", "buyer", "buy_account", "seller", "sell_account"),
    *("session", "settles"),
)


def drafts(figures: DayFigures) -> list[Draft]:
    positions = _member_rows(figures)
    trades = [
        {
            **common_rows.trade_row(figures, trade),
            "buyer": trade.buyer_id,
            "buy_account": trade.buy_account,
            "seller": trade.seller_id,
            "sell_account": trade.sell_account,
        }
        for trade in figures.trades
        if trade.is_to_settle
    ]
    sections = [
        layout.section(
            _("Net obligations"),
            {"member": _("Member"), "member_name": _("Name"), **common_rows.position_columns()},
            [row for row in positions if row["net"]],
            stretch="member_name",
            when_empty=_("Nothing is owed."),
        ),
        layout.section(
            _("Obligations by account"),
            {
                "member": _("Member"),
                "capacity": _("For"),
                "account": _("Account"),
                "basis": _("Basis"),
                **common_rows.position_columns(),
            },
            _account_rows(figures),
            stretch="account",
            when_empty=_("Nothing is owed."),
        ),
        layout.section(
            _("Trades"),
            {
                "trade": _("Trade"),
                "time": _("Time"),
                **common_rows.trade_columns(),
                "buyer": _("Buyer"),
                "buy_account": _("Account"),
                "seller": _("Seller"),
                "sell_account": _("Account"),
            },
            trades,
            stretch="symbol",
            when_empty=_("There were no trades."),
        ),
        *common_rows.off_book_section(trades, {"symbol": _("Symbol")}),
    ]
    settlement = figures.rules.settlement
    place = (figures, Document.Kind.SETTLEMENT_REPORT, audiences.STAFF, "settlement-report")
    return [
        layout.pdf_draft(
            *place,
            article=figures.rules.documents.settlement_report.article,
            facts=[(_("Settlement"), f"T+{settlement.days} ({settlement.article})")],
            sections=sections,
            note=_("An empty account is the member's own. The amount includes accrued interest."),
        ),
        layout.csv_draft(*place, header=HEADER, rows=positions),
        layout.csv_draft(
            figures,
            Document.Kind.SETTLEMENT_TRADES,
            audiences.STAFF,
            "settlement-trades",
            header=TRADES_HEADER,
            rows=trades,
        ),
    ]


def _net_settlement_date(figures: DayFigures) -> date:
    return next(trade.settlement_date for trade in figures.trades if trade.cycle is None)


def _member_rows(figures: DayFigures) -> list[layout.Row]:
    """Also where a member's own and its clients' positions cancel out."""
    own: Counter[tuple[str, str]] = Counter()
    clients: Counter[tuple[str, str]] = Counter()
    for (member, account, asset), units in changes(common_rows.legs(figures)).items():
        (own if account == OWN_ACCOUNT else clients)[member, asset] += units
    rows: list[layout.Row] = []
    for member, asset in sorted(key for key in {*own, *clients} if own[key] or clients[key]):
        parts = own[member, asset], clients[member, asset]
        position = NetPosition(_net_settlement_date(figures), member, asset, sum(parts))
        rows.append(
            {
                **common_rows.position_row(figures, position),
                "own_net": figures.amount(asset, parts[0]),
                "client_net": figures.amount(asset, parts[1]),
            }
        )
    return rows


def _account_rows(figures: DayFigures) -> list[layout.Row]:
    positions = account_positions(common_rows.legs(figures), figures.rules.settlement.gross)
    return [
        {
            "member": member,
            "capacity": _("Own") if account == OWN_ACCOUNT else _("Client"),
            "account": account,
            "basis": _("Gross") if is_gross else _("Net"),
            "settlement_date": _net_settlement_date(figures),
            "asset": asset,
            "isin": figures.isin(asset),
            "delivers": figures.amount(asset, delivers) if delivers else None,
            "receives": figures.amount(asset, receives) if receives else None,
        }
        for (member, account, asset), is_gross, delivers, receives in positions
    ]
