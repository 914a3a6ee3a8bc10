"""One security's day as the detectors see it. No threshold shapes it, so any can be tried on it.

Tapes are stored, so fields are only ever added, at the end and with defaults.
"""

from datetime import date

from msgspec import Struct, field

from rulebook.terms import Side
from trading.engine.records import BOOK_SESSIONS, NEGOTIATED_SESSIONS

WHOLE = 10_000  # moves of a price are in ten-thousandths of it
PRICING_SESSIONS = ("continuous", "auction", "imbalance")
SIDES: tuple[Side, ...] = ("buy", "sell")
OTHER: dict[Side, Side] = {"buy": "sell", "sell": "buy"}
SIGN: dict[Side, int] = {"buy": 1, "sell": -1}

Account = str  # such as "M01/C7"; a member's own is "M01/"


def account_of(member: str, number: str) -> Account:
    return f"{member}/{number}"


def parts_of(account: Account) -> tuple[str, str]:
    member, _slash, number = account.partition("/")
    return member, number


def move(before: int, after: int) -> int:
    size = abs(after - before) * WHOLE // before
    return size if after >= before else -size


def pushing_side(change: int) -> Side:
    return "buy" if change > 0 else "sell"


class Placing(Struct, array_like=True, gc=False):
    """An order on one set of terms. An amendment ends it and begins another."""

    order_id: int
    account: Account
    side: Side
    price: int | None
    quantity: int
    shown: int
    at: int
    sequence: int
    last_price: int | None
    depth: int  # what the best levels of its side showed before it came
    rival: int | None  # the best price of other accounts on its side, then
    filled: int = 0
    ended_at: int | None = None
    last_sequence: int = 0
    is_withdrawn: bool = False  # by its member


class Leg(Struct, array_like=True, gc=False):
    """One side of a deal. What it says of its order is empty unless that was placed that day."""

    account: Account
    order_id: int
    ordered: int
    placed_at: int
    sequence: int
    rival: int | None


class Deal(Struct, array_like=True, gc=False):
    id: int
    at: int
    sequence: int
    price: int
    quantity: int
    session: str
    buy: Leg
    sell: Leg
    taker: Side | None  # none in an auction and off the book
    previous: int | None  # the last price before it

    @property
    def size(self) -> int:
        """Sizes are compared as price times quantity, which a split leaves alone."""
        return self.price * self.quantity

    @property
    def sets_price(self) -> bool:
        return self.session in PRICING_SESSIONS

    @property
    def is_on_book(self) -> bool:
        return self.session in BOOK_SESSIONS

    @property
    def is_negotiated(self) -> bool:
        return self.session in NEGOTIATED_SESSIONS

    @property
    def step(self) -> int:
        return move(self.previous, self.price) if self.previous else 0

    def beyond_others(self, start: int) -> int:
        """The part of the move from `start` to its price that nobody else was bidding or asking."""
        side = pushing_side(self.price - start)
        sign, rival = SIGN[side], self.leg(side).rival
        if rival is not None and sign * rival > sign * start:
            start = sign * min(sign * rival, sign * self.price)
        return move(start, self.price)

    def leg(self, side: Side) -> Leg:
        return self.buy if side == "buy" else self.sell


class Tape(Struct, kw_only=True):
    symbol: str
    day: date
    tick: int
    reference: int | None  # the previous close
    is_adjusted: bool = False  # by a corporate action, so earlier prices do not compare
    opened_at: int | None = None  # of continuous trading
    ended_at: int | None = None  # of the session, once it has
    deals: list[Deal] = field(default_factory=list)
    placings: list[Placing] = field(default_factory=list)  # a past day's may be left out
    order_counts: dict[Account, int] = field(default_factory=dict)

    @property
    def priced(self) -> list[Deal]:
        return [deal for deal in self.deals if deal.sets_price]

    @property
    def last_price(self) -> int | None:
        return next(
            (deal.price for deal in reversed(self.deals) if deal.sets_price), self.reference
        )
