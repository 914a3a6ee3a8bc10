"""The one writer: takes commands from the inbox, applies them and commits each batch once."""

import logging
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils.translation import gettext as _
from msgspec.structs import replace

from office import clock, gathering
from office.raw_table import Row
from office.services import audit
from rulebook.refusal import setting
from trading import commit_times
from trading.engine import commands, moments
from trading.engine.crosses.records import ShowCross
from trading.engine.events import BalanceChanged, DayClosed, Event, OrderChanged, Refused, Traded
from trading.engine.loans import commands as loans
from trading.engine.market import Market
from trading.engine.offers import records as offers
from trading.engine.reports.records import ExerciseCommitment
from trading.engine.sales.commands import ChangeBid, EnterBid
from trading.feed.publishing import Publisher, Step
from trading.journal import (
    announcements,
    bell,
    projection,
    records,
    snapshots,
    waiting,
    webhook_news,
)
from trading.journal.lease import Lease, LeaseLostError, paused_too_long
from trading.models import EngineStatus, InboxEntry

logger = logging.getLogger(__name__)

BATCH_SIZE = 500
SNAPSHOT_EVERY = 50_000
# How long a transaction may go without a statement, where the length of a lease is too little.
CLOSE_PAUSE_SECONDS = 30
LONGEST_PAUSE_SECONDS = 120

# After an outage these would trade at prices that their senders chose for another market.
_PERISHABLE = (
    *(commands.NewOrder, commands.AmendOrder, commands.ReleaseOrder),
    *(offers.SendOffer, offers.ChangeOffer, offers.AcceptOffer),
    *(ShowCross, ExerciseCommitment, EnterBid, ChangeBid),
    *(loans.EnterBasketBid, loans.ConfirmLoan),
)


_ROUTINE = frozenset([OrderChanged, Traded, BalanceChanged, Refused])


@dataclass
class Batch:
    head: tuple[int, str]
    records: list[Row] = field(default_factory=list)
    answers: list[Row] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    # What may need a notice or an audit entry, by inbox entry. Plain trading does not.
    notable: list[tuple[int | None, list[Event]]] = field(default_factory=list)


class Runner:
    def __init__(self) -> None:
        self.name = f"{socket.gethostname()[:60]}:{os.getpid()}:{secrets.token_hex(4)}"
        self.market: Market | None = None
        self.head = (0, "")
        self.is_leader = False
        self._is_taking_over = False
        self._publisher: Publisher | None = None
        self._lease, self._packer = Lease(), snapshots.Packer()
        self._pause_seconds: int = settings.ENGINE_LEASE_SECONDS
        self._one_by_one = 0  # commands to take singly, to find the one that failed a batch
        self._failed_entry: int | None = None

    def step(self) -> int:
        """Do one batch, or as a standby follow the journal. Returns how many commands it took."""
        if not self._hold_lease():
            return 0
        self._packer.store_if_packed()
        entries: list[waiting.Entry] = []  # none is to blame for a takeover that fails
        try:
            if self._is_taking_over:
                self._take_over()
            entries = waiting.oldest(1 if self._one_by_one else BATCH_SIZE)
            self._publish_queued(is_idle=not entries)
            batch = self._apply(entries)
            if batch.records:
                self._commit(batch)
        except LeaseLostError:
            self.market, self.is_leader = None, False
            return 0
        except Exception as error:
            self.market = None  # the commit may or may not have happened; the journal knows
            if isinstance(error, OperationalError | InterfaceError) or paused_too_long(error):
                # If that was slow work and no freeze, a later try must get through.
                self._pause_seconds = min(2 * self._pause_seconds, LONGEST_PAUSE_SECONDS)
                raise
            if not self._report(error, entries):
                self.is_leader = False
                return 0
            if not entries or entries[0].pk == self._failed_entry:
                raise
            if len(entries) == 1:
                self._failed_entry = entries[0].pk
            self._one_by_one = max(self._one_by_one, len(entries))
            return len(entries)
        self._one_by_one = max(self._one_by_one - 1, 0)
        self._pause_seconds = settings.ENGINE_LEASE_SECONDS
        return len(batch.records)

    @property
    def is_searching(self) -> bool:
        """It takes commands singly, to find the one that failed a batch."""
        return self._one_by_one > 0

    def drain(self) -> None:
        while self.step():
            pass

    def seconds_to_next_due(self) -> float:
        if not (self.is_leader and self.market and self.market.has_started):
            return float("inf")
        return max(self.market.next_due - moments.from_datetime(clock.now()), 0) / moments.SECOND

    def stop(self) -> None:
        """Leave a snapshot, so that a newer release re-runs nothing, and hand the lease over."""
        if self.is_leader and self.market and self.market.has_started:
            snapshots.store(records.new_snapshot(self.market, self.head[0]))
        self._lease.give_up(self.name)
        self.is_leader = False

    def _hold_lease(self) -> bool:
        if self.is_leader and self.market and self._lease.is_fresh:
            return True
        if not (self.is_leader and self.market):
            self._catch_up()  # before asking, so that a long recovery cannot outlast the lease
        was_leader, self.is_leader = self.is_leader, False
        seen = self._lease.open_to(self.name, self.head[0])
        if seen is None:
            return False
        if not (was_leader and self._publisher and seen.holder == self.name):
            assert self.market is not None
            # Also before: with a large book, two runners would take the lease from each other.
            self._publisher, self._is_taking_over = Publisher(self.market), True
        self.is_leader = self._lease.take(self.name, seen)
        return self.is_leader

    def _take_over(self) -> None:
        assert self.market is not None
        assert self._publisher is not None
        if self.market.has_started:
            with self._writing(self.head):
                streams = self._publisher.write([], projection.write_quotes(self.market))
            bell.ring(streams=streams)
        self._is_taking_over = False

    def _publish_queued(self, *, is_idle: bool) -> None:
        if self._publisher and self._publisher.has_queued(is_idle=is_idle):
            with self._writing(self.head):
                streams = self._publisher.write_queued()
            bell.ring(streams=streams)

    @contextmanager
    def _writing(
        self, new_head: tuple[int, str], *, is_close: bool = False, is_routine: bool = False
    ) -> Iterator[None]:
        pause_seconds = max(self._pause_seconds, CLOSE_PAUSE_SECONDS if is_close else 0)
        if connection.in_atomic_block:
            pause_seconds = 0  # the limit would outlast this write
        with gathering.gathered() if is_routine else transaction.atomic():
            self._lease.fence(self.name, self.head[0], new_head, pause_seconds=pause_seconds)
            yield

    def _catch_up(self) -> None:
        market, self.market, self._publisher = self.market, None, None
        if market is None:
            market, self.head = records.latest_state()
        for record in records.checked_entries(self.head):
            if not record.skipped:
                market.apply(records.decode(record.command))
            self.head = (record.sequence, record.hash)
        self.market = market

    def _apply(self, entries: list[waiting.Entry]) -> Batch:
        assert self.market is not None
        batch, now = Batch(self.head), moments.from_datetime(clock.now())
        expired = now - settings.ORDER_EXPIRY_SECONDS * moments.SECOND
        for entry in entries:
            command, at = records.decode(entry.command), min(entry.received_at, now)
            self._run(batch, command, at, entry, self._set_aside(entry, command, now, expired))
        # The clock moves only past an empty inbox, so an order is judged as of its arrival.
        if not entries and self.market.has_started and self.market.next_due <= now:
            self._run(batch, commands.AdvanceClock(), now, None, None)
        return batch

    def _set_aside(
        self, entry: waiting.Entry, command: commands.Command, now: int, expired: int
    ) -> Refused | None:
        if entry.pk == self._failed_entry:
            message = _("The engine could not process this. Nothing changed, and staff are told.")
            return Refused(now, "engine_error", setting("engine"), message)
        if entry.received_at < expired and isinstance(command, _PERISHABLE):
            message = _(
                "The request waited too long for the engine. Nothing changed; send it again."
            )
            return Refused(now, "request_expired", setting("ORDER_EXPIRY_SECONDS"), message)
        return None

    def _run(
        self,
        batch: Batch,
        command: commands.Command,
        at: int,
        entry: waiting.Entry | None,
        set_aside: Refused | None,
    ) -> None:
        market = self.market
        assert market is not None
        command = replace(command, at=max(at, market.state.now if market.has_started else 0))
        happened: list[Event] = [set_aside] if set_aside else market.apply(command)
        refused = happened[-1] if happened and isinstance(happened[-1], Refused) else None
        actor, reason = entry.actor if entry else "", refused.reason if refused else ""
        record = records.new_row(command, batch.head, actor, reason, set_aside is not None)
        batch.head = (record["sequence"], record["hash"])
        batch.records.append(record)
        batch.events += happened
        batch.steps.append(Step(command, (entry and entry.key) or "", happened))
        if entry:
            batch.answers.append(waiting.answer(entry, batch.head[0], refused))
        is_order = isinstance(command, commands.OrderCommand)
        if not (is_order and _ROUTINE.issuperset(map(type, happened))):
            batch.notable.append((entry.pk if entry else None, happened))

    def _commit(self, batch: Batch) -> None:
        assert self.market is not None
        assert self._publisher is not None
        notable = [event for _pk, happened in batch.notable for event in happened]
        has_closed = any(isinstance(event, DayClosed) for event in notable)
        snapshot = records.new_snapshot(self.market, batch.head[0]) if has_closed else None
        has_listeners = webhook_news.has_listeners(batch.events)
        writing = self._writing(batch.head, is_close=has_closed, is_routine=not batch.notable)
        with commit_times.timed(), writing:
            records.JOURNAL.insert(batch.records)
            waiting.store(batch.answers)
            quotes = projection.write(self.market, batch.events)
            streams = self._publisher.write(batch.steps, quotes)
            if has_listeners:
                webhook_news.write(batch.events)
            if batch.notable:
                announcements.write(self.market, _answered(batch), notable)
            if snapshot:
                snapshot.save()
        before, self.head = self.head, batch.head
        bell.ring(*(bell.answer_to(each["id"]) for each in batch.answers), streams=streams)
        if not snapshot and self.head[0] // SNAPSHOT_EVERY > before[0] // SNAPSHOT_EVERY:
            self._packer.begin(self.market, self.head[0])

    def _report(self, error: Exception, entries: list[waiting.Entry]) -> bool:
        """False if another runner has taken over, whose work these entries are now."""
        logger.exception("The engine failed on inbox entries %s.", [entry.pk for entry in entries])
        fault = f"{type(error).__name__}: {error}"
        own = EngineStatus.objects.filter(holder=self.name)
        if not own.update(fault=fault, fault_at=clock.now()):
            return False
        if len(entries) == 1 and entries[0].pk != self._failed_entry:
            actor = InboxEntry.objects.get(pk=entries[0].pk).actor
            audit.record("engine.fault", None, actor=actor, fault=fault, entry=entries[0].pk)
        return True


def _answered(batch: Batch) -> list[announcements.Answered]:
    asked = {pk: happened for pk, happened in batch.notable if pk}
    entries = InboxEntry.objects.select_related("actor").in_bulk(asked)
    return [(entries[pk], happened) for pk, happened in asked.items()]
