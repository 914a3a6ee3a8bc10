"""One security as it trades today: its state, its books and the rules that bind it."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from rulebook import bonds
from rulebook.money import (
    LARGEST_DAY_AMOUNT,
    LARGEST_DAY_VOLUME,
    band,
    minor_unit,
    round_to_step,
    spell_price,
    to_units,
)
from rulebook.schema import Offer, Rulebook, Step
from rulebook.tally import Tally
from rulebook.terms import Side
from trading.engine.book import Book, BookSide
from trading.engine.records import BOOK_SESSIONS, LimitChoice, Order, Trade
from trading.engine.state import SecurityState
from trading.engine.stops import Triggers

Bounds = tuple[int, int]


class Listing:
    """Built anew each day and after a restore; only `state` goes into a snapshot."""

    def __init__(
        self,
        state: SecurityState,
        rules: Rulebook,
        trade_date: date,
        settlement_date: date,
        all_orders: dict[int, Order] | None = None,
    ) -> None:
        terms = state.terms
        self.state = state
        self.rules = rules
        self.terms = terms
        self.symbol = terms.symbol
        self.currency = terms.currency or rules.currency
        self.coin = minor_unit(self.currency)
        self.tick = terms.tick or to_units(rules.tick.size)
        self.method_name = terms.method if terms.method in rules.methods else rules.default_method
        if state.special_today and rules.control.special_pricing:
            self.method_name = rules.control.special_pricing.method
        self.method = rules.methods[self.method_name]

        by_size = rules.priority.after_price == "size"
        self.book = Book(by_size=by_size)
        self.odd_lot_book = Book(by_size=by_size)
        self.stops: dict[int, Order] = {}
        self.triggers = Triggers()
        self.all_orders = {} if all_orders is None else all_orders  # the whole market's
        self.order_ids: list[int] = []  # its own; one that has ended stays until `orders` is read
        self.trades: list[Trade] = []
        self.tally = Tally()
        # Stop orders have already been tested against this many of today's trades.
        self.trades_seen = 0

        # The orders that it takes, once an order has found it open. None again whenever its
        # phase or status may have changed.
        self.known_offer: Offer | None = None

        # What the rulebook asks of each order, in the form in which it is checked.
        self.lot = terms.lot if terms.lot is not None else rules.lots.size
        tiers = rules.lots.by_price if terms.lot is None else ()
        self.lot_tiers = [(to_units(tier.below), tier.size) for tier in tiers]
        self.least_value = to_units(rules.minimum_value.amount) if rules.minimum_value else 0
        self.digit_rules = [rule for rule in rules.price_digits if terms.kind in rule.kinds]
        spread = rules.spread_limit
        self.spread_limit = spread if spread and spread.binds(terms.kind, terms.market) else None
        self.is_limit_one_sided = rules.price_limit is not None and rules.price_limit.one_sided

        self.static_limit: Bounds | None = None
        self.dynamic_limit: Bounds | None = None
        self.price_limit_choice = terms.price_limit

        self.value_factor = Fraction(1)
        self.accrued_interest = Fraction(0)
        self.is_delisted = state.is_redeemed or trade_date > (terms.last_day or trade_date)
        self.has_matured = False
        if bond := terms.bond:
            on_trade_date = rules.bonds.accrue_to == "trade_date"
            day = trade_date if on_trade_date else settlement_date
            self.has_matured = settlement_date >= bond.maturity
            self.accrued_interest = bonds.accrued_interest(bond, day, rules.bonds.day_count)
            if (paid_on := state.ex_coupon_until) and day < paid_on < bond.maturity:
                self.accrued_interest = bonds.ex_coupon_interest(
                    bond, day, paid_on, rules.bonds.day_count
                )
                day = paid_on  # an instalment paid with that coupon stays with the seller too
            if rules.bonds.quoted_in == "percent":
                self.value_factor = bonds.outstanding(bond, day) / to_units(Decimal(100))
        self._value_ratio = self.value_factor.as_integer_ratio()
        self._interest_ratio = self.accrued_interest.as_integer_ratio()
        self.is_quoted_in_cash = self.value_factor == 1
        self.bears_interest = self.accrued_interest != 0

    @property
    def orders(self) -> dict[int, Order]:
        """Its live orders, oldest first. Reading this passes over all of them."""
        live = self.all_orders
        self.order_ids = [number for number in self.order_ids if number in live]
        return {number: live[number] for number in self.order_ids}

    @property
    def step(self) -> Step | None:
        return self.method.timetable[self.state.step] if self.state.step >= 0 else None

    @property
    def phase_article(self) -> str:
        return (self.step and self.step.article) or self.method.article

    @property
    def reference(self) -> int | None:
        special = self.state.special
        if self.state.special_today and special and special.price is not None:
            return special.price
        return self.state.previous.reference

    @property
    def previous_close(self) -> int | None:
        """The price that an auction falls back on."""
        return self.reference if self.state.special_today else self.state.previous.close

    def spell(self, price: int) -> str:
        return spell_price(price, self.tick)

    def own_side(self, order: Order) -> BookSide:
        book = self.odd_lot_book if order.type == "odd_lot" else self.book
        return book.bids if order.side == "buy" else book.offers

    def opposite_side(self, order: Order) -> BookSide:
        book = self.odd_lot_book if order.type == "odd_lot" else self.book
        return book.offers if order.side == "buy" else book.bids

    def add_stop(self, order: Order) -> None:
        self.stops[order.id] = order
        self.triggers.add(order)

    def remove_stop(self, order: Order) -> None:
        del self.stops[order.id]
        self.triggers.remove(order)

    def lot_at(self, price: int | None) -> int:
        if self.lot_tiers and price is not None:
            for below, size in self.lot_tiers:
                if price < below:
                    return size
        return self.lot

    def value(self, price: int, quantity: int) -> int:
        """The clean value, rounded half up to the currency's smallest coin."""
        if self.is_quoted_in_cash and not price % self.coin:
            return price * quantity
        numerator, denominator = self._value_ratio
        return round_to_step(price * quantity * numerator, denominator, self.coin, "half_up")

    def interest(self, quantity: int) -> int:
        """Negative while the bond trades without its coming coupon."""
        if not self.bears_interest:
            return 0
        numerator, denominator = self._interest_ratio
        size = round_to_step(quantity * abs(numerator), denominator, self.coin, "half_up")
        return size if numerator >= 0 else -size

    def cost(self, price: int, quantity: int) -> int:
        return max(self.value(price, quantity) + self.interest(quantity), 0)

    def has_room_for(self, trades: Iterable[tuple[int, int]]) -> bool:
        """Whether the day's totals stay storable with these further prices and quantities."""
        volume, amount = self.tally.volume, self.tally.turnover
        for price, quantity in trades:
            volume, amount = volume + quantity, amount + self.value(price, quantity)
        return (
            volume <= LARGEST_DAY_VOLUME
            and amount + abs(self.interest(volume)) <= LARGEST_DAY_AMOUNT
        )

    def record(self, trade: Trade) -> None:
        if trade.session not in BOOK_SESSIONS:
            return
        self.trades.append(trade)
        in_session = trade.session != "post_trading"
        self.tally.add(trade.price, trade.quantity, trade.value, sets_prices=in_session)

    def recount(self, trades: list[Trade]) -> None:
        self.trades, self.tally = [], Tally()
        for trade in trades:
            if not trade.cancelled:
                self.record(trade)
        self.trades_seen = len(self.trades)

    def within_static_limit(self, side: Side, price: int) -> bool:
        if self.static_limit is None:
            return True
        low, high = self.static_limit
        if self.is_limit_one_sided:
            return price <= high if side == "buy" else price >= low
        return low <= price <= high

    def within_dynamic_limit(self, price: int) -> bool:
        bounds = self.dynamic_limit
        return bounds is None or bounds[0] <= price <= bounds[1]

    def set_limits(self, now: int) -> None:
        self.price_limit_choice = self.terms.price_limit
        for period in self.state.limit_periods:
            if period.starts <= now and (period.ends is None or now < period.ends):
                self.price_limit_choice = period.limit
        self.static_limit = _bounds(self.reference, self._static_percent(self.price_limit_choice))
        self.dynamic_limit = _bounds(self.state.centre, self._dynamic_percent())

    def move_centre(self, price: int | None) -> None:
        self.state.centre = price
        self.dynamic_limit = _bounds(price, self._dynamic_percent())

    def _static_percent(self, choice: LimitChoice) -> Decimal | None:
        rule = self.rules.price_limit
        if self.state.special_today and self.state.special:
            return self.state.special.percent
        if rule is None or choice.unlimited:
            return None
        if choice.percent is not None:
            return choice.percent
        if choice.group in rule.groups:
            return rule.groups[choice.group]
        if not rule.binds(self.terms.kind, self.terms.market):
            return None
        return rule.by_method.get(self.method_name, rule.percent)

    def _dynamic_percent(self) -> Decimal | None:
        rule, choice = self.rules.dynamic_limit, self.terms.dynamic_limit
        if rule is None or choice.unlimited or not self.method.is_continuous:
            return None
        if choice.percent is not None:
            return choice.percent
        return rule.percent if rule.binds(self.terms.kind, self.terms.market) else None


def _bounds(centre: int | None, percent: Decimal | None) -> Bounds | None:
    return None if centre is None or percent is None else band(centre, percent)
