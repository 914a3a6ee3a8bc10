"""All that a detector looks at, and the words in which it reports."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from decimal import Decimal
from functools import cached_property
from math import isqrt

from rulebook.money import spell_price
from rulebook.surveillance_schema import PriceDetector, Surveillance
from rulebook.terms import Side
from rulebook.text import gettext as _
from surveillance.detection.baseline import HABIT_DAYS, History, rank
from surveillance.detection.episodes import Episode, Telling, first_orders
from surveillance.detection.knowledge import Knowledge
from surveillance.detection.tape import SIDES, WHOLE, Account, Deal, Placing, Tape, parts_of
from trading.engine import moments

DAY = 24 * moments.HOUR
LEAST_TRADES = 20  # with fewer on record, today's first ones help to say what size is usual
LEAST_ORDERS = 3
MOST_NAMES = 4

Dealings = dict[tuple[Account, Side], list[Deal]]


@dataclass
class Scene:
    tape: Tape
    history: History
    known: Knowledge
    rules: Surveillance
    zone: tzinfo
    later: Sequence[Deal] = ()  # of the next day with prices, when a day is judged in hindsight

    def with_hindsight(self) -> list["Scene"]:
        """Itself, after the last day with prices: only today's can show that those did not last."""
        if not self.priced or self.tape.is_adjusted or not self.history.last_day:
            return [self]
        return [Scene(*self.history.last_day, self.known, self.rules, self.zone, self.priced), self]

    @cached_property
    def priced(self) -> list[Deal]:
        return self.tape.priced

    @cached_property
    def usual_size(self) -> int:
        missing = LEAST_TRADES - len(self.history.trades)
        if missing <= 0:
            return self.history.trade_size
        return rank(deal.size for deal in self.history.trades + self.priced[:missing])

    @cached_property
    def dealings(self) -> Dealings:
        """Today's deals on the book, by owner and side."""
        return self.by_owner(deal for deal in self.tape.deals if deal.is_on_book)

    @cached_property
    def placings(self) -> dict[Account, list[Placing]]:
        """Today's, by owner."""
        found = defaultdict(list)
        for placing in self.tape.placings:
            found[self.known.owner(placing.account)].append(placing)
        return dict(found)

    def usual_order(self, accounts: Iterable[Account], before: Deal, percent: int = 50) -> int:
        """So many percent of their orders that trade are no larger. It is 0 of too few."""
        sizes = [each for own in accounts for each in self._order_sizes.get(own, {}).values()]
        earlier = [size for deal_id, size in sizes if deal_id < before.id]
        return rank(earlier, percent) if len(earlier) >= LEAST_ORDERS else 0

    @cached_property
    def _order_sizes(self) -> dict[Account, dict[int, tuple[int, int]]]:
        found: dict[Account, dict[int, tuple[int, int]]] = defaultdict(dict)
        for deals in [*self.history.days[-HABIT_DAYS:], self.tape.deals]:
            for deal in deals:
                for leg in (deal.buy, deal.sell):
                    if leg.ordered:
                        own = found[leg.account]
                        own.setdefault(leg.order_id, (deal.id, leg.ordered * deal.price))
        return found

    def by_owner(self, deals: Iterable[Deal]) -> Dealings:
        found = defaultdict(list)
        for deal in deals:
            for side in SIDES:
                found[self.owner(deal, side), side].append(deal)
        return dict(found)

    def owner(self, deal: Deal, side: Side) -> Account:
        return self.known.owner(deal.leg(side).account)

    def recent_deals(self, days: int) -> list[Deal]:
        """Today's and those of the days before, back to the last corporate action."""
        deals: list[Deal] = []
        for tape in [*self.history.since(self.tape.day, days), self.tape]:
            deals = list(tape.deals) if tape.is_adjusted else deals + tape.deals
        return deals

    def is_today(self, deal: Deal) -> bool:
        return bool(self.tape.deals) and deal.id >= self.tape.deals[0].id

    def follows_todays_price(self, deal: Deal) -> bool:
        return bool(self.priced) and self.priced[0].at < deal.at

    def usual_step(self, deal: Deal) -> int:
        """The first trade of a day moves further, and the more so the longer none was made."""
        history = self.history
        if self.follows_todays_price(deal) or not history.days:
            return history.step
        pause = max(history.pause, DAY)
        idle = max(deal.at - history.days[-1][-1].at, pause)
        return isqrt(max(history.step, history.opening_move) ** 2 * idle // pause)

    def least_move(self, rule: PriceDetector, usual: int, price: int) -> int:
        ticks = self.rules.least_ticks * self.tape.tick * WHOLE // price
        least = int(rule.least_percent * 100)
        return max(least, int(rule.move_multiple * usual) if usual else 2 * least, ticks, 1)

    def is_unusual(self, rule: PriceDetector, change: int, usual: int, deal: Deal) -> bool:
        """Whether a move that ended in this deal is too large, even for any news."""
        least = self.least_move(rule, usual, deal.previous or deal.price)
        if abs(change) < least:
            return False
        return abs(change) >= least * self.allowance(deal)

    def allowance(self, deal: Deal) -> Decimal:
        """More after news, and twice that for the first price after it, however late it comes."""
        multiple, days = self.rules.news_multiple, self.history.days
        published = max((news.at for news in self.known.news if news.at <= deal.at), default=0)
        earlier = (each.at for each in reversed(self.priced) if each.at < deal.at)
        if published > next(earlier, days[-1][-1].at if days else 0):
            return 2 * multiple
        return multiple if deal.at - published <= self.rules.news_days * DAY else Decimal(1)

    def report(
        self,
        kind: str,
        sentence: str,
        accounts: Iterable[Account],
        deals: Sequence[Deal] = (),
        placings: Sequence[Placing] = (),
        *,
        subjects: Iterable[str] = (),
        disclosure_id: int | None = None,
    ) -> Episode:
        """Its subjects are its accounts, unless it names others."""
        involved = frozenset(accounts)
        legs = [leg for deal in deals for leg in (deal.buy, deal.sell) if leg.account in involved]
        times = [deal.at for deal in deals] + [leg.placed_at for leg in legs]
        sequences = [deal.sequence for deal in deals] + [leg.sequence for leg in legs]
        for placing in placings:
            times += [placing.at, placing.ended_at or 0]
            sequences += [placing.sequence, placing.last_sequence]
        order_ids = [leg.order_id for leg in legs] + [placing.order_id for placing in placings]
        return Episode(
            kind=kind,
            symbol=self.tape.symbol,
            subjects=frozenset(subjects) or involved,
            accounts=involved,
            tellings=(Telling(self.tape.day, sentence, len(deals) + len(placings)),),
            started_at=min(filter(None, times)),
            ended_at=max(times),
            first_sequence=min(filter(None, sequences), default=0),
            last_sequence=max(sequences),
            order_ids=first_orders(order_ids),
            trade_ids=frozenset(deal.id for deal in deals),
            disclosure_ids=frozenset([disclosure_id] if disclosure_id else []),
        )

    def price(self, units: int) -> str:
        return spell_price(units, self.tape.tick)

    def clock(self, at: int) -> str:
        return f"{moments.to_datetime(at, self.zone):%H:%M:%S}"

    def times_usual(self, size: int) -> str:
        return f"{Decimal(size) / max(self.usual_size, 1):,.1f}"


def names(accounts: Iterable[Account]) -> str:
    spelt = []
    for account in sorted(set(accounts)):
        member, number = parts_of(account)
        spelt.append(account if number else _("%s (own account)") % member)
    if len(spelt) > MOST_NAMES:
        spelt[MOST_NAMES - 1 :] = [_("%d others") % (len(spelt) - MOST_NAMES + 1)]
    *most, last = spelt
    return _("%(most)s and %(last)s") % {"most": ", ".join(most), "last": last} if most else last


def percent(change: int) -> str:
    return f"{Decimal(abs(change)) / 100:.1f}%"


def against_usual(usual: int) -> str:
    if not usual:
        return _("with too little history to say what is usual")
    return _("where %s is usual") % percent(usual)


def traded(side: Side) -> str:
    return _("bought") if side == "buy" else _("sold")


def direction(change: int) -> str:
    return _("up") if change > 0 else _("down")


def quantity(deals: Iterable[Deal]) -> int:
    return sum(deal.quantity for deal in deals)


def size(deals: Iterable[Deal]) -> int:
    return sum(deal.size for deal in deals)


def average_price(deals: Sequence[Deal]) -> int:
    return size(deals) // quantity(deals)


def trades(count: int) -> str:
    return _("1 trade") if count == 1 else _("%s trades") % f"{count:,}"


def accounts_on(side: Side, deals: Iterable[Deal]) -> set[Account]:
    return {deal.leg(side).account for deal in deals}
