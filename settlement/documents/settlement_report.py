from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

from django.utils.translation import gettext as _

from members.models import OWN_ACCOUNT
from office import audiences, pdf
from office.models import Document
from office.services.documents import Draft
from rulebook.netting import AccountPosition, NetPosition, account_positions
from settlement.day_trades import DayTrade
from settlement.documents import common_rows, layout
from settlement.figures import DayFigures
from trading.engine.records import BOOK_SESSIONS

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
    place = (figures, Document.Kind.SETTLEMENT_REPORT, audiences.STAFF, "settlement-report")
    obligations, table = _obligations(figures, partial(layout.csv_draft, *place, header=HEADER))
    trades = [trade for trade in figures.trades if trade.is_to_settle]
    off_book = [trade for trade in trades if trade.session not in BOOK_SESSIONS]
    sections = [
        *obligations,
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
            _trade_rows(figures, trades),
            stretch="symbol",
            when_empty=_("There were no trades."),
        ),
        *common_rows.off_book_section(_trade_rows(figures, off_book), {"symbol": _("Symbol")}),
    ]
    settlement = figures.rules.settlement
    return [
        layout.pdf_draft(
            *place,
            article=figures.rules.documents.settlement_report.article,
            facts=[(_("Settlement"), f"T+{settlement.days} ({settlement.article})")],
            sections=sections,
            note=_("An empty account is the member's own. The amount includes accrued interest."),
        ),
        table,
        layout.csv_draft(
            figures,
            Document.Kind.SETTLEMENT_TRADES,
            audiences.STAFF,
            "settlement-trades",
            header=TRADES_HEADER,
            rows=_trade_rows(figures, trades),
        ),
    ]


def _obligations(
    figures: DayFigures, as_csv: Callable[..., Draft]
) -> tuple[list[pdf.Section], Draft]:
    """Apart, so that their rows are freed before those of the trades are made."""
    accounts = account_positions(common_rows.legs(figures), figures.rules.settlement.gross)
    positions = _member_rows(figures, accounts)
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
            _account_rows(figures, accounts),
            stretch="account",
            when_empty=_("Nothing is owed."),
        ),
    ]
    return sections, as_csv(rows=positions)


def _trade_rows(figures: DayFigures, trades: list[DayTrade]) -> Iterator[layout.Row]:
    for trade in trades:
        row = common_rows.trade_row(figures, trade)
        row.update(
            buyer=trade.buyer_id,
            buy_account=trade.buy_account,
            seller=trade.seller_id,
            sell_account=trade.sell_account,
        )
        yield row


def _net_settlement_date(figures: DayFigures) -> date:
    return next(trade.settlement_date for trade in figures.trades if trade.cycle is None)


def _member_rows(figures: DayFigures, accounts: list[AccountPosition]) -> list[layout.Row]:
    """Also where a member's own and its clients' positions cancel out."""
    own: Counter[tuple[str, str]] = Counter()
    clients: Counter[tuple[str, str]] = Counter()
    for (member, account, asset), _is_gross, delivers, receives in accounts:
        (own if account == OWN_ACCOUNT else clients)[member, asset] += receives - delivers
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


def _account_rows(figures: DayFigures, accounts: list[AccountPosition]) -> Iterator[layout.Row]:
    own, client, gross, net = _("Own"), _("Client"), _("Gross"), _("Net")
    return (
        {
            "member": member,
            "capacity": own if account == OWN_ACCOUNT else client,
            "account": account,
            "basis": gross if is_gross else net,
            "settlement_date": _net_settlement_date(figures),
            "asset": asset,
            "isin": figures.isin(asset),
            "delivers": figures.amount(asset, delivers) if delivers else None,
            "receives": figures.amount(asset, receives) if receives else None,
        }
        for (member, account, asset), is_gross, delivers, receives in accounts
    )
