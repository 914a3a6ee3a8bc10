"""The audit trail. An entry shares the transaction of the change that it records."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import models, transaction

from office import bulk, confidential
from office.models import AuditEntry, User

_NOT_KEPT = ("password", "identity_document")
_ABOUT = ("subject_type", "subject_id", "subject", "is_confidential")


def record(
    action: str,
    subject: models.Model | None,
    *,
    actor: User | None,
    reason: str = "",
    **details: Any,
) -> AuditEntry:
    entry = draft(action, subject, actor=actor, reason=reason, **details)
    entry.save()
    return entry


def draft(
    action: str,
    subject: models.Model | None,
    *,
    actor: User | None,
    reason: str = "",
    **details: Any,
) -> AuditEntry:
    """An entry that is not yet stored, for callers that store many at once."""
    entry = AuditEntry(action=action, actor=actor, reason=reason, details=details)
    if subject is not None:
        entry.subject_type, entry.subject_id, entry.subject, entry.is_confidential = _about(subject)
    return entry


def record_many(
    action: str, subjects: Iterable[tuple[models.Model, dict[str, Any]]], *, actor: User | None
) -> None:
    """As `record` for each subject and its details. Naming a subject may run no query."""
    rows = ((*_about(subject), details) for subject, details in subjects)
    bulk.insert_values(AuditEntry, (*_ABOUT, "details"), rows, action=action, actor=actor)


def _about(subject: models.Model) -> tuple[str, str, str, bool]:
    return subject._meta.label_lower, str(subject.pk), str(subject), confidential.covers(subject)


@transaction.atomic
def save(instance: models.Model, *, actor: User | None, reason: str = "") -> dict[str, list[Any]]:
    """Validate and save a record. Returns what changed, as old and new value by field."""
    instance.full_clean()
    # The key stays free, so the engine can go on storing rows that refer to this one.
    rows = type(instance)._base_manager.select_for_update(no_key=True)
    stored = rows.filter(pk=instance.pk).first()
    instance.save()
    if changes := _changes(instance, stored):
        record(_action(instance, stored), instance, actor=actor, reason=reason, changes=changes)
    return changes


@transaction.atomic
def save_many(instances: Sequence[models.Model], *, actor: User | None) -> None:
    """As `save`, with the same entries, for records of one kind that the caller has validated."""
    if not instances:
        return
    model = type(instances[0])
    rows = model._base_manager.select_for_update(no_key=True)
    stored = rows.in_bulk([each.pk for each in instances if each.pk])
    pairs = [(each, stored.get(each.pk)) for each in instances]
    bulk.insert([each for each, old in pairs if old is None])
    bulk.update([each for each, old in pairs if old is not None])
    bulk.insert(
        [
            draft(_action(each, old), each, actor=actor, changes=changes)
            for each, old in pairs
            if (changes := _changes(each, old))
        ]
    )


def _action(instance: models.Model, stored: models.Model | None) -> str:
    return f"{instance._meta.model_name}.{'changed' if stored else 'added'}"


def _changes(instance: models.Model, stored: models.Model | None) -> dict[str, list[Any]]:
    changes = {}
    for field in instance._meta.fields:
        old = field.value_from_object(stored) if stored else None
        new = field.value_from_object(instance)
        if old != new and not field.primary_key and (stored or new not in ("", [])):
            changes[field.name] = ["…", "…"] if field.name in _NOT_KEPT else [old, new]
    return changes
