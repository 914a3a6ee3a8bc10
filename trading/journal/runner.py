"""The one writer: takes commands from the inbox, applies them and commits each batch once."""

import logging
import os
import secrets
import socket
from dataclasses import dataclass, field
from datetime import timedelta

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec.structs import replace

from office import clock
from office.services import audit
from rulebook.refusal import setting
from trading.engine import commands, moments
from trading.engine.crosses.records import ShowCross
from trading.engine.events import DayClosed, Event, Refused
from trading.engine.loans import commands as loans
from trading.engine.market import Market
from trading.engine.offers import records as offers
from trading.engine.reports.records import ExerciseCommitment
from trading.engine.sales.commands import ChangeBid, EnterBid
from trading.feed.publishing import Publisher, Step
from trading.journal import announcements, bell, projection, records
from trading.models import EngineStatus, InboxEntry, JournalRecord, Snapshot

logger = logging.getLogger(__name__)

BATCH_SIZE = 500
SNAPSHOT_EVERY = 50_000

# After an outage these would trade at prices that their senders chose for another market.
_PERISHABLE = (
    *(commands.NewOrder, commands.AmendOrder, commands.ReleaseOrder),
    *(offers.SendOffer, offers.ChangeOffer, offers.AcceptOffer),
    *(ShowCross, ExerciseCommitment, EnterBid, ChangeBid),
    *(loans.EnterBasketBid, loans.ConfirmLoan),
)


class LeaseLostError(Exception):
    """Another runner has taken over."""


@dataclass
class Batch:
    head: tuple[int, str]
    records: list[JournalRecord] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    answered: list[announcements.Answered] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)


class Runner:
    def __init__(self) -> None:
        self.name = f"{socket.gethostname()[:60]}:{os.getpid()}:{secrets.token_hex(4)}"
        self.market: Market | None = None
        self.head = (0, "")
        self.is_leader = False
        self._publisher: Publisher | None = None
        self._renew_at = timezone.now()
        self._one_by_one = 0  # commands to take singly, to find the one that failed a batch
        self._failed_entry: int | None = None

    def step(self) -> int:
        """Do one batch, or as a standby follow the journal. Returns how many commands it took."""
        if not self._hold_lease():
            return 0
        waiting = InboxEntry.objects.filter(sequence=None).select_related("actor").order_by("id")
        entries = list(waiting[: 1 if self._one_by_one else BATCH_SIZE])
        try:
            batch = self._apply(entries)
            if batch.records:
                self._commit(batch)
        except LeaseLostError:
            self.market, self.is_leader = None, False
            return 0
        except (OperationalError, InterfaceError):
            self.market = None  # the commit may or may not have happened; the journal knows
            raise
        except Exception as error:
            self.market = None
            self._report(error, entries)
            if not entries or entries[0].pk == self._failed_entry:
                raise
            if len(entries) == 1:
                self._failed_entry = entries[0].pk
            self._one_by_one = max(self._one_by_one, len(entries))
            return len(entries)
        self._one_by_one = max(self._one_by_one - 1, 0)
        return len(batch.records)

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
            snapshot = records.new_snapshot(self.market, self.head[0])
            Snapshot.objects.bulk_create([snapshot], ignore_conflicts=True)
        EngineStatus.objects.filter(holder=self.name).update(holder="")
        self.is_leader = False

    def _hold_lease(self) -> bool:
        if self.is_leader and self.market and timezone.now() < self._renew_at:
            return True
        if not (self.is_leader and self.market):
            self._catch_up()  # before asking, so that a long recovery cannot outlast the lease
        now = timezone.now()
        is_free = Q(holder__in=["", self.name]) | Q(lease_ends_at__lt=now)
        available = EngineStatus.objects.filter(is_free, head_sequence=self.head[0])
        was_leader = self.is_leader
        self.is_leader = available.exists() and bool(available.update(**self._renewal()))
        if self.is_leader and not was_leader and self.market and self.market.has_started:
            with transaction.atomic():
                self._fence(self.head)
                projection.write_quotes(self.market)
        return self.is_leader

    def _renewal(self) -> dict[str, object]:
        now, length = timezone.now(), timedelta(seconds=settings.ENGINE_LEASE_SECONDS)
        self._renew_at = now + length / 4
        return {"holder": self.name, "lease_ends_at": now + length}

    def _fence(self, new_head: tuple[int, str]) -> None:
        """The first write of every transaction: it fails unless this runner is still the one."""
        held = EngineStatus.objects.filter(holder=self.name, head_sequence=self.head[0])
        if not held.update(**self._renewal(), head_sequence=new_head[0], head_hash=new_head[1]):
            raise LeaseLostError

    def _catch_up(self) -> None:
        market, self.market, self._publisher = self.market, None, None
        if market is None:
            market, self.head = records.latest_state()
        for record in records.checked(self.head):
            if not record.skipped:
                market.apply(records.decode(record.command))
            self.head = (record.sequence, record.hash)
        self.market = market

    def _apply(self, entries: list[InboxEntry]) -> Batch:
        assert self.market is not None
        self._publisher = self._publisher or Publisher(self.market)
        batch, now = Batch(self.head), moments.from_datetime(clock.now())
        for entry in entries:
            received = moments.from_datetime(entry.received_at)
            command = records.decode(entry.command)
            self._run(
                batch, command, min(received, now), entry, self._set_aside(entry, command, now)
            )
        # The clock moves only past an empty inbox, so an order is judged as of its arrival.
        if not entries and self.market.has_started and self.market.next_due <= now:
            self._run(batch, commands.AdvanceClock(), now, None, None)
        return batch

    def _set_aside(self, entry: InboxEntry, command: commands.Command, now: int) -> Refused | None:
        if entry.pk == self._failed_entry:
            message = _("The engine could not process this. Nothing changed, and staff are told.")
            return Refused(now, "engine_error", setting("engine"), message)
        age = now - moments.from_datetime(entry.received_at)
        if (
            isinstance(command, _PERISHABLE)
            and age > settings.ORDER_EXPIRY_SECONDS * moments.SECOND
        ):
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
        entry: InboxEntry | None,
        set_aside: Refused | None,
    ) -> None:
        market = self.market
        assert market is not None
        command = replace(command, at=max(at, market.state.now if market.has_started else 0))
        happened: list[Event] = [set_aside] if set_aside else market.apply(command)
        refused = happened[-1] if happened and isinstance(happened[-1], Refused) else None
        record = records.new_record(
            command,
            after=batch.head,
            actor=entry.actor.username if entry and entry.actor else "",
            refusal=refused.reason if refused else "",
            skipped=set_aside is not None,
        )
        batch.head = (record.sequence, record.hash)
        batch.records.append(record)
        batch.events += happened
        batch.steps.append(Step(command, (entry and entry.key) or "", happened))
        if entry:
            entry.sequence = record.sequence
            if refused:
                entry.key = None
                entry.reason, entry.rule, entry.message = (
                    refused.reason,
                    refused.rule,
                    refused.message,
                )
            batch.answered.append((entry, happened))

    def _commit(self, batch: Batch) -> None:
        assert self.market is not None
        assert self._publisher is not None
        entries = [entry for entry, _happened in batch.answered]
        with transaction.atomic():
            self._fence(batch.head)
            JournalRecord.objects.bulk_create(batch.records)
            InboxEntry.objects.bulk_create(
                entries,
                update_conflicts=True,
                unique_fields=["id"],
                update_fields=["key", "sequence", "reason", "rule", "message"],
            )
            quotes = projection.write(self.market, batch.events)
            streams = self._publisher.write(batch.steps, quotes)
            announcements.write(self.market, batch.answered, batch.events)
            has_closed = any(isinstance(event, DayClosed) for event in batch.events)
            if has_closed or batch.head[0] // SNAPSHOT_EVERY > self.head[0] // SNAPSHOT_EVERY:
                records.new_snapshot(self.market, batch.head[0]).save()
        self.head = batch.head
        bell.ring(*(bell.answer_to(entry.pk) for entry in entries), streams=streams)

    def _report(self, error: Exception, entries: list[InboxEntry]) -> None:
        logger.exception("The engine failed on inbox entries %s.", [entry.pk for entry in entries])
        fault = f"{type(error).__name__}: {error}"
        EngineStatus.objects.update(fault=fault, fault_at=clock.now())
        if len(entries) == 1 and entries[0].pk != self._failed_entry:
            audit.record(
                "engine.fault", None, actor=entries[0].actor, fault=fault, entry=entries[0].pk
            )
