"""The audit trail. An entry shares the transaction of the change that it records."""

from typing import Any

from django.db import models, transaction

from office import confidential
from office.models import AuditEntry, User

_NOT_KEPT = ("password", "identity_document")


def record(
    action: str,
    subject: models.Model | None,
    *,
    actor: User | None,
    reason: str = "",
    **details: Any,
) -> AuditEntry:
    entry = AuditEntry(action=action, actor=actor, reason=reason, details=details)
    if subject is not None:
        entry.subject_type = subject._meta.label_lower
        entry.subject_id, entry.subject = str(subject.pk), str(subject)
        entry.is_confidential = confidential.covers(subject)
    entry.save()
    return entry


@transaction.atomic
def save(instance: models.Model, *, actor: User | None, reason: str = "") -> dict[str, list[Any]]:
    """Validate and save a record. Returns what changed, as old and new value by field."""
    instance.full_clean()
    # The key stays free, so the engine can go on storing rows that refer to this one.
    rows = type(instance)._base_manager.select_for_update(no_key=True)
    stored = rows.filter(pk=instance.pk).first()
    instance.save()
    changes = {}
    for field in instance._meta.fields:
        old = field.value_from_object(stored) if stored else None
        new = field.value_from_object(instance)
        if old != new and not field.primary_key and (stored or new not in ("", [])):
            changes[field.name] = ["…", "…"] if field.name in _NOT_KEPT else [old, new]
    if changes:
        action = f"{instance._meta.model_name}.{'changed' if stored else 'added'}"
        record(action, instance, actor=actor, reason=reason, changes=changes)
    return changes
