"""Running commands through a market of their own, and keeping what came of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from rulebook.business_days import ONE_DAY, public_holidays
from rulebook.loading import parse
from trading.engine import commands, moments, order_entry
from trading.engine.events import DayClosed, Event, OrderChanged, Refused, TradeCorrected, Traded
from trading.engine.market import Market
from trading.engine.records import DayPrices, Order, SecurityTerms, Trade


@dataclass
class Results:
    trades: dict[int, Trade] = field(default_factory=dict)
    refusals: list[tuple[commands.Command, Refused]] = field(default_factory=list)
    orders: dict[tuple[str, str], Order] = field(default_factory=dict)
    prices: dict[date, tuple[DayPrices, ...]] = field(default_factory=dict)

    def collect(self, command: commands.Command, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderChanged):
                self.orders[event.order.member, event.order.ref] = event.order
            elif isinstance(event, Traded):
                self.trades[event.trade.id] = event.trade
            elif isinstance(event, TradeCorrected):
                self.trades[event.after.id] = event.after
            elif isinstance(event, Refused):
                self.refusals.append((command, event))
            elif isinstance(event, DayClosed):
                self.prices[event.day] = event.prices


class Session:
    """Every business day from `first_day` to `last_day`, under one rulebook."""

    def __init__(
        self,
        rulebook: str,
        securities: Sequence[SecurityTerms],
        *,
        first_day: date,
        last_day: date,
        seed: str,
        keep_balances: bool,
    ) -> None:
        rules = parse(rulebook)
        self.market = Market()
        self.results = Results()
        self.last_day = last_day
        holidays = public_holidays(rules.calendar, range(first_day.year, last_day.year + 2))
        start = commands.StartMarket(
            at=moments.midnight(first_day, rules.zone),
            rulebook=rulebook,
            seed=seed,
            holidays=tuple(holidays),
            keep_balances=keep_balances,
        )
        self.apply(start)
        for terms in securities:
            self.apply(commands.DefineSecurity(terms=terms))

    def apply(self, command: commands.Command) -> None:
        if isinstance(command, commands.NewOrder) and self._is_ref_of_earlier_day(command):
            refusal = order_entry.duplicate_ref(
                self.market.rules.order_content.article, command.ref
            )
            events: list[Event] = [
                Refused(command.at, refusal.reason, refusal.rule, refusal.message)
            ]
        else:
            events = self.market.apply(command)
        self.results.collect(command, events)

    def finish(self) -> Results:
        end = moments.midnight(self.last_day + ONE_DAY, self.market.rules.zone) - 1
        self.apply(commands.AdvanceClock(at=end))
        return self.results

    def _is_ref_of_earlier_day(self, command: commands.NewOrder) -> bool:
        earlier = self.results.orders.get((command.member, command.ref))
        if earlier is None:
            return False
        zone = self.market.rules.zone
        days = [moments.to_datetime(at, zone).date() for at in (earlier.entered_at, command.at)]
        return days[0] < days[1]
