"""The life of an import: stored, checked as often as its answers change, and applied once."""

import logging
from datetime import timedelta

import msgspec
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange_site.imports import kinds, meter
from office import clock
from office.imports import running
from office.imports.outcome import Answers, Outcome, Remark
from office.models import ColumnMapping, Import, User
from office.progress import Progress, unseen
from office.services import audit, uploads

logger = logging.getLogger(__name__)

Status = Import.Status

CLAIM_LASTS = timedelta(minutes=20)
MOST_ATTEMPTS = 2


@transaction.atomic
def begin(kind: str, name: str, content: bytes, answers: Answers, *, actor: User | None) -> Import:
    stem, dot, ending = name.rpartition(".")
    if not (dot and ending.isalnum() and len(ending) <= 10):
        stem, ending = name, ""
    upload = uploads.keep_as_sent(stem, ending, content, actor=actor)
    stated = msgspec.to_builtins(answers)
    return Import.objects.create(kind=kind, upload=upload, stated=stated, actor=actor)


def check_again(record: Import, answers: Answers, *, actor: User | None) -> None:
    waiting = Import.objects.filter(status__in=[Status.REFUSED, Status.READY])
    _advance(waiting, record, Status.CHECKING, actor, stated=msgspec.to_builtins(answers))


def approve(record: Import, *, seen: str, actor: User | None) -> None:
    """`seen` is the fingerprint of the preview that the user was looking at."""
    ready = Import.objects.filter(status=Status.READY)
    _advance(
        ready,
        record,
        Status.APPLYING,
        actor,
        approved_fingerprint=seen[:64] if seen.isalnum() else "",
    )


def _advance(
    among: QuerySet[Import], record: Import, status: str, actor: User | None, **values: object
) -> None:
    values |= {"status": status, "actor": actor, "at": clock.now()}
    if not among.filter(pk=record.pk).update(**values, claimed_at=None, attempts=0):
        raise ValidationError(_("That cannot be done now."))


def run_waiting() -> None:
    for key in Import.objects.filter(status__in=Import.RUNNING).values_list("pk", flat=True)[::-1]:
        work_on(key)


def work_on(key: int) -> None:
    """Takes the step that the import waits for, unless another worker is at it."""
    now = timezone.now()
    free = Q(claimed_at=None) | Q(claimed_at__lt=now - CLAIM_LASTS)
    waiting = Import.objects.filter(pk=key, status__in=Import.RUNNING)
    if not waiting.filter(free).update(claimed_at=now, attempts=F("attempts") + 1):
        return
    record = Import.objects.select_related("upload", "actor").defer("found").get(pk=key)
    try:
        if record.attempts > MOST_ATTEMPTS:
            _store(record, _stopped(_("The worker stopped twice on this file. Split it.")))
        elif record.status == Status.CHECKING:
            _store(record, _run(record, applies=False, progress=meter.of(key)))
        else:
            _apply_approved(record)
    except Exception:
        logger.exception("Import %d failed.", key)
        _store(record, _stopped(_("A fault stopped the import. The log has the details.")))


def _apply_approved(record: Import) -> None:
    if record.actor and record.kind not in kinds.importable(record.actor):
        _store(record, _stopped(_("%s may no longer import this kind of file.") % record.actor))
        return
    with transaction.atomic():
        # A worker whose claim ran out may still be at it.
        if not Import.objects.select_for_update().filter(pk=record.pk, status=Status.APPLYING):
            return
        outcome = _apply(record, record.approved_fingerprint, meter.of(record.pk))
        if outcome.problems:
            _store(record, outcome)
        elif outcome.fingerprint != record.approved_fingerprint:
            cause = _("Nothing was imported: records or choices changed after the preview.")
            outcome.warnings.insert(0, Remark(None, "", cause))
            _store(record, outcome)


def apply_file(
    kind: str,
    name: str,
    content: bytes,
    answers: Answers,
    *,
    actor: User | None,
    seen: str | None = None,
    progress: Progress = unseen,
) -> tuple[Outcome, bool]:
    """All steps at once, for a command. Returns whether it applied; if not, nothing is kept."""
    with transaction.atomic():
        record = begin(kind, name, content, answers, actor=actor)
        outcome = _apply(record, seen, progress)
        transaction.set_rollback(record.status != Status.DONE)
    return outcome, record.status == Status.DONE


@transaction.atomic
def _apply(record: Import, seen: str | None, progress: Progress) -> Outcome:
    outcome = _run(record, applies=True, progress=progress)
    if outcome.problems or seen not in (None, outcome.fingerprint):
        transaction.set_rollback(True)
        return outcome
    counts = {name: getattr(outcome, name) for name in ("rows", "added", "changed", "unchanged")}
    details = {"sha256": record.upload.sha256, "skipped": len(outcome.skipped), **record.stated}
    audit.record("import.applied", record, actor=record.actor, **counts, **details)
    _store(record, outcome, is_done=True)
    return outcome


def _run(record: Import, *, applies: bool, progress: Progress) -> Outcome:
    kind, file = kinds.RESOURCES[record.kind], (record.upload.name, record.upload.read())
    return running.run(
        kind, *file, record.answers, actor=record.actor, applies=applies, progress=progress
    )


def _stopped(cause: str) -> Outcome:
    return Outcome(problems=[Remark(None, "", cause)])


def _store(record: Import, outcome: Outcome, *, is_done: bool = False) -> None:
    status = Status.DONE if is_done else Status.REFUSED if outcome.problems else Status.READY
    found = msgspec.json.encode(outcome).decode()
    running_still = Import.objects.filter(pk=record.pk, status__in=Import.RUNNING)
    running_still.update(status=status, found=found, rows=outcome.rows)
    record.status = status


@transaction.atomic
def save_mapping(kind: str, name: str, answers: Answers, *, actor: User | None) -> None:
    """Values for all rows are left out: the next file is likely about another security."""
    mapping = ColumnMapping.objects.filter(kind=kind, name=name).first()
    mapping = mapping or ColumnMapping(kind=kind, name=name)
    mapping.stated = msgspec.to_builtins(msgspec.structs.replace(answers, values={}))
    audit.save(mapping, actor=actor)


@transaction.atomic
def remove_mapping(mapping: ColumnMapping, *, actor: User | None) -> None:
    audit.record("columnmapping.removed", mapping, actor=actor)
    mapping.delete()
