"""A seeded day of orders: six in ten commands are new, three cancel and one amends."""

import random
from collections.abc import Iterator
from itertools import count, islice

from django.db import transaction

from benchmarks.live.exchange import PRICE
from office.models import User
from rulebook.money import SCALE
from trading.engine.commands import AmendOrder, CancelOrder, Command, NewOrder
from trading.journal import inbox

FIRMS = [f"M{number:02}" for number in range(20)]
SYMBOLS = [f"S{number:02}" for number in range(20)]

_CENT = SCALE // 100
_TRADING_SHARE = 0.2  # of new orders, which reach across the spread


def commands(seed: int) -> Iterator[tuple[Command, str]]:
    """Each with its key."""
    chance, resting = random.Random(seed), list[NewOrder]()
    for number in count():
        draw = chance.random()
        if draw < 0.6 or len(resting) < 100:
            order = _order(chance, f"r{number}")
            yield order, f"order:{order.member}:{order.ref}"
            if (order.price < PRICE * SCALE) == (order.side == "buy"):
                resting.append(order)
            continue
        order = resting.pop(-chance.randrange(1, 100))
        if draw < 0.9:
            yield CancelOrder(member=order.member, ref=order.ref), f"change:{number}"
        else:
            amendment = AmendOrder(member=order.member, ref=order.ref, quantity=order.quantity + 5)
            yield amendment, f"change:{number}"


def send(flow: Iterator[tuple[Command, str]], how_many: int) -> None:
    with transaction.atomic():
        inbox.submit_many(list(islice(flow, how_many)), actor=User.objects.earliest("id"))


def _order(chance: random.Random, ref: str) -> NewOrder:
    side = chance.choice(("buy", "sell"))
    cents_away = -5 if chance.random() < _TRADING_SHARE else chance.randrange(1, 30)
    member = chance.choice(FIRMS)
    return NewOrder(
        member=member,
        broker=f"{member}B",
        ref=ref,
        symbol=chance.choice(SYMBOLS),
        side=side,
        quantity=chance.randrange(1, 20) * 10,
        price=PRICE * SCALE + cents_away * _CENT * (-1 if side == "buy" else 1),
    )
