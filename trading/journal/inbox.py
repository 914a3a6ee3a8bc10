"""Handing a command to the engine, and waiting for its answer."""

import time
from collections.abc import Sequence

from django.conf import settings
from django.db import connection, transaction
from django.utils.translation import gettext as _

from office import bulk
from office.models import User
from office.prepared import planned_cursor
from rulebook.refusal import Refusal, setting
from trading.engine.commands import Command
from trading.journal import attempts, bell, records
from trading.models import InboxEntry

_LOOK_EVERY_SECONDS = 0.25
_FIRST_LOOK_SECONDS = 0.02

# Every order runs both, and the ORM would take longer to build them than they take.
_TABLE = InboxEntry._meta.db_table
_ADD = (
    f'INSERT INTO {_TABLE} ("key", command, actor_id, received_at, reason, rule, message)'
    """ VALUES (%s, %s, %s, %s, '', '', '') ON CONFLICT ("key") DO NOTHING RETURNING id"""
)
_ANSWER = f'SELECT "key", sequence, reason, rule, message FROM {_TABLE} WHERE id = %s'


class KeyTakenError(Exception):
    """The key belongs to a different command."""


@attempts.submits
def submit(
    command: Command, *, actor: User | None, key: str | None = None
) -> tuple[InboxEntry, bool]:
    """The command's entry, and whether it is new. The same key and command apply once."""
    text = records.encode(command)
    while True:
        if entry := _add(text, actor, key):
            transaction.on_commit(lambda: bell.ring(bell.ENGINE))
            return entry, True
        earlier = InboxEntry.objects.filter(key=key).first()
        if earlier is None:
            continue  # it was refused meanwhile, which frees the key
        if earlier.command != text:
            raise KeyTakenError(key)
        return earlier, False


def submit_many(commands: Sequence[tuple[Command, str]], *, actor: User | None) -> list[InboxEntry]:
    """Each with its key. If one is taken, the caller's transaction fails."""
    entries = [
        InboxEntry(key=key, command=records.encode(command), actor=actor)
        for command, key in commands
    ]
    bulk.insert(entries)
    transaction.on_commit(lambda: bell.ring(bell.ENGINE))
    return entries


def submit_once(
    command: Command, *, actor: User | None, key: str | None
) -> tuple[InboxEntry, bool]:
    """As `submit`, for keys that the sender chose to make a retry safe."""
    try:
        return submit(command, actor=actor, key=key)
    except KeyTakenError:
        raise attempts.key_taken() from None


@attempts.awaits
def await_answer(entry: InboxEntry) -> None:
    """Return once the command is committed, or raise its refusal. Call it outside a transaction."""
    deadline = time.monotonic() + settings.ENGINE_ANSWER_SECONDS
    is_first = True  # most answers come at once, and borrowing a connection again is dear
    while entry.sequence is None:
        if time.monotonic() > deadline:
            message = _(
                "The engine has not answered yet, and may still carry this out. "
                "Send the very same request again to learn the outcome."
            )
            raise Refusal("no_answer_yet", setting("ENGINE_ANSWER_SECONDS"), message)
        if not (is_first or connection.in_atomic_block) and connection.vendor == "postgresql":
            connection.close()  # back to the pool while this waits
        bell.wait(
            bell.answer_to(entry.pk), _FIRST_LOOK_SECONDS if is_first else _LOOK_EVERY_SECONDS
        )
        _read_answer(entry)
        is_first = False
    if refusal := entry.refusal:
        raise refusal


def _add(text: str, actor: User | None, key: str | None) -> InboxEntry | None:
    """None if the key is taken."""
    entry = InboxEntry(key=key, command=text, actor=actor)
    received_at = connection.ops.adapt_datetimefield_value(entry.received_at)
    with planned_cursor() as cursor:
        cursor.execute(_ADD, [key, text, entry.actor_id, received_at])
        added = cursor.fetchall()
    if not added:
        return None
    [(entry.pk,)], entry._state.adding, entry._state.db = added, False, connection.alias
    return entry


def _read_answer(entry: InboxEntry) -> None:
    with planned_cursor() as cursor:
        cursor.execute(_ANSWER, [entry.pk])
        entry.key, entry.sequence, entry.reason, entry.rule, entry.message = cursor.fetchone()
