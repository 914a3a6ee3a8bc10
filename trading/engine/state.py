"""All that a snapshot holds. Anything else in the engine is derived from this."""

import datetime
from datetime import date
from decimal import Decimal

from msgspec import Struct, field

from rulebook.prices import Carried
from rulebook.terms import Phase, TradingStatus
from trading.engine.crosses.records import Crosses
from trading.engine.loans.records import Loans
from trading.engine.offers.records import Offers
from trading.engine.records import (
    Balance,
    CorporateAction,
    DayPrices,
    LimitChoice,
    MemberTerms,
    Order,
    SecurityTerms,
    Trade,
)
from trading.engine.reports.records import ReportBook
from trading.engine.sales.records import Sales


class Standing(Struct, omit_defaults=True):
    """Whether a security, or the market, may trade."""

    status: TradingStatus = "trading"
    since: int = 0
    until: int | None = None
    is_break: bool = False


class LimitPeriod(Struct, frozen=True):
    limit: LimitChoice
    starts: int
    ends: int | None


class SpecialPricing(Struct, frozen=True):
    day: date
    price: int | None
    percent: Decimal | None


class SecurityState(Struct, kw_only=True, omit_defaults=True):
    terms: SecurityTerms
    next_terms: SecurityTerms | None = None
    previous: Carried
    result: DayPrices | None = None
    standing: Standing = field(default_factory=Standing)
    sanction: Standing | None = None
    limit_periods: list[LimitPeriod] = field(default_factory=list)
    special: SpecialPricing | None = None
    corporate_actions: list[CorporateAction] = field(default_factory=list)
    ex_coupon_until: date | None = None
    is_redeemed: bool = False

    trades_today: bool = False
    special_today: bool = False
    step: int = -1  # the last line of today's timetable that has begun
    phase: Phase = "closed"
    auction_ends_at: int | None = None
    centre: int | None = None  # of the dynamic limit
    fixed_price: int | None = None
    session_ended_at: int | None = None
    closing_bid: int | None = None
    closing_offer: int | None = None


class MemberState(Struct):
    terms: MemberTerms
    recent_orders: list[int] = field(default_factory=list)


class Day(Struct, kw_only=True, omit_defaults=True):
    """The current trading day, or after its close the latest."""

    date: datetime.date
    settlement_date: datetime.date
    postponed_minutes: int = 0
    extended_minutes: int = 0
    moved_steps: dict[str, list[int]] = field(default_factory=dict)  # minutes, by method and line
    closed_at: int | None = None
    trades: list[Trade] = field(default_factory=list)


class MarketState(Struct, kw_only=True, omit_defaults=True):
    now: int
    today: date
    seed: str
    rulebook: str
    future_rulebooks: dict[date, str] = field(default_factory=dict)
    holidays: tuple[date, ...] = ()
    working_days: tuple[date, ...] = ()
    keep_balances: bool | None = None

    day: Day | None = None
    standing: Standing = field(default_factory=Standing)
    securities: dict[str, SecurityState] = field(default_factory=dict)
    members: dict[str, MemberState] = field(default_factory=dict)
    orders: dict[int, Order] = field(default_factory=dict)
    # Today's only, which bounds a snapshot. The caller guards the refs of earlier days.
    used_refs: dict[str, dict[str, int]] = field(default_factory=dict)
    balances: list[Balance] = field(default_factory=list)
    loans: Loans = field(default_factory=Loans)
    offers: Offers = field(default_factory=Offers)
    reports: ReportBook = field(default_factory=ReportBook)
    crosses: Crosses = field(default_factory=Crosses)
    sales: Sales = field(default_factory=Sales)

    last_order_id: int = 0
    last_trade_id: int = 0
    last_auction_id: int = 0
    last_stamp: int = 0
