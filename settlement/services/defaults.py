"""The steps that staff confirm after a failed payment, and what every default's steps share."""

from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Measure, Member
from members.services import guarantees, standing
from office import audiences, rules
from office.fields import exact
from office.models import Sanction, User
from office.services import notices
from rulebook.money import to_units
from rulebook.netting import changes
from rulebook.refusal import Refusal
from settlement import signals
from settlement.models import Fail, FailStep, Instruction
from settlement.services import (
    buy_ins,
    clocks,
    deposits,
    fails,
    guarantee_cover,
    instructions,
    ledger,
    prefunding,
    price_lists,
    settling,
)
from trading.services import reports

Step = FailStep.Kind


def current(fail: Fail) -> Fail:
    """Locks the books and settles what can be, so that no step falls on a member that has paid."""
    ledger.lock()
    settling.run()
    fresh: Fail = Fail.objects.select_related("instruction", "member").get(pk=fail.pk)
    return fresh


def require_due(fail: Fail, kind: Step) -> str:
    """Returns the step's article."""
    step = clocks.next_step(fail)
    if step is None or step.kind != kind:
        raise not_now(fail, step.rule if step else fail.instruction.terms.article)
    if not step.is_due:
        message = _("The member has until the end of the session of %s.") % step.after_session_of
        raise Refusal("too_early", step.rule, message)
    return step.rule


def require_unchanged(fail: Fail, steps_seen: int | None, article: str) -> None:
    """For the steps that can be taken for a part, so that a form sent twice applies once."""
    if steps_seen not in (None, fail.steps.count()):
        message = _("A step has been taken since this form was opened. Look at the default again.")
        raise Refusal("duplicate_request", article, message)


def not_now(fail: Fail, article: str) -> Refusal:
    message = _("This step is not open now.") if fail.is_open else _("The default has ended.")
    return Refusal("not_allowed", article, message)


def suspend_member(member: Member, rule: str, reason: str, actor: User | None) -> None:
    """Also one that is suspended for a term, which might end before the default does."""
    decided = member.measures.filter(broker=None, kind=Measure.Kind.SUSPENSION).values("decision")
    endless = Sanction.objects.filter(decision__in=decided, ended_at=None, ends_on=None)
    if member.status != Member.Status.ENDED and not endless.exists():
        standing.suspend(member, reasons=reason, actor=actor, rule=rule)


def refer(fail: Fail, rule: str, actor: User | None) -> None:
    fail.referred_on = rules.today()
    fail.save(update_fields=["referred_on"])
    fails.record_step(fail, Step.REFERRAL, rule, actor=actor)
    signals.default_referred.send(Fail, fail=fail, rule=rule, actor=actor)


@transaction.atomic
def suspend(fail: Fail, *, reason: str, actor: User | None) -> None:
    fail = current(fail)
    rule = require_due(fail, Step.SUSPENSION)
    for each in _at_the_same_step(fail, Step.SUSPENSION):
        fails.record_step(each, Step.SUSPENSION, rule, actor=actor, reason=reason)
        refer(each, rule, actor)
    suspend_member(fail.member, rule, reason, actor)


@transaction.atomic
def dismiss(fail: Fail, *, reason: str, actor: User | None) -> None:
    fail = current(fail)
    rule = require_due(fail, Step.DISMISSAL)
    for each in _at_the_same_step(fail, Step.DISMISSAL):
        fails.record_step(each, Step.DISMISSAL, rule, actor=actor, reason=reason)
    standing.exclude(fail.member, reasons=reason, actor=actor, rule=rule)


@transaction.atomic
def use_guarantee(fail: Fail, *, reason: str, actor: User | None) -> None:
    """For all of the member's failed payments, in the order in which they settle."""
    fail = current(fail)
    rule = require_due(fail, Step.GUARANTEE)
    for each, missing in guarantee_cover.missing(_at_the_same_step(fail, Step.GUARANTEE)):
        drawn = Decimal(0)
        if missing:
            drawn = guarantees.draw(
                each.member, amount=exact(missing), currency=each.asset, reason=reason, actor=actor
            )
        fails.record_step(each, Step.GUARANTEE, rule, actor=actor, reason=reason, amount=drawn)
        # At a depository the bank pays in, and its statement brings the cash into the ledger.
        if drawn and each.instruction.route == Instruction.Route.LEDGER:
            ref = f"guarantee-{each.pk}"
            deposits.enter(each.place, to_units(drawn), ref=ref, day=rules.today(), actor=actor)
    settling.run(actor=actor)


@transaction.atomic
def cancel_trade(fail: Fail, *, reason: str, actor: User | None, refers: bool = False) -> None:
    """A direct trade that fails, or a purchase that the guarantee could not pay for."""
    fail = current(fail)
    rule = require_due(fail, Step.CANCELLATION)
    fails.record_step(fail, Step.CANCELLATION, rule, actor=actor, reason=reason)
    if refers and not fail.referred_on:
        refer(fail, rule, actor)
    call_off(fail.instruction, rule, actor)
    trade = fail.instruction.trade if fails.is_cancelled_on_failure(fail.instruction) else None
    if trade and (words := reports.note_failure_to_settle(trade, rule=rule, actor=actor)):
        price_lists.leave_out(trade, reason=words, actor=actor)


def call_off(instruction: Instruction, rule: str, actor: User | None) -> None:
    undone = {place: -units for place, units in changes(instruction.legs).items()}
    prefunding.tell_engine(undone, actor=actor)
    instructions.end([instruction], Instruction.Status.CANCELLED, rules.today())
    if instruction.remedies and instruction.kind == Instruction.Kind.BUY_IN:
        buy_ins.work_out_price_difference(instruction.remedies)
    title = _("%(name)s is cancelled and will not settle (%(rule)s)")
    title %= {"name": instruction.reference, "rule": rule}
    for member in sorted({instruction.seller_id, instruction.buyer_id}):
        notices.send(audiences.member(member), title, fails.describe(instruction))


def _at_the_same_step(fail: Fail, kind: Step) -> list[Fail]:
    own = clocks.needing_attention().filter(member=fail.member, kind=Fail.Kind.PAYMENT)
    return [each for each in own if clocks.is_due(each, kind)]
