"""What a command brought about. Events hold copies, never the engine's own state."""

from datetime import date
from typing import Literal

from msgspec import Struct

from rulebook.bonds import BondTerms
from rulebook.terms import Phase, Side, TradingStatus
from trading.engine.records import Balance, CurvePoint, DayPrices, LimitChoice, Order, Trade

Cause = Literal[
    "entered",
    "amended",
    "traded",
    "triggered",
    "released",
    "by_member",
    "by_exchange",
    "not_filled",
    "time_ran_out",
    "price_limit",
    "no_longer_valid",
    "corporate_action",
    "insufficient_funds",
    "self_trade",
    "too_large",
]
Criterion = Literal[
    "no_price",
    "most_volume",
    "least_surplus",
    "buy_surplus",
    "sell_surplus",
    "mean",
    "market_orders_only",
    "nearest_previous_close",
    "highest",
    "pairwise",
]
AuctionKind = Literal["opening", "prolonged_opening", "interruption", "reopening", "fixing"]


class Event(Struct, frozen=True, gc=False):
    at: int


class Refused(Event, frozen=True):
    reason: str
    rule: str
    message: str


class OrderChanged(Event, frozen=True):
    cause: Cause
    order: Order


class Traded(Event, frozen=True):
    trade: Trade


class TradeCorrected(Event, frozen=True):
    before: Trade
    after: Trade


class DealChanged(Event, frozen=True):
    """The base of events that carry an off-book record as it now stands."""


class BalanceChanged(Event, frozen=True):
    balance: Balance


class PhaseChanged(Event, frozen=True):
    symbol: str
    phase: Phase


class StatusChanged(Event, frozen=True):
    symbol: str | None
    status: TradingStatus
    until: int | None = None
    by_schedule: bool = False


class SecurityChanged(Event, frozen=True):
    symbol: str


class CorporateActionApplied(Event, frozen=True):
    symbol: str
    action_id: int
    ex_date: date
    reference_before: int | None
    reference_after: int | None


class PriceLimitAnnounced(Event, frozen=True):
    symbol: str
    limit: LimitChoice
    starts: int
    ends: int | None


class TimetableChanged(Event, frozen=True):
    closes_at: int


class AuctionHeld(Event, frozen=True, kw_only=True):
    id: int
    symbol: str
    kind: AuctionKind
    criterion: Criterion
    price: int | None
    volume: int
    previous_close: int | None
    curve: tuple[CurvePoint, ...]
    orders: tuple[tuple[Side, int | None, int], ...]
    prolonged: bool = False
    second_pass: bool = False
    special: bool = False
    has_hidden: bool = False


class RulebookInForce(Event, frozen=True):
    rulebook: str


class DayStarted(Event, frozen=True):
    day: date
    closes_at: int


class Closing(Struct, frozen=True):
    """What the official record needs of a security's close, besides its prices."""

    symbol: str
    best_bid: int | None
    best_offer: int | None
    settlement_date: date
    bond: BondTerms | None
    ex_coupon_until: date | None


class DayClosed(Event, frozen=True):
    """Sent at the close, and again whenever a correction revises the day."""

    day: date
    prices: tuple[DayPrices, ...]
    closings: tuple[Closing, ...] = ()
