"""Compare what one command costs in a book of 1,000,000 orders and in a book of 1,000.

Both books take turns in each round, and are filled up again after it. The middle round counts.
Only a wrong result fails the run; timing never does.
"""

import argparse
import statistics
import sys
from array import array
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from random import Random

from benchmarks.engine.markets import BUILD, MEMBERS, accept, cpu_seconds, open_market
from benchmarks.targets import verdict
from office import memory
from rulebook.bonds import BondTerms
from rulebook.money import SCALE
from rulebook.terms import Side
from trading.engine.commands import CancelOrder, MoveFunds, NewOrder
from trading.engine.market import Market
from trading.engine.records import LimitChoice, SecurityTerms

PRIORITIES = {"time": "banja-luka", "size": "georgia"}
SMALL, TARGET, ROUNDS, A_ROUND = 1000, 2, 41, 100
TICK, MIDDLE, LOT = SCALE // 10_000, 100 * SCALE, 100
TAKER, *MAKERS = MEMBERS
# Only a bond's price has digits enough for so many levels under both rulebooks.
SECURITY = SecurityTerms(
    symbol="DEEP",
    kind="bond",
    tick=TICK,
    lot=LOT,
    previous_close=MIDDLE,
    dynamic_limit=LimitChoice(unlimited=True),
    bond=BondTerms(
        nominal=100 * SCALE, coupon_rate=Decimal(0), coupons_per_year=1, maturity=date(2036, 1, 15)
    ),
)
SHAPES: dict[str, Callable[[int], int]] = {  # how many prices a side has in a book of this size
    "10 orders a price": lambda size: size // 20,
    "5 prices a side": lambda _size: 5,
}


class Book:
    """A market whose book is brought back to its size after each round."""

    def __init__(self, preset: str, size: int, prices: int) -> None:
        self.market, self.size, self.prices = open_market(preset, SECURITY), size, prices
        self.chance, self.sent, self.numbers = Random(1), 0, array("q")
        if self.market.venue.blocks_funds:
            assets = (self.market.rules.currency, SECURITY.symbol)
            deposits = ({"member": code, "asset": asset} for code in MEMBERS for asset in assets)
            accept(self.market, (MoveFunds(**each, amount=10**12 * SCALE) for each in deposits))
        accept(self.market, (self._resting() for _ in range(size)))

    def cancel_any(self) -> float:
        return self._cancel(among_latest=self.size)

    def cancel_recent(self) -> float:
        """The same work, but on orders that the processor's cache can still hold."""
        return self._cancel(among_latest=SMALL)

    def _cancel(self, *, among_latest: int) -> float:
        """Orders of a book that has not traded yet.

        They are chosen without looking at the market, which would bring them into the cache.
        """
        numbers, flow = self.numbers, []
        for _ in range(A_ROUND):
            index = self.chance.randrange(self.size - among_latest, len(numbers))
            numbers[index], numbers[-1] = numbers[-1], numbers[index]
            number = numbers.pop()
            flow.append(CancelOrder(member=MAKERS[number % len(MAKERS)], ref=str(number)))
        return self._time(flow)

    def match(self) -> float:
        """Orders for one lot, so that each makes one trade in either book."""
        sides: list[Side] = ["buy", "sell"] * (A_ROUND // 2)
        flow = [self._order(TAKER, side, -self.prices, 1) for side in sides]
        return self._time(flow)

    def quote(self) -> float:
        quote = partial(self.market.quote, SECURITY.symbol)
        return cpu_seconds(quote, collect_first=False)

    def _time(self, flow: list) -> float:
        seconds = cpu_seconds(partial(accept, self.market, flow), collect_first=False)
        missing = self.size - len(self.market.state.orders)
        accept(self.market, (self._resting() for _ in range(missing)))
        return seconds / len(flow)

    def _resting(self) -> NewOrder:
        draw, number = self.chance.random, self.sent + 1
        self.numbers.append(number)
        member, side = MAKERS[number % len(MAKERS)], "buy" if draw() < 0.5 else "sell"
        return self._order(member, side, 1 + int(draw() * self.prices), 1 + int(draw() * 9))

    def _order(self, member: str, side: Side, ticks_behind: int, lots: int) -> NewOrder:
        self.sent += 1
        return NewOrder(
            member=member,
            ref=str(self.sent),
            symbol=SECURITY.symbol,
            side=side,
            quantity=lots * LOT,
            price=MIDDLE + ticks_behind * (-TICK if side == "buy" else TICK),
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=1_000_000, help="in the large book")
    parser.add_argument("--small-pages", action="store_true", help="ask Linux for no huge pages")
    options = parser.parse_args()
    size = options.orders
    if size < SMALL:
        parser.error(f"--orders must be {SMALL} or more")
    print(f"{size:,} orders against {SMALL:,}, engine ({BUILD})")
    for priority, preset in PRIORITIES.items():
        for number, (shape, prices) in enumerate(SHAPES.items()):
            small, large = (Book(preset, each, prices(each)) for each in (SMALL, size))
            if not options.small_pages:
                memory.use_huge_pages()  # as the runner does while its book grows
            for act in (Book.cancel_recent, Book.cancel_any, Book.match, Book.quote):
                name = act.__name__.replace("_", " ")
                print(f"  {priority} priority, {shape}, {name}: {compare(act, small, large)}")
            if number == 0 and not restores(large.market):
                print("MISMATCH: the restored market differs", file=sys.stderr)
                return 1
            del small, large
    return 0


def compare(act: Callable[[Book], float], small: Book, large: Book) -> str:
    rounds = [(act(small), act(large)) for _round in range(ROUNDS)]
    before, after = map(statistics.median, zip(*rounds, strict=True))
    return (
        f"{after / before:.2f} times ({before * 1e6:.1f} to {after * 1e6:.1f} µs), "
        f"target at most {TARGET}: {verdict(after <= TARGET * before)}"
    )


def restores(market: Market) -> bool:
    kept: list = []
    saving = cpu_seconds(lambda: kept.append(market.snapshot()))
    loading = cpu_seconds(lambda: kept.append(Market.restore(kept[0])))
    megabytes = len(kept[0]) / 1e6
    print(f"  its snapshot: {megabytes:.0f} MB in {saving:.1f} s, restored in {loading:.1f} s")
    return kept[1].quote(SECURITY.symbol) == market.quote(SECURITY.symbol)


if __name__ == "__main__":
    sys.exit(main())
