"""One try of a write that has an Idempotency-Key, and how the inbox takes part in it.

The write runs in one transaction with its key. The engine sees only what is committed, so a
wait for it commits the work so far, with the ids of the inbox entries, and then begins anew.
A retry of a write that got no further rehearses it: it runs again, is handed the first try's
entries, and is rolled back at that wait. From there it goes on in earnest.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

from django.db import IntegrityError, connection, transaction
from django.utils.translation import gettext as _

from office.models import KeyedRequest
from rulebook.refusal import Refusal, setting
from trading.engine.commands import Command
from trading.journal import records
from trading.models import InboxEntry

Function = TypeVar("Function", bound=Callable[..., Any])

_current: ContextVar["Attempt | None"] = ContextVar("attempt", default=None)


class DoneBeforeError(Exception):
    """Another try did the work. The view must go no further."""


def key_taken() -> Refusal:
    message = _("This key or reference was already used for a different request.")
    return Refusal("duplicate_request", setting("Idempotency-Key"), message)


class Attempt:
    def __init__(self) -> None:
        self.record: KeyedRequest | None = None
        self.earlier: list[InboxEntry] = []  # an earlier try's entries
        self.is_rehearsal = False
        self._unmatched: list[InboxEntry] = []
        self._entries: list[int] = []
        self._waits = 0
        self._writes: set[str] = set()
        self._transaction = ExitStack()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Around the view. What is not committed by its end is rolled back."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)
            self.roll_back()

    def claim(self, user: Any, key_digest: str, fingerprint: str) -> None:
        """A twin that is under way holds this up until it commits."""
        self._begin()
        name = {"user": user, "key_digest": key_digest}
        while self.record is None:
            try:
                with transaction.atomic():
                    self.record = KeyedRequest.objects.create(**name, fingerprint=fingerprint)
            except IntegrityError:
                if found := KeyedRequest.objects.select_for_update().filter(**name).first():
                    self._take_up(found, fingerprint)
        self._writes.clear()

    def _take_up(self, found: KeyedRequest, fingerprint: str) -> None:
        if not found.answer:
            entries = list(InboxEntry.objects.filter(pk__in=found.entries).order_by("id"))
            if all(entry.reason for entry in entries):
                found.delete()  # a refusal frees the key
                return
            self.earlier, self._unmatched, self._entries = entries, entries[:], found.entries[:]
        if found.fingerprint != fingerprint:
            raise key_taken()
        self.record, self.is_rehearsal = found, True
        if found.answer:
            raise DoneBeforeError

    def finish(self, answer: str) -> None:
        """Commit. Without an answer the key is freed, unless the engine has work of it."""
        assert self.record is not None
        stored = KeyedRequest.objects.filter(pk=self.record.pk)
        if answer:
            stored.update(answer=answer)
        elif not self.record.waits:
            stored.delete()
        self._transaction.close()

    def roll_back(self) -> None:
        self._transaction.__exit__(DoneBeforeError, DoneBeforeError(), None)

    def match(self, command: str) -> InboxEntry | None:
        entry = next((each for each in self._unmatched if each.command == command), None)
        if entry:
            self._unmatched.remove(entry)
        return entry

    def note(self, entry: InboxEntry) -> None:
        self._entries.append(entry.pk)

    @contextmanager
    def waiting_for(self, entry: InboxEntry) -> Iterator[None]:
        assert self.record is not None
        self._waits += 1
        if self.is_rehearsal and self._waits == self.record.waits:
            # Rows made in a rehearsal vanish, so the view could not answer truly with them.
            if self._unmatched or "INSERT" in self._writes:
                raise DoneBeforeError
            self.roll_back()
            self.is_rehearsal = False
        elif entry.sequence is not None:
            yield
            return
        elif self.is_rehearsal:
            raise DoneBeforeError
        else:
            self._commit_so_far(entry)
        try:
            yield
        finally:
            self._resume()

    def _commit_so_far(self, awaited: InboxEntry) -> None:
        assert self.record is not None
        if self._writes or not self.record.waits:
            self.record.entries = sorted({*self._entries, awaited.pk})
            self.record.waits = self._waits
            stored = KeyedRequest.objects.filter(pk=self.record.pk)
            stored.update(entries=self.record.entries, waits=self._waits)
        self._transaction.close()

    def _resume(self) -> None:
        assert self.record is not None
        self._begin()
        now = KeyedRequest.objects.select_for_update().filter(pk=self.record.pk).first()
        if now and (now.answer or now.waits != self.record.waits):  # a twin was quicker
            self.record, self.is_rehearsal = now, True
            raise DoneBeforeError

    def _begin(self) -> None:
        self._writes.clear()
        self._transaction.enter_context(transaction.atomic())
        self._transaction.enter_context(connection.execute_wrapper(self._watch))

    def _watch(self, execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        result = execute(sql, *arguments)
        if (verb := sql.lstrip()[:6].upper()) in ("INSERT", "UPDATE", "DELETE"):
            self._writes.add(verb)
        return result


def current() -> Attempt | None:
    attempt = _current.get()
    return attempt if attempt and attempt.record else None


def earlier_commands() -> list[Command]:
    """What the first try sent, for a view whose choice of commands depends on the moment."""
    attempt = current()
    return [records.decode(entry.command) for entry in attempt.earlier] if attempt else []


def submits(submit: Function) -> Function:
    @wraps(submit)
    def wrapper(command: Command, **options: Any) -> tuple[InboxEntry, bool]:
        attempt = current()
        if attempt and attempt.is_rehearsal and (earlier := attempt.match(records.encode(command))):
            return earlier, False
        entry, is_new = submit(command, **options)
        if attempt:
            attempt.note(entry)
        return entry, is_new

    return cast(Function, wrapper)


def awaits(wait: Function) -> Function:
    @wraps(wait)
    def wrapper(entry: InboxEntry) -> Any:
        if (attempt := current()) is None:
            return wait(entry)
        with attempt.waiting_for(entry):
            return wait(entry)

    return cast(Function, wrapper)
