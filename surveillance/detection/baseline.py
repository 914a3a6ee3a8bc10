"""What is usual for one security. Days without trades do not count, and outliers count little."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import chain, islice, pairwise

from surveillance.detection.tape import Account, Deal, Tape, move

LEAST_SAMPLE = 5
MOST_TRADES = 1000
HABIT_DAYS = 10


def rank(values: Iterable[int], percent: int = 50) -> int:
    """The value that so many percent of them do not pass, or 0 of none."""
    ordered = sorted(values)
    return ordered[(len(ordered) - 1) * percent // 100] if ordered else 0


def typical_move(moves: Sequence[int]) -> int:
    """Three in four are no larger. It is 0 only if they are too few to say."""
    return max(rank(map(abs, moves), 75), 1) if len(moves) >= LEAST_SAMPLE else 0


class History:
    """A security's earlier tapes, oldest first. Each figure is worked out once."""

    def __init__(self, tapes: Iterable[Tape]) -> None:
        self.tapes = [tape for tape in tapes if tape.deals or tape.order_counts or tape.is_adjusted]

    def since(self, day: date, days: int) -> list[Tape]:
        return [tape for tape in self.tapes if tape.day >= day - timedelta(days=days)]

    @cached_property
    def last_day(self) -> "tuple[Tape, History] | None":
        """The last with prices and what came before it, unless a corporate action followed."""
        for place in reversed(range(len(self.tapes))):
            if self.tapes[place].priced:
                return self.tapes[place], History(self.tapes[:place])
            if self.tapes[place].is_adjusted:
                break
        return None

    @cached_property
    def days(self) -> list[list[Deal]]:
        """The deals that set prices, of each day that had some."""
        return [deals for tape in self.tapes if (deals := tape.priced)]

    @cached_property
    def trades(self) -> list[Deal]:
        """The latest of those."""
        return list(islice(chain.from_iterable(map(reversed, self.days[::-1])), MOST_TRADES))

    @cached_property
    def trade_size(self) -> int:
        return rank(deal.size for deal in self.trades)

    @cached_property
    def turnover(self) -> int:
        return rank(sum(deal.size for deal in deals) for deals in self.days[-2 * HABIT_DAYS :])

    @cached_property
    def step(self) -> int:
        """From one trade to the next, where the price changed."""
        steps = [deal.step for deal in self.trades]
        return typical_move([step for step in steps if step]) or typical_move(steps)

    @cached_property
    def opening_move(self) -> int:
        return typical_move([deals[0].step for deals in self.days])

    @cached_property
    def pause(self) -> int:
        """From one day's last trade to the next trade."""
        return rank(later[0].at - earlier[-1].at for earlier, later in pairwise(self.days))

    @cached_property
    def day_move(self) -> int:
        return typical_move(
            [move(start, deals[-1].price) for deals in self.days if (start := deals[0].previous)]
        )

    @cached_property
    def orders_per_trade(self) -> dict[Account, list[tuple[int, int]]]:
        """Each account's orders and trades, day by day."""
        found = defaultdict(list)
        for tape in self.tapes[-HABIT_DAYS:]:
            trades = Counter(leg.account for deal in tape.deals for leg in (deal.buy, deal.sell))
            for account, orders in tape.order_counts.items():
                found[account].append((orders, trades[account]))
        return dict(found)
