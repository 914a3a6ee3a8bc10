"""Each detector is a function of one security's day so far, and reports all that it finds in it."""

from collections.abc import Callable, Iterable, Iterator

from rulebook.surveillance_schema import Surveillance
from surveillance.detection.detectors import (
    excessive_orders,
    far_price,
    front_running,
    insiders,
    marking,
    prearranged,
    ramping,
    same_owner,
    spoofing,
)
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import Scene

Detector = Callable[[Scene], Iterable[Episode]]

# By the name of each one's rule in the rulebook.
DETECTORS: dict[str, Detector] = {
    "same_owner": same_owner.detect,
    "prearranged": prearranged.detect,
    "spoofing": spoofing.detect,
    "marking": marking.detect,
    "ramping": ramping.detect,
    "front_running": front_running.detect,
    "before_disclosure": insiders.detect_before_disclosure,
    "closed_period": insiders.detect_in_closed_period,
    "far_price": far_price.detect,
    "excessive_orders": excessive_orders.detect,
}


def enabled(rules: Surveillance) -> list[tuple[str, Detector]]:
    return [(kind, each) for kind, each in DETECTORS.items() if getattr(rules, kind).enabled]


def detect(scene: Scene) -> Iterator[Episode]:
    if scene.tape.deals or scene.tape.placings:
        for _kind, detector in enabled(scene.rules):
            yield from detector(scene)
