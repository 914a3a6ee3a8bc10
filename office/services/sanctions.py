"""Sanctions: when each takes effect, who hears of it, and when it ends."""

from datetime import date, timedelta

from django.db import models, transaction
from django.utils.translation import gettext as _

from office import audiences, clock, rules, signals
from office.models import Sanction, User
from office.services import audit, decisions, notices
from rulebook.bonds import add_months
from rulebook.listing_schema import SanctionKind, SanctionProcedure
from rulebook.refusal import Refusal


@transaction.atomic
def impose(
    party: audiences.Party,
    matter: models.Model | None,
    *,
    kind: SanctionKind,
    procedure: SanctionProcedure | decisions.Remedy,
    reasons: str,
    actor: User | None,
    target: str = "",
    ends_on: date | None = None,
) -> Sanction:
    today = rules.today()
    if ends_on and (kind.effect == "none" or ends_on <= today):
        raise Refusal(
            "invalid_time", kind.article, _("Only a lasting sanction has an end, in the future.")
        )
    if kind.longest_months and kind.effect != "none":
        latest = add_months(today, kind.longest_months)
        if ends_on and ends_on > latest:
            raise Refusal("time_limit", kind.article, _("It must end by %s.") % latest)
        ends_on = ends_on or latest
    if isinstance(procedure, SanctionProcedure):
        procedure = decisions.Remedy(
            rule=procedure.article,
            deliver_by=today + timedelta(days=procedure.delivery_days),
            appeal_days=procedure.appeal_days,
            appeal_to=procedure.appeal_to,
            ruling_days=procedure.ruling_days,
        )
    decision = decisions.make(
        party,
        matter,
        kind="sanction",
        title=f"{kind.name}: {party.name}" + (f" ({target})" if target else ""),
        reasons=reasons,
        rule=kind.article,
        remedy=procedure,
        actor=actor,
        tell_regulator=True,
    )
    sanction = Sanction.objects.create(
        decision=decision,
        name=kind.name,
        made_known_to=kind.audience,
        effect=kind.effect,
        target=target,
        appeal_stays=kind.appeal_stays,
        ends_on=ends_on,
    )
    if not kind.appeal_stays:
        _begin(sanction, actor)
    return sanction


@transaction.atomic
def end(sanction: Sanction, *, reason: str, actor: User | None) -> None:
    sanction = Sanction.objects.select_for_update().get(pk=sanction.pk)
    if sanction.ended_at:
        raise Refusal("not_allowed", sanction.decision.rule, _("The sanction has ended already."))
    sanction.ended_at = clock.now()
    sanction.save()
    audit.record("sanction.ended", sanction, actor=actor, reason=reason)
    if sanction.began_at:
        _make_known(sanction, _("Ended: %s") % sanction, reason)
        signals.sanction_ended.send(Sanction, sanction=sanction, actor=actor)


def follow_the_calendar() -> None:
    """End the sanctions whose term is over, and begin those whose decision has become final."""
    today, running = rules.today(), Sanction.objects.filter(ended_at=None)
    for key in running.filter(ends_on__lte=today).values_list("pk", flat=True):
        with transaction.atomic():
            for sanction in running.select_for_update().filter(pk=key):
                end(sanction, reason=_("Its term is over."), actor=None)
    for key in running.filter(began_at=None).values_list("pk", flat=True):
        with transaction.atomic():
            for sanction in running.select_for_update().filter(pk=key, began_at=None):
                if sanction.decision.is_final(today):
                    _begin(sanction, None)


def _begin(sanction: Sanction, actor: User | None) -> None:
    sanction.began_at = clock.now()
    sanction.save()
    audit.record("sanction.began", sanction, actor=actor)
    _make_known(sanction, str(sanction), decisions.full_text(sanction.decision))
    signals.sanction_began.send(Sanction, sanction=sanction, actor=actor)


def _make_known(sanction: Sanction, title: str, text: str) -> None:
    if sanction.made_known_to == "members":
        notices.send(audiences.MEMBERS, title, text)
    elif sanction.made_known_to == "public":
        notices.publish(audiences.EVERYONE, title, text)
