"""When each phase of a trading day begins."""

import hmac
from datetime import tzinfo

from rulebook.schema import Rulebook
from trading.engine import moments
from trading.engine.state import Day

Timetable = dict[str, list[int]]


def announced(rules: Rulebook, day: Day, zone: tzinfo) -> Timetable:
    """The times that members may know, by method: the rulebook's, as moved by staff."""
    timetable = {}
    for name, method in rules.methods.items():
        moved = day.moved_steps.get(name) or [0] * len(method.timetable)
        timetable[name] = [
            moments.local(day.date, step.starts, zone) + minutes * moments.MINUTE
            for step, minutes in zip(method.timetable, moved, strict=True)
        ]
    return timetable


def actual(rules: Rulebook, day: Day, zone: tzinfo, seed: str) -> Timetable:
    """The announced times plus their secret random delays."""
    timetable = announced(rules, day, zone)
    for name, method in rules.methods.items():
        for index, step in enumerate(method.timetable):
            if step.random_seconds:
                label = f"{day.date} {name} {index}".encode()
                draw = int.from_bytes(hmac.digest(seed.encode(), label, "sha256"))
                timetable[name][index] += draw % (step.random_seconds * moments.SECOND)
    return timetable


def closing_time(rules: Rulebook, day: Day, zone: tzinfo) -> int:
    """When the last method has surely closed. It gives no random moment away."""
    return max(
        times[-1] + rules.methods[name].timetable[-1].random_seconds * moments.SECOND
        for name, times in announced(rules, day, zone).items()
    )
