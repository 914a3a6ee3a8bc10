"""What the run's brokers send, and what they were told."""

import random
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.live.exchange import PRICE

SYMBOLS = ["ACME", "MILL"]
PAUSE_SECONDS = 0.1


class Terms(NamedTuple):
    symbol: str
    side: str
    quantity: int
    price: str


@dataclass
class Sent:
    """By ref."""

    acknowledged: dict[str, int] = field(default_factory=dict)  # the order's number
    refused: dict[str, str] = field(default_factory=dict)  # the reason
    cancelled: set[str] = field(default_factory=set)
    repeats: int = 0


def draw(chance: random.Random) -> Terms:
    side, price = chance.choice(("buy", "sell")), f"{PRICE}.0{chance.randrange(5)}"
    return Terms(chance.choice(SYMBOLS), side, chance.randrange(1, 20), price)
