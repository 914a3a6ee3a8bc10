"""The detectors over a run of days, in memory: for trials of thresholds and for benchmarks."""

from collections import defaultdict
from datetime import timedelta, tzinfo

from msgspec.structs import replace

from rulebook.surveillance_schema import Surveillance
from surveillance.detection import detectors
from surveillance.detection.baseline import History
from surveillance.detection.episodes import Episode, gather
from surveillance.detection.knowledge import Knowledge
from surveillance.detection.scene import Scene
from surveillance.detection.tape import Tape


class Study:
    """It takes tapes in the order of their days, and a day's tape any number of times."""

    def __init__(self, rules: Surveillance, zone: tzinfo) -> None:
        self.rules, self.zone = rules, zone
        self.episodes: list[Episode] = []
        self._tapes: dict[str, list[Tape]] = defaultdict(list)

    def remember(self, tape: Tape) -> History:
        """Keep it for later days. Returns what came before it."""
        first_day = tape.day - timedelta(days=self.rules.history_days)
        earlier = [each for each in self._tapes[tape.symbol] if first_day <= each.day < tape.day]
        self._tapes[tape.symbol] = [*earlier, replace(tape, placings=[])]
        return History(earlier)

    def judge(self, tape: Tape, known: Knowledge) -> None:
        scene = Scene(tape, self.remember(tape), known, self.rules, self.zone)
        for found in detectors.detect(scene):
            gather(self.episodes, found, self.rules.episode_days)
