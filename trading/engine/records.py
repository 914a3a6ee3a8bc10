"""The things that commands, events and snapshots are made of."""

from datetime import date
from decimal import Decimal
from typing import Literal, get_args

from msgspec import Struct

from rulebook.bonds import BondTerms
from rulebook.netting import Delivery
from rulebook.prices import Carried
from rulebook.sale_schema import SaleSession
from rulebook.terms import (
    CorporateActionKind,
    Kind,
    OrderStatus,
    OrderType,
    Segment,
    Side,
    Validity,
    Weekday,
)

BookSession = Literal["continuous", "auction", "imbalance", "post_trading"]
NegotiatedSession = Literal[
    "addressed", "reported", "block", "direct", "commitment", "off_exchange", "cross"
]
LoanSession = Literal["repo", "basket_repo", "swap", "loan_return", "loan_change", "loan_penalty"]
Session = BookSession | NegotiatedSession | LoanSession | SaleSession
# With the day's other trades, on its own and gross, or between its parties without the exchange.
Settles = Literal["netted", "apart", "outside"]

# A trade of any other session is off the order book. It sets no price, and is shown apart.
BOOK_SESSIONS: tuple[str, ...] = get_args(BookSession)
NEGOTIATED_SESSIONS: tuple[str, ...] = get_args(NegotiatedSession)
LOAN_SESSIONS: tuple[str, ...] = get_args(LoanSession)
SALE_SESSIONS: tuple[str, ...] = get_args(SaleSession)


class LimitChoice(Struct, frozen=True, omit_defaults=True):
    """A security's own price limit. With nothing set, the rulebook's applies."""

    percent: Decimal | None = None
    group: str = ""
    unlimited: bool = False


class SecurityTerms(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A security's reference data. An empty currency, method, tick or lot is the rulebook's."""

    symbol: str
    kind: Kind = "share"
    market: Segment = "listed"
    currency: str = ""
    method: str = ""
    tick: int | None = None
    lot: int | None = None
    previous_close: int | None = None
    price_limit: LimitChoice = LimitChoice()
    dynamic_limit: LimitChoice = LimitChoice()
    weekdays: tuple[Weekday, ...] = ()
    first_day: date | None = None
    last_day: date | None = None
    bond: BondTerms | None = None


class CorporateAction(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """It takes effect on the first day whose trades settle after the record date."""

    id: int
    kind: CorporateActionKind
    record_date: date
    payment_date: date | None = None
    amount: int = 0  # of a dividend, for one share
    new_shares: int = 1  # of a split, for so many old ones
    old_shares: int = 1


class ClientLimits(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What a member allows its sponsored client, whose orders carry `broker`."""

    broker: str
    largest_quantity: int | None = None
    largest_value: int | None = None
    symbols: tuple[str, ...] = ()  # empty: all
    active: bool = True


class MemberTerms(Struct, frozen=True, kw_only=True, omit_defaults=True):
    code: str
    active: bool = True
    orders_per_second: int | None = None
    largest_quantity: int | None = None
    largest_value: int | None = None
    rights: str = "full"
    markets: tuple[str, ...] = ()  # empty: all
    clients: tuple[ClientLimits, ...] = ()


class Order(Struct, gc=False, omit_defaults=True):
    id: int
    member: str
    ref: str
    account: str
    broker: str
    symbol: str
    side: Side
    type: OrderType
    validity: Validity
    quantity: int
    open: int
    price: int | None
    entered_at: int
    valid_until: date | None = None
    stop_price: int | None = None
    visible: int | None = None
    min_quantity: int | None = None
    all_or_none: bool = False
    status: OrderStatus = "active"
    last_day: date | None = None  # none for an order that never expires
    triggered: bool = False
    stamp: int = 0  # time priority: a counter, so that equal times still have an order
    rank: int = 0  # its sort key within its price's queue
    shown: int = 0
    funded_price: int = 0
    blocked: int = 0

    @property
    def filled(self) -> int:
        return self.quantity - self.open

    @property
    def is_restricted(self) -> bool:
        return self.all_or_none or self.min_quantity is not None

    def least_trade(self, still_open: int) -> int:
        """The smallest trade that the order accepts while it rests with so much open."""
        if self.all_or_none:
            return still_open
        return 1 if self.min_quantity is None else min(self.min_quantity, still_open)


class Party(Struct, frozen=True, gc=False, omit_defaults=True):
    order_id: int  # 0 off the book
    member: str
    ref: str
    account: str
    broker: str = ""  # off the book only


class Trade(Struct, frozen=True, gc=False, omit_defaults=True):
    id: int
    at: int
    symbol: str
    price: int
    quantity: int
    currency: str
    value: int  # clean
    accrued_interest: int
    settlement_date: date
    buy: Party
    sell: Party
    session: Session
    auction_id: int | None = None
    cancelled: bool = False
    deal: int | None = None  # the negotiation, loan or sale that it comes from, by its session
    settles: Settles = "netted"
    cycle: int | None = None  # business days to settle, if not the day's

    @property
    def amount(self) -> int:
        return self.value + self.accrued_interest

    @property
    def is_cross(self) -> bool:
        """Whether one member acted on both sides."""
        return self.buy.member == self.sell.member

    @property
    def delivery(self) -> Delivery:
        return Delivery(
            self.settlement_date,
            self.buy.member,
            self.sell.member,
            self.symbol,
            self.quantity,
            self.currency,
            self.amount,
        )


class Balance(Struct, gc=False):
    member: str
    account: str
    asset: str
    amount: int = 0
    blocked: int = 0

    @property
    def free(self) -> int:
        return self.amount - self.blocked


class DayPrices(Struct, frozen=True, kw_only=True):
    symbol: str
    currency: str
    tick: int
    open: int | None
    high: int | None
    low: int | None
    trades: int
    volume: int
    turnover: int
    previous_close: int | None
    carried: Carried


class CurvePoint(Struct, frozen=True, array_like=True):
    """What would be bought and sold at one price."""

    price: int
    demand: int
    supply: int

    @property
    def volume(self) -> int:
        return min(self.demand, self.supply)

    @property
    def surplus(self) -> int:
        """Positive when buyers are left over."""
        return self.demand - self.supply
