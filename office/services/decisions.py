"""Decisions about a party: making, delivering, appealing and ruling."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from django.db import models, transaction
from django.utils.translation import gettext as _

from office import audiences, clock, confidential, rules, signals
from office.models import Appeal, Decision, User
from office.models.parties import about
from office.services import audit, deadlines, notices
from rulebook.refusal import Refusal


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """How a kind of decision reaches its party, and what the party can do about it."""

    rule: str
    deliver_by: date
    appeal_days: int
    appeal_to: str
    ruling_days: int | None = None

    @classmethod
    def from_today(cls, article: str, appeal_days: int, appeal_to: str) -> Self:
        """For a decision that is delivered as it is made."""
        return cls(
            rule=article, deliver_by=rules.today(), appeal_days=appeal_days, appeal_to=appeal_to
        )


@transaction.atomic
def make(
    party: audiences.Party,
    matter: models.Model | None,
    *,
    kind: str,
    title: str,
    reasons: str,
    rule: str,
    remedy: Remedy,
    actor: User | None,
    is_public: bool = False,
    tell_regulator: bool = False,
) -> Decision:
    if not reasons.strip():
        raise Refusal("invalid_request", rule, _("A decision needs its reasons."))
    decision = Decision.objects.create(
        **about(party, matter),
        kind=kind,
        title=title[:300],
        reasons=reasons,
        rule=rule,
        decided_by=actor,
        is_public=is_public,
        is_confidential=confidential.covers(matter),
        appeal_days=remedy.appeal_days,
        appeal_to=remedy.appeal_to,
        appeal_rule=remedy.rule,
        ruling_days=remedy.ruling_days,
    )
    audit.record("decision.made", decision, actor=actor, reason=reasons, rule=rule)
    deadlines.start(
        decision,
        "delivery",
        party=party,
        owed_by=deadlines.EXCHANGE,
        title=_("Deliver decision %s") % decision.number,
        rule=remedy.rule,
        due_at=rules.end_of(remedy.deliver_by),
    )
    if is_public:
        notices.publish(audiences.EVERYONE, decision.title, full_text(decision))
    if tell_regulator:
        text = full_text(decision)
        notices.send(audiences.REGULATOR, decision.title, text, matter=decision, rule=rule)
    return decision


def full_text(decision: Decision) -> str:
    return _("%(reasons)s\nDecision %(number)s. Rule: %(rule)s") % {
        "reasons": decision.reasons,
        "number": decision.number,
        "rule": decision.rule,
    }


@transaction.atomic
def deliver(decision: Decision, *, actor: User | None) -> None:
    """By the party's portal and by email. That counts as receipt."""
    decision = _locked(decision)
    if decision.delivered_on:
        raise Refusal("not_allowed", decision.appeal_rule, _("It has been delivered already."))
    decision.delivered_on = rules.today()
    decision.save()
    deadlines.meet(decision, "delivery")
    audit.record("decision.delivered", decision, actor=actor)
    remedy = _("You may appeal to %(body)s until %(day)s (%(rule)s).")
    remedy %= {
        "body": decision.appeal_to,
        "day": decision.last_appeal_day,
        "rule": decision.appeal_rule,
    }
    notices.send(
        decision.audience, decision.title, f"{full_text(decision)}\n{remedy}", matter=decision
    )
    signals.decision_delivered.send(Decision, decision=decision, actor=actor)


@transaction.atomic
def appeal(decision: Decision, *, grounds: str, actor: User | None) -> Appeal:
    decision, today = _locked(decision), rules.today()
    if decision.filed_appeal or decision.delivered_on is None or decision.is_overturned:
        raise Refusal(
            "not_allowed", decision.appeal_rule, _("This decision cannot be appealed now.")
        )
    if not decision.is_appealable(today):
        message = _("The last day to appeal was %s.") % decision.last_appeal_day
        raise Refusal("too_late", decision.appeal_rule, message)
    filed = Appeal.objects.create(decision=decision, grounds=grounds)
    audit.record("appeal.filed", decision, actor=actor, reason=grounds)
    if decision.ruling_days is not None:
        deadlines.start(
            decision,
            "ruling",
            party=decision.party,
            owed_by=deadlines.EXCHANGE,
            title=_("Rule on the appeal against %s") % decision.number,
            rule=decision.appeal_rule,
            due_at=rules.end_of(today + timedelta(days=decision.ruling_days)),
        )
    return filed


@transaction.atomic
def rule_on_appeal(decision: Decision, *, upheld: bool, ruling: str, actor: User) -> None:
    decision = _locked(decision)
    filed = decision.filed_appeal
    if filed is None or filed.outcome != Appeal.Outcome.OPEN:
        raise Refusal("not_allowed", decision.appeal_rule, _("No appeal is open."))
    if actor == decision.decided_by:
        message = _("You made this decision, so someone else must record the ruling.")
        raise Refusal("needs_second_person", decision.appeal_rule, message)
    filed.outcome = Appeal.Outcome.UPHELD if upheld else Appeal.Outcome.DISMISSED
    filed.ruling, filed.ruled_at = ruling, clock.now()
    filed.save()
    deadlines.meet(decision, "ruling")
    audit.record(f"appeal.{filed.outcome}", decision, actor=actor, reason=ruling)
    title = _("Overturned on appeal: %s") if upheld else _("Appeal dismissed: %s")
    notices.send(decision.audience, title % decision.title, ruling, matter=decision)
    if upheld and not decision.is_overturned:
        _overturn(decision, title % decision.title, ruling, decision.appeal_rule, actor)


@transaction.atomic
def set_aside(decision: Decision, *, reason: str, rule: str, actor: User) -> None:
    """Overturns one that rested on another, which an appeal has overturned."""
    decision = _locked(decision)
    if not decision.is_overturned:
        title = _("Set aside: %s") % decision.title
        audit.record("decision.set_aside", decision, actor=actor, reason=reason)
        notices.send(decision.audience, title, reason, matter=decision)
        _overturn(decision, title, reason, rule, actor)


def _overturn(decision: Decision, title: str, text: str, rule: str, actor: User) -> None:
    decision.is_overturned = True
    decision.save()
    if decision.is_public:
        notices.publish(audiences.EVERYONE, title)
    if notices.was_regulator_told_of(decision):
        notices.send(audiences.REGULATOR, title, text, matter=decision, rule=rule)
    signals.decision_overturned.send(Decision, decision=decision, actor=actor)


def _locked(decision: Decision) -> Decision:
    locked: Decision = Decision.objects.select_for_update().get(pk=decision.pk)
    return locked
