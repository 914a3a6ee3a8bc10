"""Securities with a hidden fair value, and a clock that runs traders against the real engine."""

import heapq
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Generator
from dataclasses import dataclass, field
from datetime import date, timedelta

from rulebook import loading
from rulebook.money import SCALE
from rulebook.terms import Side
from surveillance.detection.knowledge import ClosedPeriod, Insider, Knowledge, News, owners_of
from surveillance.detection.recorder import Recorder
from surveillance.detection.tape import SIGN, Account, parts_of
from trading.engine import commands, events, moments
from trading.engine.market import Market
from trading.engine.records import Order, SecurityTerms, Trade

FIRST_DAY = date(2026, 1, 5)
TICK = SCALE // 100
MEMBERS = [f"M{number:02}" for number in range(1, 13)]
IMPACT_HALF_LIFE = 2 * moments.HOUR

Script = Generator[float, None, None]  # it yields the seconds that it waits


@dataclass
class Stock:
    symbol: str
    liquidity: str
    fair: float
    volatility: float  # of a day
    spread: float
    size: int  # of a middling order
    orders_a_day: float
    is_fixed: bool = False  # trades in one auction a day
    impact: float = 0  # how far recent trades have carried the price from its fair value
    impact_at: int = 0
    excited_until: int = 0
    providers: set[Account] = field(default_factory=set)
    news: list[News] = field(default_factory=list)
    insiders: list[Insider] = field(default_factory=list)
    closed_periods: list[ClosedPeriod] = field(default_factory=list)


class World:
    def __init__(self, preset: str, seed: int, day_count: int) -> None:
        text = loading.read_text(preset)
        self.rules, self.chance = loading.parse(text), random.Random(f"{preset} {seed}")
        weekdays = (FIRST_DAY + timedelta(days=offset) for offset in itertools.count())
        self.days = list(itertools.islice((d for d in weekdays if d.weekday() < 5), day_count))
        self.now = moments.midnight(FIRST_DAY, self.rules.zone)
        self.recorder, self.sequence = Recorder(Market()), 0
        self.stocks: dict[str, Stock] = {}
        self.related: list[tuple[Account, ...]] = []
        self.pooled = frozenset(f"{member}/POOL" for member in MEMBERS)
        self.fills: dict[int, list[Trade]] = defaultdict(list)  # by order
        self._numbers = itertools.count(1)
        self._agenda: list[tuple[int, int, Script]] = []
        self.apply(commands.StartMarket, rulebook=text, seed=str(seed), keep_balances=False)

    def add(self, stock: Stock) -> None:
        self.stocks[stock.symbol] = stock
        close, method = self.on_tick(stock.fair), "auction" if stock.is_fixed else ""
        terms = SecurityTerms(symbol=stock.symbol, previous_close=close, method=method)
        self.apply(commands.DefineSecurity, terms=terms)

    def knowledge(self, symbol: str) -> Knowledge:
        stock = self.stocks[symbol]
        owners, providers = owners_of(self.related), frozenset(stock.providers)
        return Knowledge(
            owners, self.pooled, providers, stock.news, stock.insiders, stock.closed_periods
        )

    def hours(self, stock: Stock, day: date) -> tuple[int, int, int]:
        """When orders are first taken, when trading begins, and when the session ends."""
        method = self.rules.methods["auction" if stock.is_fixed else self.rules.default_method]
        starts = {
            step.phase: moments.local(day, step.starts, self.rules.zone)
            for step in method.timetable
        }
        first = min(starts.values())
        ends = min(at for phase, at in starts.items() if phase not in ("pre_open", "continuous"))
        return first, starts.get("continuous", first), ends

    def start(self, at: float, script: Script) -> None:
        heapq.heappush(self._agenda, (int(at), next(self._numbers), script))

    def run_until(self, moment: int) -> None:
        while self._agenda and self._agenda[0][0] < moment:
            at, _number, script = heapq.heappop(self._agenda)
            self.now = max(self.now, at)
            if self.recorder.market.next_due <= self.now:
                self.apply(commands.AdvanceClock)
            if (wait := next(script, None)) is not None:
                self.start(self.now + wait * moments.SECOND, script)
        self.now = moment
        self.apply(commands.AdvanceClock)

    def until(self, moment: float) -> float:
        return max(moment - self.now, 0) / moments.SECOND

    def apply(self, kind: type[commands.Command], **fields: object) -> list[events.Event]:
        self.sequence += 1
        happened = self.recorder.apply(self.sequence, kind(at=self.now, **fields))
        for event in happened:
            if isinstance(event, events.Traded):
                trade = event.trade
                self.fills[trade.buy.order_id].append(trade)
                self.fills[trade.sell.order_id].append(trade)
                stock = self.stocks[trade.symbol]
                gap = math.log(trade.price / SCALE / self.centre(stock))
                stock.impact += 0.4 * gap
        return happened

    def centre(self, stock: Stock) -> float:
        """Where traders think the price is."""
        stock.impact *= 0.5 ** ((self.now - stock.impact_at) / IMPACT_HALF_LIFE)
        stock.impact_at = self.now
        return stock.fair * math.exp(stock.impact)

    def send(
        self, stock: Stock, account: Account, side: Side, quantity: float, price: float, **more: str
    ) -> Order | None:
        member, number = parts_of(account)
        happened = self.apply(
            commands.NewOrder,
            member=member,
            account=number,
            ref=str(next(self._numbers)),
            symbol=stock.symbol,
            side=side,
            quantity=self.in_lots(quantity),
            price=self.on_tick(price),
            **more,
        )
        changes = (each for each in happened if isinstance(each, events.OrderChanged))
        return next((each.order for each in changes if each.cause == "entered"), None)

    def is_live(self, order: Order | None) -> bool:
        return order is not None and order.id in self.recorder.market.state.orders

    def cancel(self, *orders: Order | None) -> None:
        for order in orders:
            if order and self.is_live(order):
                self.apply(commands.CancelOrder, member=order.member, ref=order.ref)

    def amend(self, order: Order, price: float) -> None:
        terms = {"member": order.member, "ref": order.ref, "price": self.on_tick(price)}
        self.apply(commands.AmendOrder, **terms)

    def filled(self, *orders: Order | None) -> int:
        return sum(t.quantity for order in orders if order for t in self.fills.get(order.id, ()))

    def best(self, stock: Stock, side: Side) -> float:
        """The best price on that side, or where one would be."""
        book = self.recorder.market.venue.listings[stock.symbol].book
        price = (book.bids if side == "buy" else book.offers).best_price()
        return price / SCALE if price else self.centre(stock) * (1 - SIGN[side] * stock.spread / 2)

    def reached(self, stock: Stock, side: Side, limit: float) -> list[Order]:
        """The orders that one on that side would meet within its limit."""
        book = self.recorder.market.venue.listings[stock.symbol].book
        return (book.offers if side == "buy" else book.bids).orders(self.on_tick(limit))

    def available(self, stock: Stock, side: Side, limit: float) -> int:
        return sum(order.open for order in self.reached(stock, side, limit))

    def last_price(self, stock: Stock) -> float:
        listing = self.recorder.market.venue.listings[stock.symbol]
        return (listing.tally.last or listing.previous_close or 0) / SCALE

    def phase(self, stock: Stock) -> str:
        return self.recorder.market.venue.listings[stock.symbol].state.phase

    def publish(self, stock: Stock, jump: float) -> None:
        stock.news.append(News(next(self._numbers), self.now))
        stock.fair *= math.exp(jump)
        stock.excited_until = self.now + 48 * moments.HOUR

    def on_tick(self, price: float) -> int:
        return max(round(price * SCALE / TICK), 1) * TICK

    def in_lots(self, quantity: float) -> int:
        lot = self.rules.lots.size
        return max(round(quantity / lot), 1) * lot
