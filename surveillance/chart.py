"""Laying out a price chart for an SVG. Its floats are places on the page, never amounts."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

WIDTH, HEIGHT = 960, 250
LEFT, RIGHT, TOP, BOTTOM = 70, 930, 22, 222
LABELS = 6


class Mark(NamedTuple):
    """A trade, an order from its entry to its end, or without a price a disclosure."""

    style: str
    at: datetime
    price: Decimal | None
    title: str
    url: str = ""
    until: datetime | None = None


class Placed(NamedTuple):
    mark: Mark
    x: int
    y: int
    x_end: int


@dataclass
class Chart:
    line: str = ""
    marks: list[Placed] = field(default_factory=list)
    prices: list[tuple[int, Decimal]] = field(default_factory=list)
    times: list[tuple[int, datetime]] = field(default_factory=list)
    is_one_day: bool = True


class _TimeScale:
    """Nights and idle days are drawn short, or they would be most of a thin security's chart."""

    def __init__(self, moments: Sequence[datetime]) -> None:
        self.moments = sorted(set(moments))
        longest = max((self.moments[-1] - self.moments[0]) / 8, timedelta(seconds=1))
        self.places = [0.0]
        for earlier, later in pairwise(self.moments):
            gap = min(later - earlier, longest, timedelta(hours=2))
            self.places.append(self.places[-1] + gap.total_seconds())

    def x(self, moment: datetime) -> int:
        place = self.places[max(bisect_right(self.moments, moment) - 1, 0)]
        share = place / self.places[-1] if self.places[-1] else 0.5
        return round(LEFT + 10 + (RIGHT - LEFT - 20) * share)

    def labels(self) -> list[tuple[int, datetime]]:
        found: list[tuple[int, datetime]] = []
        for moment in self.moments:
            if not found or self.x(moment) - found[-1][0] >= (RIGHT - LEFT) / (LABELS + 1):
                found.append((self.x(moment), moment))
        return found


def draw(prices: Sequence[tuple[datetime, Decimal]], marks: Sequence[Mark]) -> Chart | None:
    values = [price for _at, price in prices] + [mark.price for mark in marks if mark.price]
    if not values:
        return None
    moments = [at for at, _price in prices] + [mark.at for mark in marks]
    scale = _TimeScale(moments + [mark.until for mark in marks if mark.until])
    low, high = min(values), max(values)

    def y(price: Decimal) -> int:
        share = float((price - low) / (high - low)) if high > low else 0.5
        return round(BOTTOM - 8 - (BOTTOM - TOP - 16) * share)

    points: list[tuple[int, int]] = []
    for at, price in prices:  # in steps: a price stands until the next trade
        place = (scale.x(at), y(price))
        if place not in points[-1:]:
            points += [(place[0], points[-1][1]), place] if points else [place]
    points += [(RIGHT, points[-1][1])] if points else []
    levels = {(low + (high - low) * step / 4).quantize(high) for step in range(5)}
    return Chart(
        " ".join(f"{across},{down}" for across, down in points),
        [
            Placed(
                mark,
                scale.x(mark.at),
                y(mark.price) if mark.price else TOP,
                max(scale.x(mark.until or mark.at), scale.x(mark.at) + 3),
            )
            for mark in marks
        ],
        [(y(level), level) for level in sorted(levels)],
        scale.labels(),
        scale.moments[-1] - scale.moments[0] < timedelta(hours=12),
    )
