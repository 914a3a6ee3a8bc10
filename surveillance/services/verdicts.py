"""The decision in a proceeding and what follows it: the fine, and the board's suspension."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from members.services import standing
from office import clock, rules
from office.models import Decision, Sanction, User
from office.services import audit, decisions, invoices, sanctions
from rulebook.discipline_schema import Penalty
from rulebook.listing_schema import SanctionKind
from rulebook.refusal import Refusal
from surveillance.models import Case, Proceeding
from surveillance.services import cases, filings, proceedings
from surveillance.services.proceedings import Status, terms

GROUNDS_TO_CEASE = {
    "not_proved": gettext_lazy("It is not proved that the accused committed the violation"),
    "not_liable": gettext_lazy("Circumstances exclude the liability of the accused"),
}


@transaction.atomic
def find_guilty(
    proceeding: Proceeding,
    *,
    sanction: str,
    reasons: str,
    actor: User,
    fine: Decimal | None = None,
    proposed_measure: str = "",
) -> None:
    """The decision is delivered as it is recorded."""
    article = terms().verdict.article
    proceeding = proceedings.at_step(proceeding, article, *Proceeding.RUNNING)
    if not proceeding.is_ripe:
        message = _("The accused must be heard first.")
        raise Refusal("too_early", terms().hearing.article, message)
    penalty = terms().sanctions.get(sanction)
    if penalty is None:
        raise Refusal("not_allowed", article, _("The rulebook has no such sanction."))
    if proposed_measure and proceeding.is_minor:
        message = _("Only the committee proposes a suspension, for a serious violation.")
        raise Refusal("not_allowed", terms().measures.article, message)
    name, currency = penalty.name, rules.in_force().currency
    _check_fine(penalty, fine, currency)
    if fine:
        name = _("%(name)s of %(sum)s") % {"name": name, "sum": filings.cash(fine, currency)}
        proceeding.fine, proceeding.currency = fine, currency
        proceeding.payment_days = penalty.payment_days
    kind = SanctionKind(
        name=name[:200],
        article=penalty.article,
        audience=penalty.audience,
        appeal_stays=penalty.appeal_stays,
    )
    imposed = sanctions.impose(
        proceeding.party, proceeding, kind=kind, procedure=_remedy(), reasons=reasons, actor=actor
    )
    proceeding.proposed_measure = proposed_measure and Proceeding.Measure(proposed_measure)
    proceeding.awaits_board = bool(proposed_measure)
    _conclude(proceeding, imposed.decision, Status.SANCTIONED, actor)


@transaction.atomic
def cease(proceeding: Proceeding, *, ground: str, reasons: str, actor: User) -> None:
    article = terms().verdict.article
    proceeding = proceedings.at_step(proceeding, article, Status.OPENED, Status.HEARD)
    filings.require_text(reasons, article)
    decision = decisions.make(
        proceeding.party,
        proceeding,
        kind="proceeding_ceased",
        title=_("Proceeding %s is ceased") % proceeding,
        reasons=f"{GROUNDS_TO_CEASE[ground]}. {reasons}",
        rule=article,
        remedy=_remedy(),
        actor=actor,
    )
    _conclude(proceeding, decision, Status.CEASED, actor)
    filings.tell_regulator("proceeding", proceeding, decision.title, decision.reasons)


@transaction.atomic
def record_board_decision(
    proceeding: Proceeding, *, measure: str, reasons: str, actor: User, ends_on: date | None = None
) -> None:
    """Without a `measure` the board turns the proposal down. With one, it bites at once."""
    article = terms().measures.article
    proceeding = Proceeding.objects.select_for_update().get(pk=proceeding.pk)
    if not proceeding.awaits_board:
        raise Refusal("not_allowed", article, _("No proposal is before the board."))
    filings.require_text(reasons, article)
    if measure == Proceeding.Measure.EXCLUSION and proceeding.proposed_measure != measure:
        raise Refusal("not_allowed", article, _("The committee proposed only a suspension."))
    if ends_on and measure != Proceeding.Measure.SUSPENSION:
        raise Refusal("invalid_time", article, _("Only a temporary suspension has an end."))
    if measure:
        proceeding.measure = _shut_out(proceeding, measure, reasons, ends_on, actor).decision
        text = _("The board decides: %s.") % Proceeding.Measure(measure).label
    else:
        text = _("The board turns the proposal down.")
        title = _("The board imposes no measure in proceeding %s")
        proceedings.tell(proceeding, title % proceeding.number)
        filings.tell_regulator("proceeding", proceeding, title % proceeding, reasons)
    proceeding.awaits_board = False
    proceeding.save()
    filings.add(proceeding, filings.Kind.ORDER, f"{text} {reasons}", actor=actor)


def follow_overturning(decision: Decision, *, actor: User) -> None:
    """What rests on the finding of guilt falls with it: a proposal, a measure, a case's closing."""
    for proceeding in Proceeding.objects.select_for_update().filter(decision=decision):
        if proceeding.awaits_board:
            proceeding.awaits_board = False
            proceeding.save()
            text = _("The proposal to the board falls away, since the decision is overturned.")
            filings.add(proceeding, filings.Kind.ORDER, text, actor=actor)
        if proceeding.measure:
            text = _("The board's measure falls with decision %s, which is overturned.")
            text %= decision.number
            decisions.set_aside(
                proceeding.measure, reason=text, rule=decision.appeal_rule, actor=actor
            )
            filings.add(proceeding, filings.Kind.ORDER, text, actor=actor)
        case = proceeding.case
        if case.closing == Case.Closing.SANCTIONED and not cases.has_sanction(case):
            reason = _("Decision %s is overturned, and no sanction stands.") % decision.number
            cases.reopen(case, reason=reason, actor=actor)


def invoice_final_fines() -> None:
    """A fine is owed only once its decision is final, so none is ever paid back."""
    waiting = Proceeding.objects.filter(invoice=None, decision__is_overturned=False)
    for key in waiting.exclude(fine=None).values_list("pk", flat=True):
        with transaction.atomic():
            for proceeding in Proceeding.objects.select_for_update().filter(pk=key, invoice=None):
                _invoice_if_final(proceeding)


def _invoice_if_final(proceeding: Proceeding) -> None:
    decision, fine, today = proceeding.decision, proceeding.fine, rules.today()
    if not (decision and fine and decision.last_appeal_day and decision.is_final(today)):
        return
    appeal = decision.filed_appeal
    if appeal and appeal.ruled_at:
        final_on = rules.local(appeal.ruled_at).date()
    else:
        final_on = decision.last_appeal_day + timedelta(days=1)
    proceeding.invoice = invoices.issue(
        proceeding.party,
        decision,
        lines=[(_("Fine under decision %s") % decision.number, fine)],
        due_on=max(final_on + timedelta(days=proceeding.payment_days), today),
        rule=decision.rule,
        currency=proceeding.currency,
        actor=None,
    )
    proceeding.save()
    audit.record("proceeding.fine_invoiced", proceeding, actor=None, final_on=final_on)


def _check_fine(penalty: Penalty, fine: Decimal | None, currency: str) -> None:
    if penalty.largest_fine is None:
        if fine is not None:
            raise Refusal("invalid_request", penalty.article, _("Only a fine has an amount."))
        return
    filings.require_cash(fine or Decimal(0), currency, penalty.article)
    if fine and fine > penalty.largest_fine:
        message = _("A fine may be %s at most.") % filings.cash(penalty.largest_fine, currency)
        raise Refusal("invalid_quantity", penalty.article, message)


def _conclude(proceeding: Proceeding, decision: Decision, status: Status, actor: User) -> None:
    proceeding.decision, proceeding.opened_at = decision, proceeding.opened_at or clock.now()
    proceedings.end(proceeding, status, actor)
    decisions.deliver(decision, actor=actor)
    if proceeding.broker:
        title = _("Proceeding %s is decided") % proceeding.number
        filings.point_to_portal(proceeding.member.party.audience, title, proceeding)


def _shut_out(
    proceeding: Proceeding, measure: str, reasons: str, ends_on: date | None, actor: User
) -> Sanction:
    """An ordinary measure in the register of members, which does not point to the proceeding."""
    member, broker = proceeding.member, proceeding.broker
    if measure == Proceeding.Measure.EXCLUSION:
        if broker:
            return standing.exclude_broker(broker, reasons=reasons, actor=actor)
        return standing.exclude(member, reasons=reasons, actor=actor)
    if broker:
        return standing.suspend_broker(broker, reasons=reasons, ends_on=ends_on, actor=actor)
    return standing.suspend(member, reasons=reasons, ends_on=ends_on, actor=actor)


def _remedy() -> decisions.Remedy:
    appeal = terms().appeal
    return decisions.Remedy(
        rule=appeal.article,
        deliver_by=rules.today(),
        appeal_days=appeal.appeal_days,
        appeal_to=appeal.appeal_to,
        ruling_days=appeal.ruling_days,
    )
