"""The state, its indexes and the current command's events: what every engine function works on."""

from collections.abc import Callable
from operator import attrgetter
from typing import Final

from rulebook.business_days import ONE_DAY, BusinessCalendar
from rulebook.loading import parse
from rulebook.refusal import Refusal
from rulebook.terms import Phase, TradingStatus
from rulebook.text import gettext as _
from trading.engine import moments, timetable
from trading.engine.events import Cause, Event, OrderChanged, PhaseChanged
from trading.engine.listing import Listing
from trading.engine.records import MemberTerms, Order, Trade
from trading.engine.state import Day, MarketState, SecurityState

# Compiled code looks an imported name up at every use, and a final one never.
_changed: Final = OrderChanged
copy_of: Final[Callable[[Order], Order]] = Order.__copy__  # type: ignore[attr-defined]


class Venue:
    def __init__(self, state: MarketState) -> None:
        self.state = state
        self.events: list[Event] = []
        self.balances = {(row.member, row.account, row.asset): row for row in state.balances}
        self.next_due = state.now
        self.after_order: list[Callable[[Venue], None]] = []  # of the mechanisms that are waiting
        self.rebuild()

    def rebuild(self) -> None:
        """Derive everything from the state again."""
        state = self.state
        self.rules = parse(state.rulebook)
        self.zone = self.rules.zone
        self.next_midnight = moments.midnight(state.today + ONE_DAY, self.zone)
        blocked = self.rules.blocked_funds is not None
        self.keeps_balances = blocked if state.keep_balances is None else state.keep_balances
        self.blocks_funds = blocked and self.keeps_balances
        self.bans_self_trades = self.rules.self_trade_ban is not None
        self.read_calendar()
        self.read_timetable()
        self.read_members()

        self.listings: dict[str, Listing] = {}
        for security in state.securities.values():
            self.add_listing(security)
        for order in state.orders.values():
            self.listings[order.symbol].order_ids.append(order.id)
        for listing in self.listings.values():
            # In the order of their last ranks, each joins the end of its queue, which is quickest.
            for order in sorted(listing.orders.values(), key=attrgetter("rank")):
                if order.status == "active":
                    listing.own_side(order).add(order)
                elif order.status == "stopped":
                    listing.add_stop(order)
        trades: dict[str, list[Trade]] = {}
        for trade in state.day.trades if state.day else ():
            trades.setdefault(trade.symbol, []).append(trade)
        for symbol, own_trades in trades.items():
            self.listings[symbol].recount(own_trades)

    def read_calendar(self) -> None:
        self.calendar = BusinessCalendar(
            self.rules.calendar.weekend,
            frozenset(self.state.holidays),
            frozenset(self.state.working_days),
        )

    def read_timetable(self) -> None:
        day = self.open_day
        self.timetable: timetable.Timetable = {}
        self.announced: timetable.Timetable = {}
        self.closes_at = moments.NEVER
        if day:
            self.announced = timetable.announced(self.rules, day, self.zone)
            self.timetable = timetable.actual(self.rules, day, self.zone, self.state.seed)
            self.closes_at = timetable.closing_time(self.rules, day, self.zone)

    def read_members(self) -> None:
        """Only a member with terms of its own has them checked."""
        self._limited_members = {
            code
            for code, member in self.state.members.items()
            if member.terms != MemberTerms(code=code)
        }

    def is_limited(self, member: str) -> bool:
        return len(self._limited_members) > 0 and member in self._limited_members

    def add_listing(self, security: SecurityState) -> Listing:
        day, today = self.state.day, self.state.today
        dates = (day.date, day.settlement_date) if day else (today, today)
        listing = Listing(security, self.rules, *dates, self.state.orders)
        self.listings[listing.symbol] = listing
        listing.set_limits(self.state.now)
        return listing

    @property
    def open_day(self) -> Day | None:
        day = self.state.day
        return day if day and day.closed_at is None else None

    def listing(self, symbol: str) -> Listing:
        listing = self.listings.get(symbol)
        if listing is None:
            message = _("No security is traded under the symbol “%s”.") % symbol
            raise Refusal("unknown_security", self.rules.securities.article, message)
        return listing

    def status_of(self, listing: Listing) -> TradingStatus:
        """The stricter of the market's status and the security's own."""
        sales = self.state.sales
        if listing.state.sanction or (sales.filings and sales.filing_for(listing.symbol)):
            return "suspended"
        own, market = listing.state.standing.status, self.state.standing.status
        return market if own == "trading" or market == "suspended" else own

    def next_stamp(self) -> int:
        stamp = self.state.last_stamp = self.state.last_stamp + 1
        return stamp

    def report(self, order: Order, cause: Cause) -> None:
        self.events.append(_changed(self.state.now, cause, copy_of(order)))

    def report_end(self, order: Order, cause: Cause) -> None:
        """The order has left the state, so the event needs no copy."""
        self.events.append(_changed(self.state.now, cause, order))

    def set_phase(self, listing: Listing, phase: Phase, *, minutes: int | None = None) -> None:
        state, now = listing.state, self.state.now
        state.auction_ends_at = None
        listing.known_offer = None
        if minutes is not None:
            state.auction_ends_at = now + minutes * moments.MINUTE
            self.next_due = min(self.next_due, state.auction_ends_at)
        if state.phase != phase:
            state.phase = phase
            self.events.append(PhaseChanged(now, listing.symbol, phase))

    def spell_time(self, at: int) -> str:
        return f"{moments.to_datetime(at, self.zone):%Y-%m-%d %H:%M}"
