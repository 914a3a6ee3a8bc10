"""The tables of a rulebook file. An optional table that is absent switches its mechanism off."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from msgspec import Meta, field

from rulebook.discipline_schema import Discipline
from rulebook.listing_schema import CorporateActions, Listing
from rulebook.loan_schema import AddressedLoans, BasketRepos
from rulebook.member_schema import Membership
from rulebook.member_service_schema import (
    USUAL_DELIVERY,
    USUAL_PROVIDERS,
    CertificateDelivery,
    LiquidityProviders,
)
from rulebook.negotiated_schema import AddressedTrades, ClientCross, Reports
from rulebook.record_schema import OfficialRecord
from rulebook.sale_schema import SaleRule, SaleSession
from rulebook.settlement_schema import Settlement
from rulebook.surveillance_schema import Surveillance
from rulebook.tables import Band, Count, CurrencyCode, Days, Minutes, Name, Rule, Table, Text
from rulebook.terms import (
    AccountType,
    Condition,
    DayCount,
    Kind,
    OrderType,
    Rounding,
    ScheduledPhase,
    Validity,
    Weekday,
)


class Calendar(Rule, frozen=True, kw_only=True):
    country: str = ""
    subdivision: str = ""
    weekend: tuple[Weekday, ...] = ("saturday", "sunday")


class Step(Table, frozen=True, kw_only=True):
    """One line of a timetable. Leaving `pre_open` holds the auction."""

    phase: ScheduledPhase
    starts: time
    article: str = ""
    random_seconds: Annotated[int, Meta(ge=0, le=3600)] = 0
    except_kinds: tuple[Kind, ...] = ()
    extra_conditions: tuple[Condition, ...] = ()


class Offer(Rule, frozen=True, kw_only=True):
    """The orders that a phase takes."""

    types: Annotated[tuple[OrderType, ...], Meta(min_length=1)]
    validities: Annotated[tuple[Validity, ...], Meta(min_length=1)]
    conditions: tuple[Condition, ...] = ()


class Method(Rule, frozen=True, kw_only=True):
    timetable: Annotated[tuple[Step, ...], Meta(min_length=2, max_length=100)]
    orders: Offer | None = None
    auction_orders: Offer | None = None
    expire_all_orders: bool = False
    second_pass: bool = False

    @property
    def is_continuous(self) -> bool:
        return any(step.phase == "continuous" for step in self.timetable)


class Priority(Rule, frozen=True, kw_only=True):
    after_price: Literal["time", "size"]


class Auction(Rule, frozen=True, kw_only=True):
    pricing: Literal["limit_prices", "all_ticks", "pairwise"]


class MarketOrders(Rule, frozen=True, kw_only=True):
    execution: Literal["rest", "sweep", "best_price"]
    validities: tuple[Validity, ...] = ("day", "ioc", "fok")


class OrderLife(Rule, frozen=True, kw_only=True):
    longest_days: Days


class HiddenOrders(Rule, frozen=True, kw_only=True):
    least_total_value: Decimal = Decimal(0)
    least_visible_value: Decimal = Decimal(0)


class Tick(Rule, frozen=True, kw_only=True):
    size: Decimal


class PriceDigits(Rule, frozen=True, kw_only=True):
    kinds: tuple[Kind, ...]
    digits: Count
    decimals: Annotated[int, Meta(ge=0, le=6)] = 6


class LotTier(Table, frozen=True, kw_only=True):
    below: Decimal
    size: Count


class Lots(Rule, frozen=True, kw_only=True):
    size: Count = 1
    by_price: tuple[LotTier, ...] = ()


class MinimumValue(Rule, frozen=True, kw_only=True):
    amount: Decimal


class PriceLimit(Band, frozen=True, kw_only=True):
    breach: Literal["refuse", "inactive"]
    one_sided: bool = False
    by_method: dict[Name, Decimal] = field(default_factory=dict)
    groups: dict[Name, Decimal] = field(default_factory=dict)


class DynamicLimit(Band, frozen=True, kw_only=True):
    prolongation_minutes: Minutes
    auction_minutes: Minutes


class ClosingPrice(Rule, frozen=True, kw_only=True):
    method: Literal["last_trade", "closing_average"]
    minutes: Minutes = 30


class AveragePrice(Rule, frozen=True, kw_only=True):
    rounding: Rounding


class ReferencePrice(Rule, frozen=True, kw_only=True):
    source: Literal["close", "average", "last_trade_or_quote"]
    lapses_after_days: Count | None = None


class Bonds(Rule, frozen=True, kw_only=True):
    quoted_in: Literal["percent", "currency"]
    accrue_to: Literal["settlement_date", "trade_date"]
    day_count: DayCount


class Securities(Rule, frozen=True, kw_only=True):
    kinds: Annotated[tuple[Kind, ...], Meta(min_length=1)]


class Accounts(Rule, frozen=True, kw_only=True):
    types: Annotated[tuple[AccountType, ...], Meta(min_length=1)]


class Visibility(Rule, frozen=True, kw_only=True):
    depth: Literal["orders", "levels"]
    indicative_price: bool = False
    public_trades: bool = False
    off_book_trades: tuple[
        Literal["addressed", "reported", "block", "direct", "commitment", "off_exchange", "cross"]
        | SaleSession,
        ...,
    ] = ()


class TimeLimit(Rule, frozen=True, kw_only=True):
    longest_minutes: Minutes | None = None


class Suspension(Rule, frozen=True, kw_only=True):
    longest_months: Annotated[int, Meta(ge=1, le=120)] | None = None
    needs_end: bool = False


class LimitChange(Rule, frozen=True, kw_only=True):
    notice_hours: Annotated[int, Meta(ge=0, le=8760)] = 0
    only_outside_trading: bool = False


class SpecialPricing(Rule, frozen=True, kw_only=True):
    method: Name
    notice_sessions: Days


class Control(Table, frozen=True, kw_only=True):
    halt: Rule
    suspension: Suspension
    postponement: TimeLimit
    technical_break: TimeLimit
    extension: TimeLimit
    early_close: Rule
    member_orders: Rule
    limit_change: LimitChange | None = None
    special_pricing: SpecialPricing | None = None


class AfterClose(Rule, frozen=True, kw_only=True):
    minutes_after_close: Annotated[int, Meta(ge=0, le=1440)]


class CancelByAgreement(AfterClose, frozen=True, kw_only=True):
    minutes_after_trade: Minutes


class Corrections(Rule, frozen=True, kw_only=True):
    cancel_by_agreement: CancelByAgreement | None = None
    cancel_for_fault: Rule | None = None
    move_to_account: AfterClose | None = None


class Documents(Table, frozen=True, kw_only=True):
    price_list: Rule
    settlement_report: Rule
    certificate: Rule


class RuleChanges(Rule, frozen=True, kw_only=True):
    notice_days: Annotated[int, Meta(ge=1, le=366)]
    business_days: bool = False


class Rulebook(Table, frozen=True, kw_only=True):
    format: Literal[1]
    name: Text
    currency: CurrencyCode
    time_zone: Text

    calendar: Calendar
    securities: Securities
    members: Rule
    accounts: Accounts
    methods: Annotated[dict[Name, Method], Meta(min_length=1)]

    order_content: Rule
    order_changes: Rule
    priority: Priority
    tick: Tick
    lots: Lots
    visibility: Visibility
    auction: Auction | None = None
    order_statement: Rule | None = None
    market_orders: MarketOrders | None = None
    order_life: OrderLife | None = None
    order_halting: Rule | None = None
    hidden_orders: HiddenOrders | None = None
    price_digits: tuple[PriceDigits, ...] = ()
    minimum_value: MinimumValue | None = None
    price_limit: PriceLimit | None = None
    dynamic_limit: DynamicLimit | None = None
    spread_limit: Band | None = None
    self_trade_ban: Rule | None = None
    blocked_funds: Rule | None = None
    sales: dict[Name, SaleRule] = field(default_factory=dict)
    repos: AddressedLoans | None = None
    basket_repos: BasketRepos | None = None
    swaps: AddressedLoans | None = None

    addressed_trades: AddressedTrades | None = None
    reports: Reports = field(default_factory=Reports)
    client_cross: ClientCross | None = None

    closing_price: ClosingPrice
    average_price: AveragePrice
    reference_price: ReferencePrice
    bonds: Bonds
    settlement: Settlement
    documents: Documents

    control: Control
    corrections: Corrections
    rule_changes: RuleChanges

    membership: Membership = field(default_factory=Membership)
    discipline: Discipline = field(default_factory=Discipline)
    listing: Listing = field(default_factory=Listing)
    corporate_actions: CorporateActions = field(default_factory=CorporateActions)
    surveillance: Surveillance = field(default_factory=Surveillance)
    official_record: OfficialRecord = field(default_factory=OfficialRecord)
    certificate_delivery: CertificateDelivery = USUAL_DELIVERY
    liquidity_providers: LiquidityProviders = USUAL_PROVIDERS

    @property
    def default_method(self) -> str:
        return next(iter(self.methods))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)
