"""Raising alerts, and dismissing them."""

from collections.abc import Iterable
from datetime import timedelta

import msgspec
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Member
from office import clock
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal
from rulebook.surveillance_schema import Surveillance
from surveillance.detection.episodes import Episode
from surveillance.detection.tape import parts_of
from surveillance.models import Alert
from trading.engine import moments


def record(episodes: Iterable[Episode], rules: Surveillance, *, actor: User | None = None) -> None:
    """Each grows the alert that it continues, or becomes a new one. The caller holds the watch."""
    gap = timedelta(days=rules.episode_days)
    for found in episodes:
        near = Alert.objects.select_for_update().filter(
            kind=found.kind,
            security_id=found.symbol,
            day__lte=found.last_day + gap,
            last_day__gte=found.first_day - gap,
        )
        for alert in near.order_by("id"):
            if (known := alert.found) and known.goes_on_in(found, rules.episode_days):
                _grow(alert, known, known.joined(found), actor)
                break
        else:
            alert = Alert(rule=getattr(rules, found.kind).article)
            _store(alert, found)
            audit.record("alert.raised", alert, actor=actor)


def _grow(alert: Alert, known: Episode, grown: Episode, actor: User | None) -> None:
    if grown == known:
        return
    # One more order does not undo an analyst's decision, but another day or twice as much does.
    is_more = grown.last_day > known.last_day or grown.weight >= 2 * alert.dismissed_weight
    outlives_its_case = (
        alert.status == Alert.Status.IN_CASE
        and grown.last_day > known.last_day
        and not alert.cases.filter(status="open").exists()
    )
    if (alert.status == Alert.Status.DISMISSED and is_more) or outlives_its_case:
        alert.status = Alert.Status.OPEN
        audit.record("alert.reopened", alert, actor=actor, reason=_("The episode went on."))
    _store(alert, grown)


def _store(alert: Alert, episode: Episode) -> None:
    alert.kind, alert.security_id, alert.sentence = episode.kind, episode.symbol, episode.sentence
    alert.episode = msgspec.json.encode(episode, order="deterministic").decode()
    alert.day, alert.last_day = episode.first_day, episode.last_day
    alert.started_at = moments.to_datetime(episode.started_at)
    alert.ended_at = moments.to_datetime(episode.ended_at)
    alert.first_sequence, alert.last_sequence = episode.first_sequence, episode.last_sequence
    alert.order_ids, alert.trade_ids = sorted(episode.order_ids), sorted(episode.trade_ids)
    alert.disclosure_ids = sorted(episode.disclosure_ids)
    alert.accounts = [list(parts_of(account)) for account in sorted(episode.accounts)]
    alert.save()
    alert.members.add(*Member.objects.filter(code__in={code for code, _number in alert.accounts}))


@transaction.atomic
def dismiss(alert: Alert, *, reason: str, actor: User) -> None:
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    if alert.status != Alert.Status.OPEN:
        raise Refusal("not_allowed", alert.rule, _("Only an open alert can be dismissed."))
    if not reason.strip():
        raise ValidationError({"reason": _("Say why the alert is dismissed.")})
    alert.status, alert.dismissal_reason = Alert.Status.DISMISSED, reason
    alert.dismissed_by, alert.dismissed_at = actor, clock.now()
    alert.dismissed_weight = found.weight if (found := alert.found) else 0
    alert.save()
    audit.record("alert.dismissed", alert, actor=actor, reason=reason)
