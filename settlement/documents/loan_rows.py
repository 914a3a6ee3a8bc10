"""Repos and swaps in the record books, on certificates and in the price list."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _
from msgspec.structs import asdict

from office import pdf
from office.fields import exact
from rulebook import loans
from rulebook.indices import half_up
from rulebook.money import as_cash, to_units
from settlement.bulletin import Bulletin, LoanLine
from settlement.day_trades import DayTrade
from settlement.documents import layout
from settlement.documents.layout import Row
from settlement.documents.tables import Table
from trading import loan_labels
from trading.engine.loans import dues
from trading.engine.loans.records import OTHER, SIDES, Loan
from trading.engine.records import LOAN_SESSIONS
from trading.models import LoanStep, Offer, TradingDay

CERTIFICATE_COLUMNS = ("loan", "loan_rate_percent", "loan_due", "loan_repayment")


def _cash(units: int, loan: Loan) -> Decimal:
    return as_cash(units, loan.currency)


def _time(moment: datetime, zone: tzinfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="microseconds")


def book(day: TradingDay, zone: tzinfo) -> Iterator[Row]:
    """A row for each security of each step. The first party is who acted, or else the seller."""
    for step in LoanStep.objects.of_day(day).transactions():
        loan = step.record
        side = "buy" if step.side == "buy" else SIDES[0]
        weights = [piece.amount for piece in loan.pieces]
        repayments = dues.share_out(loan.repayment, weights, loan.currency)
        for piece, repayment in zip(loan.pieces, repayments, strict=True):
            whole, odd = divmod(piece.quantity, piece.lot)
            yield {
                "trade": loan.id,
                "time": _time(step.at, zone),
                "first_party": loan.party(side).member,
                "second_party": loan.party(OTHER[side]).member,
                "symbol": piece.symbol,
                "transaction_type": "sale/purchase" if side == "sell" else "purchase/sale",
                "amount": _cash(piece.amount, loan),
                "reverse_amount": _cash(repayment, loan),
                "annual_rate_percent": exact(loan.rate),
                "lots": half_up(Fraction(piece.quantity, piece.lot), 6) if odd else Decimal(whole),
                "duration_days": step.days,
                "kind": loan.kind,
                "operation": step.operation,
                "currency": loan.currency,
            }


def redemptions(day: TradingDay, zone: tzinfo) -> Iterator[Row]:
    """For the book of addressed offers, under the number of the offer that made the loan."""
    repaid = LoanStep.objects.of_day(day).filter(operation="repaid")
    for step in repaid.exclude(loan__kind="basket_repo"):
        loan = step.record
        offer = Offer.objects.get(kind=loan.kind, result=loan.id)
        yield {
            "offer": offer.pk,
            "symbol": offer.security_id,
            "member": offer.member_id,
            "on_behalf_of": offer.member_id,
            "transaction_type": f"{offer.kind} {offer.side}",
            "amount": _cash(loan.amount, loan),
            "reverse_amount": _cash(to_units(step.paid), loan),
            "annual_rate_percent": exact(loan.rate),
            "customer_username": offer.account,
            "operation": "redemption",
            "time": _time(step.at, zone),
            "duration_days": (step.at.astimezone(zone).date() - loan.starts).days,
            "addressee": offer.recipient_id,
        }


def terms_of(trade: DayTrade, steps: Sequence[LoanStep]) -> Row:
    """The certificate's further columns: the loan as the step that made this trade left it."""
    own = steps if trade.session in LOAN_SESSIONS else ()
    for step in own:
        if step.loan_id == trade.deal and step.last_trade >= trade.id:
            loan = step.record
            values = (loan.id, exact(loan.rate), loan.due, _repayment(step))
            return dict(zip(CERTIFICATE_COLUMNS, values, strict=True))
    return dict.fromkeys(CERTIFICATE_COLUMNS)


def _repayment(step: LoanStep) -> Decimal:
    """Repaid early, it is less than was agreed."""
    is_paid = step.operation == "repaid"
    return _cash(to_units(step.paid) if is_paid else step.record.repayment, step.record)


def certificate_section(member: str, steps: Sequence[LoanStep]) -> list[pdf.Section]:
    rows: list[Row] = [
        {
            "loan": f"{loan_labels.KINDS[loan.kind]} {loan.id}",
            "step": str(step),
            "role": (_("Borrow from %s") if side == "sell" else _("Lend to %s"))
            % loan.party(OTHER[side]).member,
            "securities": step.securities,
            "amount": _cash(loan.amount, loan),
            "rate": exact(loan.rate),
            "days": step.days,
            "due": loan.due,
            "repayment": _repayment(step),
            "currency": loan.currency,
        }
        for step, loan in ((step, step.record) for step in steps)
        for side in SIDES
        if loan.party(side).member == member
    ]
    columns = {
        "loan": _("Loan"),
        "step": _("Step"),
        "role": _("You"),
        "securities": _("Securities"),
        "amount": _("Amount"),
        "rate": _("Rate %"),
        "days": _("Days"),
        "due": _("Due"),
        "repayment": _("Repayment"),
        "currency": _("Cur."),
    }
    title = _("Repos and swaps: their terms after each step")
    return [layout.section(title, columns, rows, stretch="securities")] if rows else []


def price_list_lines(day: TradingDay) -> Iterator[LoanLine]:
    """The loans whose first leg was executed that day. The basket is one line, with no symbol."""
    groups: defaultdict[tuple[str, str, int], list[Loan]] = defaultdict(list)
    for step in LoanStep.objects.of_day(day).filter(operation="opened"):
        loan = step.record
        symbol = "" if loan.kind == "basket_repo" else loan.pieces[0].symbol
        groups[loan.kind, symbol, step.days].append(loan)
    for (kind, symbol, days), group in sorted(groups.items()):
        amount, rates = sum(each.amount for each in group), [each.rate for each in group]
        mean = Fraction(sum(each.rate * each.amount for each in group), amount)
        yield LoanLine(
            kind=kind,
            symbol=symbol,
            days=days,
            deals=len(group),
            amount=_cash(amount, group[0]),
            currency=group[0].currency,
            average_rate=exact(loans.rounded(mean, loans.PERCENT_STEP)),
            lowest_rate=exact(min(rates)),
            highest_rate=exact(max(rates)),
        )


def table(bulletin: Bulletin) -> list[Table]:
    columns = {
        "kind": _("Kind"),
        "name": _("Security"),
        "days": _("Days"),
        "deals": _("Deals"),
        "amount": _("Amount"),
        "currency": _("Currency"),
        "average_rate": _("Average rate %"),
        "lowest_rate": _("Lowest"),
        "highest_rate": _("Highest"),
    }
    rows = [
        asdict(each)
        | {"kind": str(loan_labels.KINDS[each.kind]), "name": each.symbol or _("The basket")}
        for each in bulletin.loans
    ]
    title = _("Repos and swaps, which count in no other figure")
    return [Table("loans", title, columns, rows)] if rows else []
