"""Journal records and snapshots: their stored form, and rebuilding a market from them."""

import hashlib
import zlib
from collections.abc import Iterator
from datetime import datetime
from functools import reduce
from itertools import starmap
from operator import or_
from typing import TypeVar

import msgspec
from django.utils.translation import gettext as _

from office.raw_table import RawTable, Row
from trading.engine import commands, moments
from trading.engine.market import COMMANDS, Market
from trading.models import JournalRecord, Snapshot

JOURNAL_FORMAT = 1
SNAPSHOT_FORMAT = 1
READ_CHUNK = 2000

JOURNAL = RawTable(JournalRecord)

_decoder = msgspec.json.Decoder(reduce(or_, COMMANDS))


class JournalError(Exception):
    """The journal or a snapshot is damaged, or was written by a newer release."""


class Entry(msgspec.Struct, gc=False):
    """The fields of a `JournalRecord`."""

    sequence: int
    format: int
    at: datetime
    kind: str
    command: str
    actor: str
    refusal: str
    skipped: bool
    hash: str


AnyRecord = TypeVar("AnyRecord", JournalRecord, Entry)


def encode(command: commands.Command) -> str:
    return msgspec.json.encode(command).decode()


def decode(text: str) -> commands.Command:
    command: commands.Command = _decoder.decode(text)
    return command


def new_record(
    command: commands.Command, *, after: tuple[int, str], actor: str, refusal: str, skipped: bool
) -> JournalRecord:
    """The record that follows the one with this number and hash."""
    return JOURNAL.instance(new_row(command, after, actor, refusal, skipped))


def new_row(
    command: commands.Command, after: tuple[int, str], actor: str, refusal: str, skipped: bool
) -> Row:
    sequence, kind, text = after[0] + 1, type(command).__name__, encode(command)
    hashed = _form(
        after[1], JOURNAL_FORMAT, sequence, command.at, kind, text, actor, refusal, skipped
    )
    return {
        "sequence": sequence,
        "format": JOURNAL_FORMAT,
        "at": moments.to_datetime(command.at),
        "kind": kind,
        "command": text,
        "actor": actor,
        "refusal": refusal,
        "skipped": skipped,
        "hash": hashlib.sha256(hashed).hexdigest(),
    }


def chain_hash(previous_hash: str, record: JournalRecord | Entry) -> str:
    return hashlib.sha256(hashed_form(previous_hash, record)).hexdigest()


def hashed_form(previous_hash: str, record: JournalRecord | Entry) -> bytes:
    return _form(
        previous_hash,
        record.format,
        record.sequence,
        moments.from_datetime(record.at),
        record.kind,
        record.command,
        record.actor,
        record.refusal,
        record.skipped,
    )


def _form(
    previous_hash: str,
    version: int,
    sequence: int,
    at: int,
    kind: str,
    command: str,
    actor: str,
    refusal: str,
    skipped: bool,
) -> bytes:
    """What a record's hash covers, for its writer and its checkers alike."""
    fields = (previous_hash, version, sequence, at, kind, command, actor, refusal, skipped)
    return msgspec.json.encode(fields)


def read(after: int = 0) -> Iterator[JournalRecord]:
    while chunk := list(JournalRecord.objects.filter(pk__gt=after).order_by("pk")[:READ_CHUNK]):
        yield from chunk
        after = chunk[-1].sequence


def checked(head: tuple[int, str]) -> Iterator[JournalRecord]:
    """The records after `head`, each one checked against the chain."""
    return _chained(read(head[0]), head)


def checked_entries(head: tuple[int, str]) -> Iterator[Entry]:
    """The same for a long replay, which would spend more on making models than on the engine."""
    return _chained(_entries(head[0]), head)


def _entries(after: int) -> Iterator[Entry]:
    rows = JournalRecord.objects.order_by("pk").values_list(*Entry.__struct_fields__)
    while chunk := list(starmap(Entry, rows.filter(pk__gt=after)[:READ_CHUNK])):
        yield from chunk
        after = chunk[-1].sequence


def _chained(found: Iterator[AnyRecord], head: tuple[int, str]) -> Iterator[AnyRecord]:
    sequence, previous_hash = head
    for record in found:
        sequence += 1
        if record.sequence != sequence:
            raise JournalError(_("Journal record %d is missing.") % sequence)
        if record.format > JOURNAL_FORMAT:
            raise JournalError(_("Journal record %d was written by a newer release.") % sequence)
        if record.hash != chain_hash(previous_hash, record):
            raise JournalError(_("Journal record %d has been altered.") % sequence)
        previous_hash = record.hash
        yield record


def new_snapshot(market: Market, sequence: int) -> Snapshot:
    return pack(market.snapshot(), market.state.now, sequence)


def pack(state: bytes, at: int, sequence: int) -> Snapshot:
    return Snapshot(
        sequence=sequence,
        format=SNAPSHOT_FORMAT,
        at=moments.to_datetime(at),
        state=zlib.compress(state, zlib.Z_BEST_SPEED),
        sha256=hashlib.sha256(state).hexdigest(),
    )


def restore(snapshot: Snapshot) -> Market:
    if snapshot.format > SNAPSHOT_FORMAT:
        raise JournalError(_("Snapshot %d was written by a newer release.") % snapshot.sequence)
    try:
        state = zlib.decompress(snapshot.state)
    except zlib.error:
        state = b""
    if hashlib.sha256(state).hexdigest() != snapshot.sha256:
        raise JournalError(_("Snapshot %d is damaged.") % snapshot.sequence)
    return Market.restore(state)


def latest_state(before: datetime | None = None) -> tuple[Market, tuple[int, str]]:
    """The market of the latest sound snapshot, and the number and hash of its last record."""
    snapshots = Snapshot.objects.filter(at__lt=before) if before else Snapshot.objects.all()
    for sequence in snapshots.order_by("-sequence").values_list("sequence", flat=True):
        try:
            market = restore(Snapshot.objects.get(pk=sequence))
        except JournalError:
            continue  # an older one will do, and `exchange verify` names this one
        return market, (sequence, JournalRecord.objects.get(pk=sequence).hash)
    return Market(), (0, "")
