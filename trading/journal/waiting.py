"""The runner's side of the inbox."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from office.models import User
from office.prepared import planned_cursor
from office.raw_table import RawTable, Row
from trading.engine import moments
from trading.engine.events import Refused
from trading.models import InboxEntry

_ENTRIES = RawTable(InboxEntry, "id")
_OLDEST = (
    "SELECT entry.id, entry.key, entry.command, entry.received_at,"
    f" (SELECT username FROM {User._meta.db_table} actor WHERE actor.id = entry.actor_id)"
    f" FROM {InboxEntry._meta.db_table} entry WHERE entry.sequence IS NULL"
    " ORDER BY entry.id LIMIT %s"
)


class Entry(NamedTuple):
    pk: int
    key: str | None
    command: str
    received_at: int
    actor: str


def oldest(most: int) -> list[Entry]:
    with planned_cursor() as cursor:
        cursor.execute(_OLDEST, [most])
        return [
            Entry(pk, key, command, _moment(received_at), actor or "")
            for pk, key, command, received_at, actor in cursor.fetchall()
        ]


def answer(entry: Entry, sequence: int, refused: Refused | None) -> Row:
    """A refusal frees the key."""
    return {
        "id": entry.pk,
        "key": None if refused else entry.key,
        "sequence": sequence,
        "reason": refused.reason if refused else "",
        "rule": refused.rule if refused else "",
        "message": refused.message if refused else "",
    }


def store(answers: Sequence[Row]) -> None:
    _ENTRIES.update(answers)


def _moment(stored: datetime) -> int:
    return moments.from_datetime(stored if stored.tzinfo else stored.replace(tzinfo=UTC))
