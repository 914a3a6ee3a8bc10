"""A loan's terms, as the portal and the admin list them."""

from collections.abc import Collection, Iterator
from typing import Any

from django.utils.translation import gettext as _

from rulebook.terms import Side
from trading.engine.loans import dues
from trading.engine.loans.records import SIDES
from trading.models import Loan
from trading.templatetags.market import units


def of(loan: Loan, own_sides: Collection[Side]) -> Iterator[tuple[str, Any]]:
    """Only the accounts of `own_sides` are shown."""
    record = loan.record

    def cash(amount: int) -> str:
        return f"{units(amount)} {record.currency}"

    roles = {"sell": _("Seller, who borrows"), "buy": _("Buyer, who lends")}
    for side, member in zip(SIDES, (loan.seller, loan.buyer), strict=True):
        number = record.party(side).account
        account = _("Account %s") % number if number else _("Own account")
        yield roles[side], f"{member.code} {member.name}" + f"\n{account}" * (side in own_sides)
    priced = _("%(quantity)s %(symbol)s at a settlement price of %(price)s")
    lines = (
        priced % {"quantity": f"{p.quantity:,}", "symbol": p.symbol, "price": units(p.price)}
        for p in record.pieces
    )
    yield _("Securities"), "\n".join(lines)
    if record.discount is not None:
        yield _("Discount"), f"{units(record.discount)}%"
    yield _("Amount"), cash(record.amount)
    yield _("Rate a year"), f"{units(record.rate)}%"
    yield _("Runs from"), record.starts
    yield _("Due"), record.due
    yield _("Repayment when due"), cash(record.repayment)
    if record.compensation_rate:
        yield _("Compensation if late"), _("%s%% a year") % units(record.compensation_rate)
    if record.penalty_percent:
        yield _("Penalty if late"), _("%s%% of the amount a day") % units(record.penalty_percent)
    if charge := dues.late_charge(record):
        payer = record.party("sell" if charge > 0 else "buy").member
        text = _("%(sum)s, paid by %(payer)s")
        if loan.status != "repaid":
            text = _("%(sum)s, owed by %(payer)s")
        yield _("Charge for delay"), text % {"sum": cash(abs(charge)), "payer": payer}
    if record.at_fault and loan.status != "repaid":
        label = _("Lacked the funds") if loan.status == "failed" else _("Did not confirm")
        yield label, ", ".join(record.party(side).member for side in record.at_fault)
    yield _("Rule on repayment"), record.article
