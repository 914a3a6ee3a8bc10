"""Everything that can change the market. These are journalled, so fields are only ever added."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from rulebook.terms import OrderType, Side, TradingStatus, Validity
from trading.engine.records import CorporateAction, LimitChoice, MemberTerms, SecurityTerms


class Command(Struct, frozen=True, kw_only=True, omit_defaults=True, tag=True, tag_field="command"):
    at: int = 0


class StartMarket(Command, frozen=True, kw_only=True):
    """The first command of every journal."""

    rulebook: str
    seed: str
    holidays: tuple[date, ...] = ()
    working_days: tuple[date, ...] = ()
    keep_balances: bool | None = None  # none: wherever the rulebook blocks funds


class AdvanceClock(Command, frozen=True, kw_only=True):
    pass


class SetCalendar(Command, frozen=True, kw_only=True):
    holidays: tuple[date, ...] = ()
    working_days: tuple[date, ...] = ()


class AdoptRulebook(Command, frozen=True, kw_only=True):
    rulebook: str
    effective: date


class RevokeRulebook(Command, frozen=True, kw_only=True):
    effective: date


class DefineSecurity(Command, frozen=True, kw_only=True):
    terms: SecurityTerms
    first_quotation: bool = False


class ScheduleCorporateAction(Command, frozen=True, kw_only=True):
    symbol: str
    action: CorporateAction


class WithdrawCorporateAction(Command, frozen=True, kw_only=True):
    symbol: str
    action_id: int


class DefineMember(Command, frozen=True, kw_only=True):
    terms: MemberTerms


class MoveFunds(Command, frozen=True, kw_only=True):
    """A deposit, or with a negative amount a withdrawal."""

    member: str
    account: str = ""
    asset: str
    amount: int


class OrderCommand(Command, frozen=True, kw_only=True):
    member: str
    ref: str


class NewOrder(OrderCommand, frozen=True, kw_only=True):
    symbol: str
    side: Side
    quantity: int
    price: int | None = None
    type: OrderType | None = None
    validity: Validity = "day"
    valid_until: date | None = None
    stop_price: int | None = None
    visible: int | None = None
    min_quantity: int | None = None
    all_or_none: bool = False
    account: str = ""
    broker: str = ""


class AmendOrder(OrderCommand, frozen=True, kw_only=True):
    """Whatever is none stays as it is. Symbol, side and account may only be repeated."""

    quantity: int | None = None
    price: int | None = None
    type: OrderType | None = None
    validity: Validity | None = None
    valid_until: date | None = None
    stop_price: int | None = None
    visible: int | None = None
    min_quantity: int | None = None
    all_or_none: bool | None = None
    symbol: str | None = None
    side: Side | None = None
    account: str | None = None


class CancelOrder(OrderCommand, frozen=True, kw_only=True):
    pass


class HaltOrder(OrderCommand, frozen=True, kw_only=True):
    pass


class ReleaseOrder(OrderCommand, frozen=True, kw_only=True):
    pass


class SetTradingStatus(Command, frozen=True, kw_only=True):
    """Halt, suspend or resume one security, or without a symbol the market."""

    status: TradingStatus
    symbol: str | None = None
    until: int | None = None
    bankruptcy: bool = False  # such a suspension lasts as long as the proceedings do


class SetSanction(Command, frozen=True, kw_only=True):
    """A suspension as a sanction. It stands beside staff's own, and neither ends the other."""

    symbol: str
    is_suspended: bool
    until: int | None = None


class CallTechnicalBreak(Command, frozen=True, kw_only=True):
    minutes: int


class PostponeOpening(Command, frozen=True, kw_only=True):
    minutes: int


class ExtendDay(Command, frozen=True, kw_only=True):
    minutes: int


class EndDay(Command, frozen=True, kw_only=True):
    pass


class WithdrawMemberOrders(Command, frozen=True, kw_only=True):
    member: str
    action: Literal["cancel", "halt"]
    broker: str | None = None  # to cancel only this person's


class ChangePriceLimit(Command, frozen=True, kw_only=True):
    symbol: str
    limit: LimitChoice
    starts: int | None = None  # none: as soon as the notice allows
    ends: int | None = None


class OrderSpecialPricing(Command, frozen=True, kw_only=True):
    symbol: str
    day: date
    price: int | None = None
    percent: Decimal | None = None


class CancelTrade(Command, frozen=True, kw_only=True):
    trade_id: int
    ground: Literal["agreement", "fault"]
    requested_at: int | None = None


class MoveTrade(Command, frozen=True, kw_only=True):
    trade_id: int
    side: Side
    account: str
    requested_at: int | None = None


# Those of the order book. `market.COMMANDS` has the off-book ones too.
AnyCommand = (
    StartMarket
    | AdvanceClock
    | SetCalendar
    | AdoptRulebook
    | RevokeRulebook
    | DefineSecurity
    | ScheduleCorporateAction
    | WithdrawCorporateAction
    | DefineMember
    | MoveFunds
    | NewOrder
    | AmendOrder
    | CancelOrder
    | HaltOrder
    | ReleaseOrder
    | SetTradingStatus
    | SetSanction
    | CallTechnicalBreak
    | PostponeOpening
    | ExtendDay
    | EndDay
    | WithdrawMemberOrders
    | ChangePriceLimit
    | OrderSpecialPricing
    | CancelTrade
    | MoveTrade
)
