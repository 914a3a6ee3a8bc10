"""Running the journal's commands through a market of its own, and taping what comes of them."""

from datetime import date
from itertools import islice

from rulebook.terms import LIVE_STATUSES, Side
from surveillance.detection.tape import Deal, Leg, Placing, Tape, account_of
from trading.engine import commands, events, schedule
from trading.engine.market import Market
from trading.engine.records import LOAN_SESSIONS, Order, Party, Trade

DEPTH_LEVELS = 5

_PLACING_CAUSES = ("entered", "amended", "released", "triggered")


class Recorder:
    """It tapes from the first day that it sees begin."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.day: date | None = None
        self.is_closed = False
        self._tapes: dict[str, Tape] = {}
        self._changed: dict[tuple[date, str], Tape] = {}
        self._placings: dict[int, Placing] = {}
        self._sequence = 0

    def apply(self, sequence: int, command: commands.Command) -> list[events.Event]:
        """Returns the events, as the market would have."""
        self._sequence, market = sequence, self.market
        happened: list[events.Event] = []
        # One step of the schedule at a time, so that each is taped with the state of its own day.
        while market.has_started and market.next_due <= command.at:
            market.venue.events = []
            schedule.advance(market.venue, market.next_due)
            happened += self._tape_all(market.venue.events)
        return happened + self._tape_all(market.apply(command))

    def take_changed(self) -> list[Tape]:
        """The tapes that have changed since the last call, earliest day first."""
        changed, self._changed = self._changed, {}
        return [changed[key] for key in sorted(changed)]

    @property
    def tapes(self) -> list[Tape]:
        return list(self._tapes.values())

    def _tape_all(self, happened: list[events.Event]) -> list[events.Event]:
        for event in happened:
            if isinstance(event, events.DayStarted):
                self.day, self.is_closed, self._tapes, self._placings = event.day, False, {}, {}
            elif self.day is None:
                continue
            elif isinstance(event, events.OrderChanged):
                self._order(event)
            elif isinstance(event, events.Traded):
                self._trade(event.trade)
            elif isinstance(event, events.TradeCorrected):
                self._correct(event.after)
            elif isinstance(event, events.PhaseChanged):
                self._phase(event)
            elif isinstance(event, events.CorporateActionApplied):
                self._tape(event.symbol).is_adjusted = True
            elif isinstance(event, events.DayClosed):
                self.is_closed = True
                self._changed |= {(tape.day, tape.symbol): tape for tape in self.tapes}
        return happened

    def _tape(self, symbol: str) -> Tape:
        assert self.day is not None
        tape = self._tapes.get(symbol)
        if tape is None:
            listing = self.market.venue.listings[symbol]
            is_special = listing.state.special_today  # it is there to find a new price
            tape = self._tapes[symbol] = Tape(
                symbol=symbol,
                day=self.day,
                tick=listing.tick,
                reference=None if is_special else listing.previous_close,
                is_adjusted=is_special,
            )
        self._changed[self.day, symbol] = tape
        return tape

    def _phase(self, event: events.PhaseChanged) -> None:
        tape = self._tape(event.symbol)
        if event.phase == "continuous":
            tape.opened_at = tape.opened_at or event.at
        if event.phase in ("imbalance", "post_trading", "closed"):
            tape.ended_at = tape.ended_at or event.at
        else:
            tape.ended_at = None

    def _order(self, event: events.OrderChanged) -> None:
        order, is_placed = event.order, event.cause in _PLACING_CAUSES
        if not is_placed and order.status in ("active", "inactive"):
            return
        tape = self._tape(order.symbol)
        if earlier := self._placings.pop(order.id, None):
            earlier.ended_at, earlier.last_sequence = event.at, self._sequence
            earlier.is_withdrawn = event.cause in ("by_member", "amended")
        if is_placed and order.status in LIVE_STATUSES:
            account = account_of(order.member, order.account)
            is_shown = order.status == "active"
            placing = self._placings[order.id] = Placing(
                order.id,
                account,
                order.side,
                order.price,
                order.open,
                min(order.visible or order.open, order.open) if is_shown else 0,
                event.at,
                self._sequence,
                tape.last_price,
                *self._others(order),
            )
            tape.placings.append(placing)
            tape.order_counts[account] = tape.order_counts.get(account, 0) + 1

    def _others(self, order: Order) -> tuple[int, int | None]:
        """What other accounts show at the best levels of the order's side, and their best price."""
        levels = self.market.venue.listings[order.symbol].own_side(order).levels()
        depth, best = 0, None
        for price, queue in islice(levels, DEPTH_LEVELS):
            for other in queue:
                if other.member != order.member or other.account != order.account:
                    depth, best = depth + other.shown, best or price
        return depth, best

    def _trade(self, trade: Trade) -> None:
        if trade.session in LOAN_SESSIONS:  # the securities are a pledge, and they come back
            return
        tape = self._tape(trade.symbol)
        buy, sell = self._leg(trade.buy, trade.quantity), self._leg(trade.sell, trade.quantity)
        taker: Side | None = None
        if trade.session == "continuous":
            is_later = (buy.sequence, buy.order_id) > (sell.sequence, sell.order_id)
            taker = "buy" if is_later else "sell"
        terms = (trade.price, trade.quantity, trade.session)
        tape.deals.append(
            Deal(trade.id, trade.at, self._sequence, *terms, buy, sell, taker, tape.last_price)
        )

    def _leg(self, party: Party, quantity: int) -> Leg:
        account, placing = (
            account_of(party.member, party.account),
            self._placings.get(party.order_id),
        )
        if placing is None:
            return Leg(account, party.order_id, 0, 0, 0, None)
        placing.filled += quantity
        terms = (placing.quantity, placing.at, placing.sequence, placing.rival)
        return Leg(account, party.order_id, *terms)

    def _correct(self, trade: Trade) -> None:
        deals = self._tape(trade.symbol).deals
        for deal in [each for each in deals if each.id == trade.id]:
            deal.buy.account = account_of(trade.buy.member, trade.buy.account)
            deal.sell.account = account_of(trade.sell.member, trade.sell.account)
            if trade.cancelled:
                deals.remove(deal)
