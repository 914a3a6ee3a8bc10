"""Flows that every contestant can follow: limit orders, immediate ones and cancellations."""

import csv
import gzip
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from pathlib import Path
from random import Random

from msgspec.structs import replace

from benchmarks.engine.markets import DAY, MEMBERS, open_market, ten_o_clock
from rulebook.loading import load
from rulebook.money import SCALE, to_units
from trading.engine import moments
from trading.engine.commands import AmendOrder, CancelOrder, NewOrder
from trading.engine.events import Refused
from trading.engine.market import Market
from trading.engine.records import SecurityTerms

RULEBOOK = "banja-luka"
CENT = SCALE // 100
SECURITY = SecurityTerms(symbol="AAPL", previous_close=585 * SCALE)  # under both price limits
REAL_ORDERS = "nasdaq-hour-orders.csv.gz"

Step = NewOrder | CancelOrder


@dataclass(frozen=True)
class Flow:
    name: str
    steps: list[Step]


def new_market() -> Market:
    return open_market(RULEBOOK, SECURITY)


def real_hour(folder: Path) -> Flow:
    return Flow("real hour", _in_common_terms(_read(folder / REAL_ORDERS)))


def seeded(count: int, seed: int = 1) -> Flow:
    return Flow("seeded flow", _in_common_terms(_draw(count, Random(seed))))


def _read(path: Path) -> Iterator[Step | AmendOrder]:
    zone = load(RULEBOOK).zone
    with gzip.open(path, "rt", newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            at = moments.local(DAY, time.fromisoformat(row["time"]), zone)
            named = {"at": at, "member": row["member"], "ref": row["ref"]}
            if row["action"] == "cancel":
                yield CancelOrder(**named)
            elif row["action"] == "amend":
                yield AmendOrder(**named, quantity=int(row["quantity"]))
            else:
                yield NewOrder(
                    **named,
                    symbol=SECURITY.symbol,
                    side="buy" if row["side"] == "buy" else "sell",
                    quantity=int(row["quantity"]),
                    price=to_units(Decimal(row["price"])),
                    validity="ioc" if row["validity"] == "ioc" else "day",
                )


def _draw(count: int, chance: Random) -> Iterator[Step]:
    """Orders around a wandering price, one in seven of them across it, and cancellations."""
    start, middle, sent = ten_o_clock(RULEBOOK), 58_500, []
    for number in range(count):
        at = start + number * 1000
        if sent and chance.random() < 0.4:
            order = sent.pop(chance.randrange(max(len(sent) - 2000, 0), len(sent)))
            yield CancelOrder(at=at, member=order.member, ref=order.ref)
            continue
        middle += chance.choice([-1, 1]) if chance.random() < 0.02 else 0
        side, behind = chance.choice(["buy", "sell"]), chance.randint(-7, 42)
        order = NewOrder(
            at=at,
            member=chance.choice(MEMBERS),
            ref=str(number),
            symbol=SECURITY.symbol,
            side=side,
            quantity=chance.randint(1, 500),
            price=(middle - behind if side == "buy" else middle + behind) * CENT,
        )
        sent.append(order)
        yield order


def _in_common_terms(flow: Iterable[Step | AmendOrder]) -> list[Step]:
    """No peer keeps an amended order's place, so for all it is cancelled and entered anew.

    Cancellations that come too late are left out, since some peers fail on them.
    """
    market, steps, entered = new_market(), [], {}
    for command in flow:
        if isinstance(command, NewOrder):
            entered[command.ref] = command
            parts = [command]
        elif (order := entered.get(command.ref)) is None:
            continue
        else:
            parts = [CancelOrder(at=command.at, member=order.member, ref=order.ref)]
        for step in parts:
            last = market.apply(step)[-1]
            if isinstance(last, Refused):
                break
            steps.append(step)
            if isinstance(command, AmendOrder) and isinstance(step, CancelOrder):
                left = command.quantity - last.order.filled
                again = replace(order, at=command.at, ref=f"{order.ref}+", quantity=left)
                entered[command.ref] = again
                parts.append(again)
    return steps
