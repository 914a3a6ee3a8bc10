"""Suspension, exclusion, termination and reinstatement, of members and of their people."""

from datetime import date
from typing import Literal

from django.db import models, transaction
from django.utils.translation import gettext as _

from members.models import Broker, Measure, Member
from members.services import registers
from office import audiences, rules
from office.models import Decision, Sanction, User
from office.services import decisions, notices, sanctions, users
from rulebook import member_schema
from rulebook.bonds import add_months
from rulebook.listing_schema import SanctionKind
from rulebook.refusal import Refusal

Kind = Measure.Kind


@transaction.atomic
def suspend(
    member: Member,
    *,
    reasons: str,
    actor: User | None,
    rule: str = "",
    ends_on: date | None = None,
    matter: models.Model | None = None,
) -> Sanction:
    """`rule` cites a ground other than the rulebook's general one, such as a default."""
    terms = rules.in_force().membership.suspension
    member = _still_a_member(member, terms)
    kind = _sanction_kind(_("Suspension from membership"), terms, "public", rule)
    sanction = sanctions.impose(
        member.party,
        matter or member,
        kind=kind,
        procedure=remedy(terms),
        reasons=reasons,
        actor=actor,
        ends_on=ends_on,
    )
    _record(Measure(member=member, kind=Kind.SUSPENSION), sanction.decision, actor)
    return sanction


@transaction.atomic
def exclude(member: Member, *, reasons: str, actor: User | None, rule: str = "") -> Sanction:
    terms = rules.in_force().membership.exclusion
    member = _still_a_member(member, terms)
    kind = _sanction_kind(_("Exclusion from membership"), terms, "public", rule)
    sanction = sanctions.impose(
        member.party, member, kind=kind, procedure=remedy(terms), reasons=reasons, actor=actor
    )
    wait_ends = add_months(rules.today(), terms.wait_months) if terms.wait_months else None
    measure = Measure(member=member, kind=Kind.EXCLUSION, may_reapply_on=wait_ends)
    _record(measure, sanction.decision, actor)
    return sanction


@transaction.atomic
def terminate(member: Member, *, reasons: str, actor: User | None) -> Decision:
    """At the member's request, or on its bankruptcy or liquidation. It is no sanction."""
    terms = rules.in_force().membership.termination
    member = _still_a_member(member, terms)
    decision = decisions.make(
        member.party,
        member,
        kind="membership_ended",
        title=_("The membership of %s has ended") % member.name,
        reasons=reasons,
        rule=terms.article,
        remedy=remedy(terms),
        actor=actor,
        is_public=True,
        tell_regulator=True,
    )
    _record(Measure(member=member, kind=Kind.TERMINATION), decision, actor)
    return decision


@transaction.atomic
def reinstate(member: Member, *, reason: str, actor: User | None) -> None:
    """Ends every suspension. The orders stay halted until the member releases them."""
    terms = rules.in_force().membership.suspension
    _lift(member.measures.filter(broker=None), terms, reason, actor)


@transaction.atomic
def suspend_broker(
    broker: Broker, *, reasons: str, actor: User | None, ends_on: date | None = None
) -> Sanction:
    terms = rules.in_force().membership.broker_suspension
    broker = _still_admitted(broker, terms)
    kind = _sanction_kind(_("Suspension from trading"), terms, "party")
    sanction = sanctions.impose(
        broker.party,
        broker,
        kind=kind,
        procedure=remedy(terms),
        reasons=reasons,
        actor=actor,
        ends_on=ends_on,
    )
    measure = Measure(member=broker.member, broker=broker, kind=Kind.SUSPENSION)
    _record(measure, sanction.decision, actor)
    return sanction


@transaction.atomic
def exclude_broker(broker: Broker, *, reasons: str, actor: User | None) -> Sanction:
    terms = rules.in_force().membership.broker_exclusion
    broker = _still_admitted(broker, terms, Broker.Status.LEFT)
    if not broker.is_with_a_member:  # it must bite where the person is now
        present = (each for each in registers.other_records(broker) if each.is_with_a_member)
        broker = next(present, broker)
    kind = _sanction_kind(_("Exclusion from trading"), terms, "party")
    sanction = sanctions.impose(
        broker.party, broker, kind=kind, procedure=remedy(terms), reasons=reasons, actor=actor
    )
    measure = Measure(member=broker.member, broker=broker, kind=Kind.EXCLUSION)
    measure.may_reapply_on = date.max if terms.is_for_good else None
    _record(measure, sanction.decision, actor)
    return sanction


@transaction.atomic
def reinstate_broker(broker: Broker, *, reason: str, actor: User | None) -> None:
    terms = rules.in_force().membership.broker_suspension
    _lift(broker.measures.all(), terms, reason, actor)


def start_afresh(member: Member, *, actor: User | None) -> None:
    """For a former member that is admitted again. Its earlier people must be admitted anew."""
    running = member.measures.filter(broker=None, ended_on=None)
    lasting = Sanction.objects.filter(decision__in=running.values("decision"), ended_at=None)
    sanctioned = list(lasting.select_for_update())
    registers.lock()
    for broker in member.brokers.filter(status__in=Broker.WITH_THE_MEMBER):
        _let_go(broker, actor)
    for sanction in sanctioned:
        sanctions.end(sanction, reason=_("The firm is admitted again."), actor=actor)
    for measure in running:
        end_measure(measure.decision, actor=actor)


def end_measure(decision: Decision, *, actor: User | None) -> None:
    """When its sanction has ended, or its decision is overturned."""
    for measure in Measure.objects.select_for_update().filter(decision=decision, ended_on=None):
        measure.ended_on = rules.today()
        measure.save()
        _follow(measure, actor)


def remedy(terms: member_schema.Measure) -> decisions.Remedy:
    """These decisions are delivered as they are made, because they bite at once."""
    return decisions.Remedy(
        rule=terms.appeal_article or terms.article,
        deliver_by=rules.today(),
        appeal_days=terms.appeal_days,
        appeal_to=terms.appeal_to,
    )


def _sanction_kind(
    name: str, terms: member_schema.Measure, audience: Literal["public", "party"], rule: str = ""
) -> SanctionKind:
    return SanctionKind(
        name=name,
        article=rule or terms.article,
        audience=audience,
        effect="suspension",
        longest_months=getattr(terms, "longest_months", None),
    )


def _record(measure: Measure, decision: Decision, actor: User | None) -> None:
    measure.decision = decision
    measure.save()
    _follow(measure, actor)
    decisions.deliver(decision, actor=actor)
    if measure.broker:
        notices.send(measure.member.party.audience, decision.title, decisions.full_text(decision))


def _lift(
    measures: models.QuerySet[Measure],
    terms: member_schema.Measure,
    reason: str,
    actor: User | None,
) -> None:
    # Sanctions are locked before the register, as when their term ends.
    decided = measures.filter(kind=Kind.SUSPENSION).values("decision")
    running = list(Sanction.objects.select_for_update().filter(decision__in=decided, ended_at=None))
    if not running:
        raise Refusal("not_allowed", terms.article, _("No suspension is in force."))
    for sanction in running:
        sanctions.end(sanction, reason=reason, actor=actor)


def _follow(changed: Measure, actor: User | None) -> None:
    """The gravest measure in force sets the status."""
    member = registers.locked_member(changed.member_id)
    running = member.measures.filter(broker=changed.broker, ended_on=None)
    kinds = set(running.values_list("kind", flat=True))
    if changed.broker_id:
        _follow_broker(Broker.objects.get(pk=changed.broker_id), kinds, str(changed), actor)
    else:
        _follow_member(member, kinds, str(changed), actor)


def _follow_member(member: Member, kinds: set[str], reason: str, actor: User | None) -> None:
    status = Member.Status.SUSPENDED if kinds else Member.Status.ACTIVE
    if kinds - {Kind.SUSPENSION}:
        status = Member.Status.ENDED
    if status == member.status:
        return
    if member.status == Member.Status.ACTIVE:
        member.resumes_active = member.is_active
    elif member.status == Member.Status.ENDED:  # its people were free to join others meanwhile
        for broker in member.brokers.filter(status__in=Broker.WITH_THE_MEMBER):
            if any(other.is_with_a_member for other in registers.other_records(broker)):
                _let_go(broker, actor)
    member.status, member.is_active = status, member.resumes_active and not kinds
    registers.save_member(member, actor=actor, reason=reason)
    if kinds:
        for broker in member.brokers.select_related("user"):
            users.revoke_tokens(broker.user, actor=actor)
    else:
        title = _("%s may trade again") % member.name
        text = _("Halted orders stay halted until released, and API tokens must be issued anew.")
        notices.send(member.party.audience, title, text)
        rule = rules.in_force().membership.suspension.article
        notices.send(audiences.REGULATOR, title, matter=member, rule=rule)


def _follow_broker(broker: Broker, kinds: set[str], reason: str, actor: User | None) -> None:
    if broker.status == Broker.Status.LEFT:
        return
    broker.status = Broker.Status.SUSPENDED if kinds else Broker.Status.ADMITTED
    if Kind.EXCLUSION in kinds:
        broker.status = Broker.Status.EXCLUDED
    try:
        registers.save_broker(broker, actor=actor, reason=reason)
    except Refusal:  # an exclusion is overturned, and the person has joined another member since
        _let_go(broker, actor)
    if broker.status == Broker.Status.ADMITTED:
        notices.send(broker.member.party.audience, _("%s may trade again") % broker.name)


def _still_a_member(member: Member, terms: member_schema.Measure) -> Member:
    locked: Member = registers.locked_member(member.code)
    if locked.status == Member.Status.ENDED:
        raise Refusal("not_allowed", terms.article, _("%s is no longer a member.") % locked.code)
    return locked


def _still_admitted(broker: Broker, terms: member_schema.Measure, *also: str) -> Broker:
    registers.lock()
    current = Broker.objects.get(pk=broker.pk)
    if current.status not in (Broker.Status.ADMITTED, Broker.Status.SUSPENDED, *also):
        raise Refusal("not_allowed", terms.article, _("%s is not admitted to trading.") % current)
    return current


def _let_go(broker: Broker, actor: User | None) -> None:
    broker.status = Broker.Status.LEFT
    registers.save_broker(broker, actor=actor)
