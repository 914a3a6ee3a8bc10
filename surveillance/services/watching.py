"""Following the journal with a market of the job's own, so that the engine does no more work."""

import logging
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby, islice
from operator import attrgetter

from django.db import transaction

from office import clock, rules
from rulebook.business_days import ONE_DAY
from surveillance.detection import detectors
from surveillance.detection.baseline import History
from surveillance.detection.episodes import Episode
from surveillance.detection.recorder import Recorder
from surveillance.detection.scene import Scene
from surveillance.detection.tape import Tape
from surveillance.models import Watch
from surveillance.services import alerts, knowledge, tapes
from trading.journal import records
from trading.models import JournalRecord

logger = logging.getLogger(__name__)

MOST_RECORDS = 20_000  # in one pass, so that alerts and progress are stored along the way
MOST_RECHECKED_DAYS = 5


class Watcher:
    """What it holds is only a cache. Any number may run, and a new one re-reads just one day."""

    def __init__(self) -> None:
        self._recorder: Recorder | None = None
        self._head = (0, "")
        self._histories: dict[str, History] = {}
        self._histories_day: date | None = None

    def step(self) -> bool:
        """Judge what is new. Returns whether more is waiting."""
        try:
            return self._step()
        except BaseException:
            self._recorder = None  # it may be ahead of what was stored
            raise

    def catch_up(self) -> None:
        while self.step():
            pass

    def _step(self) -> bool:
        watch = Watch.objects.get_or_create(pk=1)[0]
        first_day = watch.day or _first_day()
        if not watch.sequence:  # every day is still to be judged, with the registers as they are
            Watch.objects.filter(sequence=0).update(recheck_from=None)
        recorder, count = self._resume(first_day), 0
        for record in islice(records.checked_entries(self._head), MOST_RECORDS):
            if not record.skipped:
                recorder.apply(record.sequence, records.decode(record.command))
            self._head, count = (record.sequence, record.hash), count + 1
        if self._head[0] < watch.sequence:
            return count == MOST_RECORDS
        changed = [tape for tape in recorder.take_changed() if tape.day >= first_day]
        for day, own in groupby(changed, attrgetter("day")):
            is_closed = day != recorder.day or recorder.is_closed
            self._judge(day, list(own), is_closed=is_closed)
        if self._head[0] > watch.sequence:
            Watch.objects.filter(sequence__lt=self._head[0]).update(
                sequence=self._head[0],
                day=max(recorder.day or first_day, first_day),
                checked_at=clock.now(),
            )
        return self._recheck(recorder) or count == MOST_RECORDS

    def _resume(self, day: date) -> Recorder:
        sequence, known_hash = self._head
        if self._recorder is None or not _is_in_journal(sequence, known_hash):
            market, self._head = records.latest_state(before=rules.end_of(day - ONE_DAY))
            self._recorder, self._histories_day = Recorder(market), None
        return self._recorder

    def _judge(self, day: date, changed: list[Tape], *, is_closed: bool) -> bool:
        """Returns false, and stores nothing, if another worker has read further."""
        found = self._detect(day, changed)
        if not (found or is_closed):
            return True
        with transaction.atomic():
            if Watch.objects.select_for_update().get().sequence > self._head[0]:
                return False
            alerts.record(found, rules.in_force(day).surveillance)
            if is_closed:
                tapes.keep(changed)
        return True

    def _detect(self, day: date, changed: list[Tape]) -> list[Episode]:
        rulebook = rules.in_force(day)
        active = {tape.symbol: tape for tape in changed if tape.deals or tape.placings}
        if not active:
            return []
        if day != self._histories_day:
            self._histories, self._histories_day = {}, day
        if missing := active.keys() - self._histories.keys():
            since = day - timedelta(days=rulebook.surveillance.history_days)
            earlier: dict[str, list[Tape]] = {symbol: [] for symbol in missing}
            for tape in tapes.summaries(since, day, missing):
                earlier[tape.symbol].append(tape)
            self._histories |= {symbol: History(own) for symbol, own in earlier.items()}
        known = knowledge.on(day, active)
        scenes = (
            Scene(tape, self._histories[name], known[name], rulebook.surveillance, rulebook.zone)
            for name, tape in active.items()
        )
        return [found for scene in scenes for found in _guarded(scene)]

    def _recheck(self, recorder: Recorder) -> bool:
        """The days that a change in the registers bears on. Returns whether more are left."""
        for _number in range(MOST_RECHECKED_DAYS):
            watch = Watch.objects.get()
            if watch.recheck_from is None or recorder.day is None:
                return False
            day = next(iter(tapes.days(watch.recheck_from, recorder.day - ONE_DAY)), None)
            taped = tapes.of_day(day) if day else recorder.tapes
            if self._judge(day or recorder.day, taped, is_closed=False):
                unchanged = Watch.objects.filter(changes=watch.changes)
                unchanged.update(recheck_from=day + ONE_DAY if day else None)
        return True


def ask_for_recheck(day: date) -> None:
    with transaction.atomic():
        watch = Watch.objects.select_for_update().get_or_create(pk=1)[0]
        watch.recheck_from, watch.changes = min(day, watch.recheck_from or day), watch.changes + 1
        watch.save(update_fields=["recheck_from", "changes"])


def _guarded(scene: Scene) -> Iterator[Episode]:
    """A detector that fails is reported, and stops neither the others nor later days."""
    for kind, detector in detectors.enabled(scene.rules):
        try:
            yield from detector(scene)
        except Exception as error:
            place = f"{kind}, {scene.tape.symbol}, {scene.tape.day}"
            logger.exception("A detector failed: %s.", place)
            fault = f"{place}: {type(error).__name__}: {error}"
            Watch.objects.update(fault=fault, fault_at=clock.now())


def _first_day() -> date:
    """An exchange that has traded for years before starts with enough of them for a baseline."""
    return rules.today() - timedelta(days=rules.in_force().surveillance.history_days)


def _is_in_journal(sequence: int, known_hash: str) -> bool:
    return not sequence or JournalRecord.objects.filter(pk=sequence, hash=known_hash).exists()
