from datetime import date
from typing import Literal

from msgspec import Struct, field

from rulebook.sale_schema import PhaseKind, SalePhase, SaleRule
from trading.engine.records import Party

SaleStatus = Literal[
    "announced", "running", "concluding", "concluded", "returned", "lapsed", "called_off"
]
# Why a sale ended without its full result.
Ending = Literal[
    "",
    "no_bids",
    "no_offer",
    "below_minimum",
    "not_maintained",
    "market_closed",
    "by_exchange",
    "corporate_action",
    "no_longer_valid",
    "insufficient_funds",
]
BidStatus = Literal["active", "filled", "partly_filled", "unfilled", "withdrawn", "cancelled"]
Place = tuple[str, str]  # member, account

LIVE: tuple[SaleStatus, ...] = ("announced", "running", "concluding")


class Sale(Struct, kw_only=True, omit_defaults=True):
    """It keeps the rule of its first day as known when it was announced, whatever comes later."""

    id: int
    kind: str
    rule: SaleRule
    symbol: str
    currency: str
    initiator: Party
    quantity: int
    price: int  # the worst that the initiator takes
    step: int
    least_quantity: int
    announced_at: int
    starts_at: int
    last_bids_at: int | None  # the end of the phase that has no length of its own
    barred: tuple[Place, ...] = ()
    barred_from: tuple[str, ...] = ()

    status: SaleStatus = "announced"
    index: int = -1  # of the phase that has begun last
    phase_began_at: int = 0
    phase_ends_at: int = 0
    extensions: int = 0
    sessions: int = 0
    counted_on: date | None = None
    offered_by: Literal["", "member", "supervisor"] = ""
    is_maintained: bool | None = None
    held: int = 0

    traded: int = 0
    value: int = 0
    single_price: int | None = None
    fee: int = 0
    ending: Ending = ""
    ended_at: int | None = None
    returns_on: date | None = None

    @property
    def left(self) -> int:
        return self.quantity - self.traded

    @property
    def phase(self) -> SalePhase | None:
        return self.rule.phases[self.index] if self.status == "running" else None

    def is_in(self, *kinds: PhaseKind) -> bool:
        return self.phase is not None and self.phase.phase in kinds


class Bid(Struct, kw_only=True, omit_defaults=True):
    id: int
    sale: int
    party: Party
    quantity: int
    price: int
    entered_at: int
    stamp: int = 0
    held: int = 0
    status: BidStatus = "active"
    filled: int = 0
    paid: int | None = None  # the price of its trade


class Filing(Struct, frozen=True):
    """A request that keeps its security suspended until it is decided."""

    symbol: str
    article: str


class Sales(Struct, omit_defaults=True):
    live: dict[int, Sale] = field(default_factory=dict)
    bids: dict[int, dict[int, Bid]] = field(default_factory=dict)  # by sale
    filings: dict[int, Filing] = field(default_factory=dict)
    last_bid_id: int = 0

    def filing_for(self, symbol: str) -> Filing | None:
        return next((each for each in self.filings.values() if each.symbol == symbol), None)
