import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import cast

from django.utils.translation import gettext as _

from members.models import Member
from office import audiences, pdf
from office.models import Document
from office.services.documents import Draft
from rulebook.money import as_cash
from settlement.day_trades import DayTrade
from settlement.documents import common_rows, layout, loan_rows
from settlement.figures import DayFigures
from settlement.services import certificate_seals
from trading import labels

HEADER = (
    *("member", "member_name", "trade", "date", "time", "side", "symbol", "isin", "quantity"),
    *("price", "value", "accrued_interest", "amount", "currency", "settlement_date"),
    *("account", "account_type", "ref", "broker", "cross", "commission", "session", "settles"),
    *loan_rows.CERTIFICATE_COLUMNS,
)


def drafts(figures: DayFigures) -> Iterator[Draft]:
    """For every member, also one that did not trade. A cross trade appears once for each side."""
    sides: defaultdict[str, list[tuple[DayTrade, str]]] = defaultdict(list)
    for trade in figures.trades:
        sides[trade.buyer_id].append((trade, "buy"))
        sides[trade.seller_id].append((trade, "sell"))
    for code, member in figures.members.items():
        is_member = member.admitted_on <= figures.day.date and member.status != Member.Status.ENDED
        if code in sides or is_member:
            yield from _certificate(figures, member, sides[code])


def _certificate(
    figures: DayFigures, member: Member, sides: list[tuple[DayTrade, str]]
) -> list[Draft]:
    standing = _rows(figures, member, [each for each in sides if not each[0].cancelled])
    cancelled = _rows(figures, member, [each for each in sides if each[0].cancelled])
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
        **({"commission": _("Commission")} if figures.tariff else {}),
        "account": _("Account"),
        "ref": _("Your ref"),
    }
    sections = [
        layout.section(
            _("Trades"), columns, standing, stretch="ref", when_empty=_("You made no trades.")
        ),
        *common_rows.off_book_section(standing, {"side_name": _("Side"), "symbol": _("Symbol")}),
        *loan_rows.certificate_section(member.code, figures.loan_steps),
        layout.section(
            _("Net obligations"),
            common_rows.position_columns(),
            positions,
            stretch="isin",
            when_empty=_("Nothing is owed."),
        ),
    ]
    note = _("An empty account is your own. A cross trade has your firm on both sides.")
    if figures.rules.settlement.is_followed:
        note += " " + _("The net figures sum all your accounts, but each account settles apart.")
    if figures.tariff:
        sections.append(_commission_totals(figures, standing))
        note += " " + _("Commissions are invoiced monthly, and are not part of the obligations.")
        note += " " + _("Any discount is taken off on the invoice.")
    if cancelled:
        title = _("Cancelled trades, which do not settle")
        if figures.tariff:
            columns = {**columns, "commission": _("Credited")}
        sections.append(layout.section(title, columns, cancelled, stretch="ref"))
    return _files(figures, member, standing, sections, note)


def _files(
    figures: DayFigures,
    member: Member,
    rows: list[layout.Row],
    sections: list[pdf.Section],
    note: str,
) -> list[Draft]:
    audience = audiences.member(member.code)
    place = (figures, Document.Kind.CERTIFICATE, audience, f"certificate-{member.code}")
    table = layout.csv_draft(*place, header=HEADER, rows=rows)
    # So the signature vouches for the CSV too, and a new CSV always brings a new PDF.
    note += "\n" + _("SHA-256 of the CSV file: %s") % hashlib.sha256(table.figures).hexdigest()

    def printed(*more_facts: tuple[str, str], more_notes: str = "") -> Draft:
        return layout.pdf_draft(
            *place,
            article=figures.rules.documents.certificate.article,
            facts=[(_("Member"), member.name), (_("Trading code"), member.code), *more_facts],
            sections=sections,
            note=note + more_notes,
        )

    def sealed(version: int) -> bytes:
        code = certificate_seals.code_for(figures.day.date, audience, version)
        advice = _("Signed electronically. Check a copy by its code on the exchange's website: %s")
        advice %= certificate_seals.check_address()
        content = printed((_("Check code"), code), more_notes=f"\n{advice}").render(version)
        return certificate_seals.sign(content, exchange=figures.rules.name)

    # The code is no part of the figures, or every run would find them changed.
    return [replace(printed(), render=sealed), table]


def _commission_totals(figures: DayFigures, rows: list[layout.Row]) -> pdf.Section:
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for row in rows:
        totals[str(row["currency"])] += cast(Decimal, row["commission"])
    return layout.section(
        _("Commissions payable to the exchange"),
        {"tariff": _("Under"), "total": _("Total"), "currency": _("Cur.")},
        [
            {"tariff": str(figures.tariff), "total": total, "currency": currency}
            for currency, total in sorted(totals.items())
        ],
        stretch="tariff",
        when_empty=_("Nothing is owed."),
    )


def _commission(figures: DayFigures, trade: DayTrade, side: str) -> Decimal:
    charge = figures.commissions.get((trade.id, side))
    return charge.amount if charge else as_cash(0, trade.currency)


def _rows(
    figures: DayFigures, member: Member, sides: list[tuple[DayTrade, str]]
) -> list[layout.Row]:
    names = {(side, False): str(name) for side, name in labels.SIDES.items()}
    names |= {(side, True): _("%s (cross)") % name for side, name in labels.SIDES.items()}
    rows: list[layout.Row] = []
    for trade, side in sides:
        account, ref, broker = trade.buy_account, trade.buy_ref, trade.buy_broker
        if side == "sell":
            account, ref, broker = trade.sell_account, trade.sell_ref, trade.sell_broker
        row = common_rows.trade_row(figures, trade)
        row.update(
            loan_rows.terms_of(trade, figures.loan_steps),
            member=member.code,
            member_name=member.name,
            side=side,
            side_name=names[side, trade.is_cross],
            account=account,
            account_type=figures.account_types[member.code, account],
            ref=ref,
            broker=broker,
            commission=_commission(figures, trade, side),
        )
        rows.append(row)
    return rows
