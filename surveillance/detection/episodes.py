"""What a detector reports, and how its reports add up to episodes."""

from collections.abc import Iterable
from datetime import date, timedelta

from msgspec import Struct

from surveillance.detection.tape import Account

MOST_ORDERS = 1000  # of an episode, the first so many are its evidence


class Telling(Struct, frozen=True):
    """One day of an episode in a sentence."""

    day: date
    sentence: str
    weight: int  # how many orders and trades it rests on


class Episode(Struct, frozen=True, kw_only=True):
    """A detector reports one of a single day, and `joined` makes the longer ones."""

    kind: str
    symbol: str
    subjects: frozenset[str]  # whom or what it is about: episodes that share one can be joined
    accounts: frozenset[Account]
    tellings: tuple[Telling, ...]
    started_at: int
    ended_at: int
    first_sequence: int
    last_sequence: int
    order_ids: frozenset[int]
    trade_ids: frozenset[int]
    disclosure_ids: frozenset[int]

    @property
    def first_day(self) -> date:
        return self.tellings[0].day

    @property
    def last_day(self) -> date:
        return self.tellings[-1].day

    @property
    def sentence(self) -> str:
        return max(self.tellings, key=lambda telling: telling.weight).sentence

    @property
    def weight(self) -> int:
        return sum(telling.weight for telling in self.tellings)

    def goes_on_in(self, other: "Episode", days: int) -> bool:
        gap = timedelta(days=days)
        return (
            (self.kind, self.symbol) == (other.kind, other.symbol)
            and not self.subjects.isdisjoint(other.subjects)
            and self.first_day - gap <= other.last_day
            and other.first_day <= self.last_day + gap
        )

    def joined(self, other: "Episode") -> "Episode":
        """Joining the same report again changes nothing."""
        tellings = {telling.day: telling for telling in self.tellings}
        for telling in other.tellings:
            if telling.weight > getattr(tellings.get(telling.day), "weight", -1):
                tellings[telling.day] = telling
        return Episode(
            kind=self.kind,
            symbol=self.symbol,
            subjects=self.subjects | other.subjects,
            accounts=self.accounts | other.accounts,
            tellings=tuple(tellings[day] for day in sorted(tellings)),
            started_at=min(self.started_at, other.started_at),
            ended_at=max(self.ended_at, other.ended_at),
            first_sequence=min(self.first_sequence, other.first_sequence),
            last_sequence=max(self.last_sequence, other.last_sequence),
            order_ids=first_orders(self.order_ids | other.order_ids),
            trade_ids=self.trade_ids | other.trade_ids,
            disclosure_ids=self.disclosure_ids | other.disclosure_ids,
        )


def first_orders(order_ids: Iterable[int]) -> frozenset[int]:
    return frozenset(sorted(set(order_ids) - {0})[:MOST_ORDERS])


def gather(episodes: list[Episode], found: Episode, days: int) -> int:
    """Join a report to the episode that it continues, or else append it. Returns its place."""
    for place, episode in enumerate(episodes):
        if episode.goes_on_in(found, days):
            episodes[place] = episode.joined(found)
            return place
    episodes.append(found)
    return len(episodes) - 1
