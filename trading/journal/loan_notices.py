"""Notices and audit entries for what the engine did with loans."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from office import audiences
from office.models import User
from office.services import audit, notices
from rulebook.money import spell
from trading import loan_labels
from trading.engine.events import DayStarted, Event
from trading.engine.loans import dues
from trading.engine.loans.events import BasketLimitChanged, LoanStepTaken
from trading.engine.loans.records import OTHER, SIDES, Loan
from trading.engine.market import Market
from trading.journal import loan_rows
from trading.models import InboxEntry, LoanDecision

_ALSO_BY_MAIL = ("overdue", "unpaid", "failed")


def write(
    market: Market, answered: Sequence[tuple[InboxEntry, Sequence[Event]]], batch: Sequence[Event]
) -> None:
    actors: dict[int, User | None] = {}
    for entry, happened in answered:
        for event in happened:
            if isinstance(event, LoanStepTaken) and (
                event.side or event.operation in ("agreed", "resolved")
            ):
                actors[event.id] = entry.actor
        if _is(entry, "SetBasketLimits") and not entry.reason and happened:
            # Without counterparties or amounts, which are for their owner alone.
            limits = [each.limit for each in happened if isinstance(each, BasketLimitChanged)]
            audit.record("basket_limits.set", None, actor=entry.actor, count=len(limits))
        elif _is(entry, "PermitRepos", "SetBasket", "SetCentralBankPrices"):
            _decided(entry)
    for event in batch:
        if isinstance(event, LoanStepTaken):
            _step(event, actors.get(event.id))
        elif isinstance(event, DayStarted) and event.day == market.state.today:
            for loan in market.state.loans.live.values():
                if loan.status == "open" and loan.due <= event.day:
                    text = _("Both parties must confirm the second leg before the close.")
                    _tell(loan, _("Due today"), text)


def _is(entry: InboxEntry, *commands: str) -> bool:
    """Without decoding the command, which most often is an order."""
    return entry.command.startswith(tuple(f'{{"command":"{name}"' for name in commands))


def _decided(entry: InboxEntry) -> None:
    for decision in LoanDecision.objects.filter(entry=entry):
        action = "loan_decision.refused" if entry.reason else "loan_decision.made"
        details = {"content": decision.summary, "outcome": entry.outcome}
        audit.record(action, decision, actor=entry.actor, reason=decision.basis, **details)
        if not entry.reason and decision.kind != LoanDecision.Kind.CENTRAL_BANK:
            notices.publish(
                audiences.MEMBERS, str(decision), f"{decision.summary}\n{decision.basis}"
            )


def _step(event: LoanStepTaken, actor: User | None) -> None:
    loan, operation = event.loan, event.operation
    audit.record(
        f"loan.{operation}",
        loan_rows.loan(event),
        actor=actor,
        amount=spell(loan.amount),
        rate=spell(loan.rate),
        due=loan.due,
        repayment=spell(loan.repayment),
        securities=loan_labels.securities(loan.pieces),
    )
    what = str(loan_labels.OPERATIONS[operation])
    if operation == "confirmed" and event.side:
        audience = audiences.member(loan.party(OTHER[event.side]).member)
        text = _("The other party has confirmed. Its confirmation lasts until the close.")
        notices.publish(audience, _title(loan, _("Waits for your confirmation")), text)
    elif text := _explanation(event):
        _tell(loan, what, text, by_mail=operation in _ALSO_BY_MAIL)
        if operation in ("unpaid", "failed"):
            notices.publish(audiences.STAFF, _title(loan, what), text)


def _explanation(event: LoanStepTaken) -> str:
    """The whole firm reads its notices, so they give no terms."""
    loan = event.loan
    at_fault = ", ".join(loan.party(side).member for side in loan.at_fault)
    values = {"members": at_fault, "days": loan.late_days, "rule": loan.article}
    match event.operation:
        case "agreed":
            return _("Have your part on deposit by the time of execution.")
        case "failed":
            return _("It is removed, because %(members)s lacked the funds (%(rule)s).") % values
        case "overdue":
            text = _(
                "Not confirmed by: %(members)s. It can be repaid up to %(days)d business days "
                "after its due day (%(rule)s)."
            )
            return text % values
        case "unpaid":
            text = _(
                "Not confirmed by: %(members)s. It is removed from the trading system, and each "
                "party keeps what it holds (%(rule)s). File any written agreement on its page."
            )
            return text % values
        case "income" if loan.redeemed:
            return loan_labels.redemption_warning(loan.redeemed)
        case "income":
            return _(
                "A coupon or dividend falls within its term. It goes to the holder of "
                "record and the repayment stays as it is, unless you agree a change."
            )
        case "split":
            return _("The quantity to be returned has been converted at the split's ratio.")
        case "resolved":
            return _("The exchange has recorded your agreement, and moves nothing.")
        case "repaid" if dues.late_charge(loan):
            return _("The charge for the delay was paid with the second leg.")
    return ""


def _tell(loan: Loan, what: str, text: str, *, by_mail: bool = False) -> None:
    send = notices.send if by_mail else notices.publish
    for member in sorted({loan.party(side).member for side in SIDES}):
        send(audiences.member(member), _title(loan, what), text)


def _title(loan: Loan, what: str) -> str:
    return f"{loan_labels.KINDS[loan.kind]} {loan.id}: {what}"
