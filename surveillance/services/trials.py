"""Trying other thresholds on the tapes of past days, beside those in force."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import msgspec
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from office import rules
from office.models import User
from office.services import audit
from rulebook import consistency
from rulebook.surveillance_schema import Surveillance
from surveillance.detection.episodes import Episode
from surveillance.detection.study import Study
from surveillance.models import Alert, Trial
from surveillance.services import knowledge, tapes

LONGEST_DAYS = 92
MOST_ROWS = 200

Value = bool | int | Decimal


def thresholds(table: msgspec.Struct, prefix: str = "") -> Iterator[tuple[str, Value]]:
    for name in table.__struct_fields__:
        value = getattr(table, name)
        if isinstance(value, msgspec.Struct):
            yield from thresholds(value, f"{name}.")
        elif isinstance(value, Value):
            yield prefix + name, value


def changed(table: Surveillance, changes: Mapping[str, Any]) -> Surveillance:
    """Raises a ValidationError that names the key at fault."""
    for key, value in changes.items():
        plain, (name, _dot, inner) = msgspec.to_builtins(table), key.partition(".")
        (plain[name] if inner else plain)[inner or name] = value
        try:
            table = msgspec.convert(plain, Surveillance)
        except msgspec.ValidationError as error:
            raise ValidationError({key: str(error).partition(" - at ")[0]}) from error
    problems = consistency.problems(msgspec.structs.replace(rules.in_force(), surveillance=table))
    if problems:
        raise ValidationError({key.removeprefix("surveillance."): text for key, text in problems})
    return table


@transaction.atomic
def request(*, first_day: date, last_day: date, actor: User, **values: Value) -> Trial:
    """`values` are named like "spoofing.seconds". The job `run_trials` does the work."""
    if not 0 <= (last_day - first_day).days < LONGEST_DAYS:
        raise ValidationError({"last_day": _("Choose from 1 to %d days.") % LONGEST_DAYS})
    if not tapes.days(first_day, last_day):
        raise ValidationError(_("No closed day with orders is on record between these dates."))
    table = rules.in_force().surveillance
    current = dict(thresholds(table))
    changes = {
        key: format(value, "f") if isinstance(value, Decimal) else value
        for key, value in values.items()
        if value != current[key]
    }
    if not changes:
        raise ValidationError(_("Change at least one threshold."))
    changed(table, changes)
    trial = Trial.objects.create(
        first_day=first_day, last_day=last_day, changes=changes, requested_by=actor
    )
    audit.record("trial.requested", trial, actor=actor, changes=changes)
    return trial


def run(trial: Trial) -> None:
    try:
        trial.result = _compare(trial)
    except Exception as error:
        trial.result = {"error": f"{type(error).__name__}: {error}"}
        raise
    finally:
        trial.save(update_fields=["result"])


def _compare(trial: Trial) -> dict[str, Any]:
    rulebook = rules.in_force()
    tables = (rulebook.surveillance, changed(rulebook.surveillance, trial.changes))
    before, after = studies = [Study(table, rulebook.zone) for table in tables]
    since = trial.first_day - timedelta(days=max(table.history_days for table in tables))
    for tape in tapes.summaries(since, trial.first_day):
        for study in studies:
            study.remember(tape)
    days, trades = tapes.days(trial.first_day, trial.last_day), 0
    for day in days:
        taped = tapes.of_day(day)
        known = knowledge.on(day, [tape.symbol for tape in taped])
        for tape in taped:
            trades += len(tape.deals)
            for study in studies:
                study.judge(tape, known[tape.symbol])
    new, lost = _only_in(after, before), _only_in(before, after)
    current = dict(thresholds(before.rules))
    return {
        "days": len(days),
        "trades": trades,
        "in_force": {key: str(current[key]).lower() for key in trial.changes},
        "counts": [
            [kind]
            + [
                sum(each.kind == kind for each in episodes)
                for episodes in (before.episodes, after.episodes, new, lost)
            ]
            for kind in Alert.Kind.values
        ],
        "new": [_row(each) for each in new[:MOST_ROWS]],
        "lost": [_row(each) | _fate(each) for each in lost[:MOST_ROWS]],
        "left_out": max(len(new) - MOST_ROWS, 0) + max(len(lost) - MOST_ROWS, 0),
    }


def _only_in(study: Study, other: Study) -> list[Episode]:
    return [
        episode
        for episode in study.episodes
        if not any(episode.goes_on_in(each, 0) for each in other.episodes)
    ]


def _row(episode: Episode) -> dict[str, Any]:
    return {"kind": episode.kind, "day": str(episode.first_day), "sentence": episode.sentence}


def _fate(episode: Episode) -> dict[str, Any]:
    """Its real alert: losing one that became a case is not like losing one that was dismissed."""
    near = Alert.objects.filter(
        kind=episode.kind, security_id=episode.symbol, last_day__gte=episode.first_day
    )
    for alert in near.filter(day__lte=episode.last_day):
        if (found := alert.found) and found.goes_on_in(episode, 0):
            return {"alert": alert.pk}
    return {}
