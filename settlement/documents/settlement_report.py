from django.utils.translation import gettext as _

from office import audiences
from office.models import Document
from office.services.documents import Draft
from settlement.documents import common_rows, layout
from settlement.figures import DayFigures

HEADER = ("trade_date", "settlement_date", "member", "member_name", "asset", "isin", "net")
TRADES_HEADER = (
    *("trade", "date", "time", "symbol", "isin", "quantity", "price", "value", "accrued_interest"),
    *("amount", "currency", "settlement_date", "buyer", "buy_account", "seller", "sell_account"),
)


def drafts(figures: DayFigures) -> list[Draft]:
    positions = [common_rows.position_row(figures, position) for position in figures.positions]
    trades = [
        {
            **common_rows.trade_row(figures, trade),
            "buyer": trade.buyer_id,
            "buy_account": trade.buy_account,
            "seller": trade.seller_id,
            "sell_account": trade.sell_account,
        }
        for trade in figures.trades
        if not trade.cancelled
    ]
    sections = [
        layout.section(
            _("Net obligations"),
            {"member": _("Member"), "member_name": _("Name"), **common_rows.position_columns()},
            positions,
            stretch="member_name",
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
