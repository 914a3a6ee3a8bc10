"""The audit trail's hash chain. Writers never wait for it: a job seals what they have committed.

A seal holds a digest of each entry in a range of numbers, and its hash covers the seal before.
"""

import hashlib
import json
import struct
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC
from itertools import islice

from django.db import IntegrityError, connection, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from office import clock
from office.models import AuditEntry, AuditSeal

SEAL_FORMAT = 1
ENTRIES_A_SEAL = 2000
SEALS_A_RUN = 25  # so that a long backlog holds up no other job
WAIT_FOR_WRITERS_SECONDS = 1.0

# Of format 1. A field that is added to the entry needs a new format, or old seals would break.
_SEALED = (
    *("id", "at", "actor_id", "action", "subject_type", "subject_id", "subject"),
    *("reason", "details", "is_confidential"),
)
_DIGEST = struct.Struct(">q32s")  # an entry's number and its SHA-256

# Whoever draws a number holds this shared lock on the sequence until its transaction ends.
_WRITERS = """
SELECT virtualtransaction FROM pg_locks
WHERE relation = pg_get_serial_sequence('office_auditentry', 'id')::regclass
AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
AND mode = 'RowExclusiveLock' AND pid IS DISTINCT FROM pg_backend_pid()"""


class AuditTrailError(Exception):
    """The trail differs from its seals. The message names the first place."""


def seal_due() -> None:
    last = latest()
    newest = AuditEntry.objects.values_list("id", flat=True).first() or 0
    if newest <= (last.last_entry if last else 0) or not _earlier_writers_end():
        return
    with suppress(IntegrityError):  # another worker is sealing
        for seal in islice(_new_seals(last, newest), SEALS_A_RUN):
            with transaction.atomic():
                seal.save()


def latest() -> AuditSeal | None:
    return AuditSeal.objects.defer("digests").order_by("number").last()


def unsealed() -> QuerySet[AuditEntry]:
    last = latest()
    return AuditEntry.objects.filter(id__gt=last.last_entry if last else 0).order_by("id")


def checked() -> Iterator[AuditSeal]:
    """Every seal in turn, each checked against the chain and against its entries."""
    if stray := AuditEntry.objects.filter(id__lt=1).order_by("id").first():
        raise AuditTrailError(_("Audit entry %d was inserted.") % stray.pk)
    after, previous_hash = 0, ""
    for number, seal in enumerate(AuditSeal.objects.order_by("number").iterator(50), 1):
        if seal.number != number:
            raise AuditTrailError(_("Audit seal %d is missing.") % number)
        if seal.format > SEAL_FORMAT:
            raise AuditTrailError(_("Audit seal %d was written by a newer release.") % number)
        if seal.hash != _chain_hash(previous_hash, seal):
            raise AuditTrailError(_("Audit seal %d has been altered.") % number)
        _compare(dict(_DIGEST.iter_unpack(seal.digests)), _digests(after, seal.last_entry))
        after, previous_hash = seal.last_entry, seal.hash
        yield seal


def entry_count(seal: AuditSeal) -> int:
    return len(seal.digests) // _DIGEST.size


def _compare(sealed: dict[int, bytes], stored: dict[int, bytes]) -> None:
    for number in sorted({*sealed, *stored}):
        if number not in stored:
            raise AuditTrailError(_("Audit entry %d is missing.") % number)
        if number not in sealed:
            raise AuditTrailError(_("Audit entry %d was inserted.") % number)
        if stored[number] != sealed[number]:
            raise AuditTrailError(_("Audit entry %d has been altered.") % number)


def _new_seals(last: AuditSeal | None, newest: int) -> Iterator[AuditSeal]:
    while digests := _digests(last.last_entry if last else 0, newest, ENTRIES_A_SEAL):
        seal = AuditSeal(
            number=last.number + 1 if last else 1,
            format=SEAL_FORMAT,
            at=clock.now(),
            last_entry=max(digests),
            digests=b"".join(_DIGEST.pack(*each) for each in digests.items()),
        )
        seal.hash = _chain_hash(last.hash if last else "", seal)
        yield (last := seal)


def _earlier_writers_end() -> bool:
    """On PostgreSQL a lower number can commit later, and would then look inserted."""
    if connection.vendor != "postgresql":
        return True
    writers, deadline = _writers(), time.monotonic() + WAIT_FOR_WRITERS_SECONDS
    while writers and time.monotonic() < deadline:
        time.sleep(0.02)
        writers &= _writers()
    return not writers


def _writers() -> set[str]:
    with connection.cursor() as cursor:
        cursor.execute(_WRITERS)
        return {name for (name,) in cursor.fetchall()}


def _digests(after: int, last: int, most: int | None = None) -> dict[int, bytes]:
    entries = AuditEntry.objects.filter(id__gt=after, id__lte=last).order_by("id")
    return {
        number: hashlib.sha256(_encode(number, at.astimezone(UTC).isoformat(), *rest)).digest()
        for number, at, *rest in entries.values_list(*_SEALED)[:most]
    }


def _chain_hash(previous_hash: str, seal: AuditSeal) -> str:
    at = seal.at.astimezone(UTC).isoformat()
    heading = _encode(previous_hash, seal.format, seal.number, at, seal.last_entry)
    return hashlib.sha256(heading + bytes(seal.digests)).hexdigest()


def _encode(*fields: object) -> bytes:
    return json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
