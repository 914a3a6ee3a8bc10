from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from members.models import Member
from office import audiences
from office.models import Document
from office.services.documents import Draft
from settlement.documents import common_rows, layout
from settlement.figures import DayFigures
from trading import labels
from trading.models import Trade

HEADER = (
    *("member", "member_name", "trade", "date", "time", "side", "symbol", "isin", "quantity"),
    *("price", "value", "accrued_interest", "amount", "currency", "settlement_date"),
    *("account", "account_type", "ref", "broker", "cross"),
)


def drafts(figures: DayFigures) -> Iterator[Draft]:
    """For every member, also one that did not trade. A cross trade appears once for each side."""
    sides: defaultdict[str, list[tuple[Trade, str]]] = defaultdict(list)
    for trade in figures.trades:
        sides[trade.buyer_id].append((trade, "buy"))
        sides[trade.seller_id].append((trade, "sell"))
    for code, member in figures.members.items():
        if code in sides or member.admitted_on <= figures.day.date:
            yield from _certificate(figures, member, sides[code])


def _certificate(
    figures: DayFigures, member: Member, sides: list[tuple[Trade, str]]
) -> list[Draft]:
    standing = [_row(figures, member, *each) for each in sides if not each[0].cancelled]
    cancelled = [_row(figures, member, *each) for each in sides if each[0].cancelled]
    positions = [
        common_rows.position_row(figures, position)
        for position in figures.positions
        if position.member == member.code
    ]
    columns = {
        "trade": _("Trade"),
        "time": _("Time"),
        "side_name": _("Side"),
        **common_rows.trade_columns(),
        "account": _("Account"),
        "ref": _("Your ref"),
    }
    sections = [
        layout.section(
            _("Trades"), columns, standing, stretch="ref", when_empty=_("You made no trades.")
        ),
        layout.section(
            _("Net obligations"),
            common_rows.position_columns(),
            positions,
            stretch="isin",
            when_empty=_("Nothing is owed."),
        ),
    ]
    if cancelled:
        title = _("Cancelled trades, which do not settle")
        sections.append(layout.section(title, columns, cancelled, stretch="ref"))
    stem = f"certificate-{member.code}"
    place = (figures, Document.Kind.CERTIFICATE, audiences.member(member.code), stem)
    return [
        layout.pdf_draft(
            *place,
            article=figures.rules.documents.certificate.article,
            facts=[(_("Member"), member.name), (_("Trading code"), member.code)],
            sections=sections,
            note=_("An empty account is your own. A cross trade has your firm on both sides."),
        ),
        layout.csv_draft(*place, header=HEADER, rows=standing),
    ]


def _row(figures: DayFigures, member: Member, trade: Trade, side: str) -> layout.Row:
    order, account = getattr(trade, f"{side}_order"), getattr(trade, f"{side}_account")
    side_name = str(labels.SIDES[side])
    return {
        **common_rows.trade_row(figures, trade),
        "member": member.code,
        "member_name": member.name,
        "side": side,
        "side_name": _("%s (cross)") % side_name if trade.is_cross else side_name,
        "account": account,
        "account_type": figures.account_types[member.code, account],
        "ref": order.ref,
        "broker": order.broker,
    }
