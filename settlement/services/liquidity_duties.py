"""Ending or easing a provider's duties. Nothing here changes a day that has been measured."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from members.models import Member
from office import clock, rules
from office.models import Decision, User
from office.services import audit, notices
from rulebook.business_days import ONE_DAY
from settlement.models import LiquidityAgreement, LiquidityRelief
from settlement.services import liquidity_agreements as agreements
from settlement.services.liquidity_agreements import not_allowed
from trading.models import TradingDay

WITHDRAWAL, RELIEF = "liquidity_withdrawal", "liquidity_relief"


@transaction.atomic
def give_notice(
    agreement: LiquidityAgreement, *, received_on: date | None = None, actor: User | None
) -> None:
    """`received_on` is for a letter that staff record later."""
    agreement, today = agreements.running(agreement), rules.today()
    if agreement.ends_on:
        raise not_allowed(_("The agreement ends as %s begins already.") % agreement.ends_on)
    received_on = received_on or today
    ends_on = _end_after_notice(received_on)
    if not received_on <= today < ends_on:
        message = _("Give today, or an earlier day whose notice has not yet run out.")
        raise ValidationError({"received_on": message})
    agreement.notice_given_on = received_on
    _end(agreement, ends_on)
    audit.record("liquidity.notice_given", agreement, actor=actor, ends_on=ends_on)
    notices.send(
        agreement.party.audience,
        _("Your notice for %s is received") % agreement.security_id,
        _("From %s you need no longer quote.") % ends_on,
    )


@transaction.atomic
def withdraw(agreement: LiquidityAgreement, *, reasons: str, actor: User | None) -> None:
    """The status ends with today, which is still measured."""
    agreement, tomorrow = agreements.running(agreement), rules.today() + ONE_DAY
    if agreement.ends_on == tomorrow:
        raise not_allowed(_("The agreement ends today already."))
    title = _("%(member)s loses the status of liquidity provider in %(symbol)s")
    details = _("It ends as %s begins.") % tomorrow
    agreements.decide(agreement, WITHDRAWAL, title, reasons, actor, details)
    _end(agreement, tomorrow)
    audit.record("liquidity.withdrawn", agreement, actor=actor, reason=reasons, ends_on=tomorrow)


@transaction.atomic
def relieve(
    agreement: LiquidityAgreement,
    *,
    starts_at: datetime | None = None,
    ends_at: datetime,
    spread_percent: Decimal | None = None,
    least_value: Decimal | None = None,
    reasons: str,
    actor: User | None,
) -> None:
    """It may reach back into a day that is still open, since a crisis is seen after it starts."""
    agreement, now = agreements.running(agreement), _now_with_the_day_held()
    relief = LiquidityRelief(
        agreement=agreement,
        starts_at=starts_at or now,
        ends_at=ends_at,
        spread_percent=spread_percent,
        least_value=least_value,
    )
    relief.full_clean()
    if relief.ends_at <= relief.starts_at:
        raise ValidationError({"ends_at": _("The end must come after the start.")})
    if TradingDay.objects.filter(closed_at__gt=relief.starts_at).exists():
        raise ValidationError({"starts_at": _("Relief cannot reach back into a closed day.")})
    if agreement.reliefs.filter(starts_at__lt=ends_at, ends_at__gt=relief.starts_at).exists():
        raise not_allowed(_("Another relief covers part of this time."))
    terms = agreement.terms_on(rules.local(relief.starts_at).date()) or agreement.terms.all()[0]
    if spread_percent is not None and spread_percent < terms.spread_percent:
        raise ValidationError({"spread_percent": _("That is stricter than the agreement.")})
    if least_value is not None and least_value > terms.least_value:
        raise ValidationError({"least_value": _("That is stricter than the agreement.")})
    title = _("%(member)s is relieved as liquidity provider in %(symbol)s")
    relief.decision = agreements.decide(agreement, RELIEF, title, reasons, actor, str(relief))
    relief.save()
    audit.record("liquidity.relieved", agreement, actor=actor, reason=reasons, relief=str(relief))


@transaction.atomic
def end_relief(agreement: LiquidityAgreement, *, reason: str, actor: User | None) -> None:
    """Ends the one that runs, and drops those to come."""
    agreement = agreements.locked(agreement)
    if not _cut_short(agreement.reliefs.all()):
        raise not_allowed(_("No relief is running or to come."))
    audit.record("liquidity.relief_ended", agreement, actor=actor, reason=reason)
    title = _("Your full duties in %s apply again") % agreement.security_id
    notices.send(agreement.party.audience, title, reason)


def end_for_former_members() -> None:
    tomorrow = rules.today() + ONE_DAY
    due = LiquidityAgreement.objects.not_ended(tomorrow).filter(member__status=Member.Status.ENDED)
    for agreement in due:
        with transaction.atomic():
            locked = agreements.locked(agreement)
            if due.filter(pk=locked.pk).exists():
                _end(locked, tomorrow)
                audit.record("liquidity.lapsed", locked, actor=None, ends_on=tomorrow)


def follow_overturning(decision: Decision, *, actor: User) -> None:
    if decision.matter_type != LiquidityAgreement._meta.label_lower:
        return
    agreement = agreements.locked(LiquidityAgreement.objects.get(pk=decision.matter_id))
    if decision.kind == RELIEF:
        _cut_short(agreement.reliefs.filter(decision=decision))
    elif decision.kind == WITHDRAWAL:
        _restore(agreement)
    elif decision.kind == agreements.REFUSAL and not agreements.has_another(agreement):
        agreement.status = LiquidityAgreement.Status.APPLIED
        agreement.save()
        agreements.await_decision(agreement)
    elif decision.kind == agreements.APPROVAL and agreement.is_running:
        _end(agreement, rules.today() + ONE_DAY)
    audit.record("liquidity.overturned", agreement, actor=actor, decision=decision.number)


def _restore(agreement: LiquidityAgreement) -> None:
    """The days in between carry no duty. If its place is taken, the agreement stays ended."""
    ended_on, tomorrow = agreement.ends_on, rules.today() + ONE_DAY
    assert ended_on is not None
    by_notice = agreement.notice_given_on and _end_after_notice(agreement.notice_given_on)
    is_taken = agreements.has_another(agreement) or not agreements.has_room(agreement, ended_on)
    if is_taken or (by_notice and by_notice <= tomorrow):
        return
    if ended_on < tomorrow:
        starts_at, ends_at = (rules.end_of(day, time.min) for day in (ended_on, tomorrow))
        agreement.reliefs.create(starts_at=starts_at, ends_at=ends_at)
    agreement.ends_on = by_notice
    agreement.save()
    title = _("%(name)s provides liquidity in %(symbol)s again from %(day)s")
    agreements.announce(agreement, title, tomorrow)


def _end(agreement: LiquidityAgreement, ends_on: date) -> None:
    agreement.ends_on = ends_on
    agreement.save()
    title = _("%(name)s no longer provides liquidity in %(symbol)s from %(day)s")
    agreements.announce(agreement, title, ends_on)


def _end_after_notice(received_on: date) -> date:
    days = rules.in_force(received_on).liquidity_providers.notice_days
    return received_on + timedelta(days=days)


def _cut_short(reliefs: QuerySet[LiquidityRelief]) -> int:
    now = _now_with_the_day_held()
    dropped, _by_model = reliefs.filter(starts_at__gte=now).delete()
    return dropped + reliefs.filter(ends_at__gt=now).update(ends_at=now)


def _now_with_the_day_held() -> datetime:
    """The open day cannot close, and so be measured, before this transaction ends."""
    list(TradingDay.objects.select_for_update(no_key=True).filter(closed_at=None))
    return clock.now()
