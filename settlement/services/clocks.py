"""Where a default stands, counted in the trading sessions that have ended since."""

from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from members.models import Member
from office import rules
from rulebook.settlement_schema import DefaultStep
from settlement.models import Fail, FailStep, Instruction
from settlement.services import buy_ins, fails
from trading.models import TradingDay

Step = FailStep.Kind


class NextStep(NamedTuple):
    kind: Step
    rule: str
    is_due: bool
    after_session_of: date | None = None  # expected, while it is not due

    @property
    def name(self) -> str:
        return _("Result of the auction") if self.kind == Step.BUY_IN else str(self.kind.label)


def next_step(fail: Fail) -> NextStep | None:
    """What staff confirm next, if anything."""
    terms = fail.instruction.terms
    if not fail.is_open:
        # The price difference is not final while a buy-in may still be withdrawn.
        if not fail.awaits_charge or buy_ins.are_under_way(fail):
            return None
        return NextStep(Step.CHARGE, terms.failed_delivery.penalty.article, is_due=True)
    if terms.direct_trades and fails.is_cancelled_on_failure(fail.instruction):
        return NextStep(Step.CANCELLATION, terms.direct_trades.article, is_due=True)
    return _for_delivery(fail) if fail.is_delivery else _for_payment(fail)


def is_due(fail: Fail, kind: str) -> bool:
    step = next_step(fail)
    return step is not None and step.kind == kind and step.is_due


def needing_attention() -> QuerySet[Fail]:
    unfinished = Fail.objects.filter(Q(status=Fail.Status.OPEN) | Q(awaits_charge=True))
    rows: QuerySet[Fail] = unfinished.select_related("instruction", "member")
    return rows.prefetch_related("steps").order_by("id")


def _for_delivery(fail: Fail) -> NextStep | None:
    terms = fail.instruction.terms.failed_delivery
    if not fail.taken(Step.BUY_IN_ORDER):
        return _timed(Step.BUY_IN_ORDER, terms.buy_in_order, _warned(fail))
    if not buy_ins.left_to_buy(fail):
        return None
    if not fail.taken(Step.BUY_IN_AUCTION):
        return _timed(Step.BUY_IN_AUCTION, terms.buy_in_auction, _warned(fail))
    return NextStep(Step.BUY_IN, terms.buy_in_auction.article, is_due=True)


def _for_payment(fail: Fail) -> NextStep | None:
    terms = fail.instruction.terms.failed_payment
    if fail.member.status != Member.Status.ENDED:
        if suspension := fail.taken(Step.SUSPENSION):
            return _timed(Step.DISMISSAL, terms.dismissal, _last_day_not_counted(suspension))
        return _timed(Step.SUSPENSION, terms.suspension, _warned(fail))
    drawing = fail.taken(Step.GUARANTEE)
    if fail.instruction.kind != Instruction.Kind.DIRECT and not drawing:
        return NextStep(Step.GUARANTEE, terms.guarantee.article, is_due=True)
    if drawing and drawing.amount and fail.instruction.route == Instruction.Route.DEPOSITORY:
        paying_in = DefaultStep(article=terms.guarantee.article, after_sessions=1)
        return _timed(Step.CANCELLATION, paying_in, _last_day_not_counted(drawing))
    return NextStep(Step.CANCELLATION, terms.guarantee.article, is_due=True)


def _warned(fail: Fail) -> date:
    warning = fail.taken(Step.WARNING)
    return _last_day_not_counted(warning) if warning else fail.warned_on


def _last_day_not_counted(step: FailStep) -> date:
    """A session follows a step only if it had not begun."""
    methods = rules.in_force(step.day).methods.values()
    begins = min(line.starts for method in methods for line in method.timetable)
    return step.day - timedelta(days=step.at < rules.end_of(step.day, begins))


def _timed(kind: Step, rule: DefaultStep, since: date) -> NextStep:
    ended = TradingDay.objects.filter(date__gt=since).exclude(closed_at=None)
    days = list(ended.order_by("date").values_list("date", flat=True)[: rule.after_sessions])
    if left := rule.after_sessions - len(days):
        expected = rules.calendar().add(days[-1] if days else since, left)
        return NextStep(kind, rule.article, is_due=False, after_session_of=expected)
    return NextStep(kind, rule.article, is_due=True)
