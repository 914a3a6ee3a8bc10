"""Each issuer's calendar of periodic disclosures, made from its securities' segments."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Duty, Issuer, Security
from office import clock, rules
from office.models import User
from office.services import deadlines
from rulebook import duties
from rulebook.business_days import BusinessCalendar
from rulebook.listing_schema import Listing
from rulebook.schema import Rulebook

AHEAD = timedelta(days=366)
DAILY_AHEAD = timedelta(days=5)
# After downtime, or where a report falls due long after its period, this far back is still owed.
BEHIND = timedelta(days=800)
DAILY_BEHIND = timedelta(days=30)

# Kind, end of the period, and the security where it is one's own.
Key = tuple[str, date, int | None]

_PER_SECURITY = ("month", "trading_day", "bond_payment")


def update_calendars() -> None:
    rulebook, calendar, today = rules.in_force(), rules.calendar(), rules.today()
    for issuer in Issuer.objects.prefetch_related("securities"):
        required = {
            key: due_at
            for security in issuer.securities.all()
            for key, due_at in _required(rulebook, calendar, issuer, security, today)
        }
        if any(_differences(issuer, required)):
            _update(rulebook.listing, issuer, required)


@transaction.atomic
def excuse(duty: Duty, *, reason: str, actor: User) -> None:
    assert duty.deadline is not None
    deadlines.excuse(duty.deadline, reason=reason, actor=actor)
    Duty.objects.filter(pk=duty.pk).update(is_excused=True)


def _required(
    rulebook: Rulebook, calendar: BusinessCalendar, issuer: Issuer, security: Security, today: date
) -> Iterator[tuple[Key, datetime]]:
    segment = rulebook.listing.segments.get(security.segment)
    for name in segment.duties if segment else ():
        kind = rulebook.listing.disclosures[name]
        behind, ahead = (
            (DAILY_BEHIND, DAILY_AHEAD) if kind.period == "trading_day" else (BEHIND, AHEAD)
        )
        ends = duties.period_ends(
            kind,
            today - behind,
            today + ahead,
            year_end_month=issuer.year_end_month,
            calendar=calendar,
            bond=security.bond_terms,
        )
        for period_end in ends:
            due_on = duties.due_on(kind, period_end, calendar)
            is_owed = due_on <= (security.last_trading_day or date.max) or (
                kind.period == "bond_payment" and _is_redeemed_on(security, period_end)
            )
            if (security.segment_since or today) < due_on and is_owed:
                own = security.pk if kind.period in _PER_SECURITY else None
                yield (
                    (name, period_end, own),
                    datetime.combine(due_on, kind.by or time.max, rulebook.zone),
                )


def _is_redeemed_on(security: Security, day: date) -> bool:
    """Trading ends before the last payment, which must still be reported."""
    redeemed = security.corporate_actions.filter(kind="redemption", status="applied")
    return day == security.maturity and redeemed.filter(payment_date=day).exists()


def _differences(
    issuer: Issuer, required: dict[Key, datetime]
) -> tuple[list[tuple[Key, Duty | None]], list[Duty]]:
    """The duties to set or move, and those to drop. What is met, excused or late stays as it is."""
    now, to_set, to_drop = clock.now(), dict.fromkeys(required), []
    for duty in issuer.duties.filter(
        period_end__gte=now.date() - BEHIND - DAILY_AHEAD
    ).select_related("deadline"):
        key, deadline = (duty.kind, duty.period_end, duty.security_id), duty.deadline
        assert deadline is not None
        is_settled = duty.is_excused or deadline.met_at is not None or deadline.due_at < now
        if key not in required:
            if deadline.is_open and not is_settled:
                to_drop.append(duty)
        elif is_settled or (deadline.is_open and deadline.due_at == required[key]):
            del to_set[key]
        else:
            to_set[key] = duty
    return list(to_set.items()), to_drop


@transaction.atomic
def _update(listing: Listing, issuer: Issuer, required: dict[Key, datetime]) -> None:
    Issuer.objects.select_for_update().get(pk=issuer.pk)  # two workers must not both add a duty
    to_set, to_drop = _differences(issuer, required)
    for duty in to_drop:
        deadlines.drop_all(duty)
    for key, existing in to_set:
        name, period_end, security = key
        kind = listing.disclosures[name]
        duty = existing or Duty.objects.create(
            issuer=issuer, security_id=security, kind=name, period_end=period_end
        )
        title = _("%(kind)s, as of %(day)s") % {"kind": kind.name, "day": period_end}
        duty.deadline = deadlines.start(
            duty,
            "disclosure",
            party=issuer.party,
            owed_by=deadlines.PARTY,
            title=f"{title} ({duty.security})" if duty.security else title,
            rule=kind.article,
            due_at=required[key],
            remind_days=None if kind.period == "trading_day" else listing.publication.reminder_days,
        )
        duty.save()
