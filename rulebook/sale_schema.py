"""The `[sales.NAME]` tables. Each is a one-sided auction: one initiator, against bids."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from rulebook.tables import Days, Minutes, Name, Rule, Table, Text
from rulebook.terms import Kind, Side

SaleSession = Literal["specialized", "packet", "offering", "buy_back", "tender", "buy_in"]
PhaseKind = Literal["offer", "pause", "bidding", "improving", "matching", "decision"]
Pricing = Literal["own_bid", "single_price", "initiator_price"]
Allocation = Literal["time", "size", "pro_rata"]
Shown = Literal["nothing", "total", "prices", "depth"]

ENTRY_PHASES: tuple[PhaseKind, ...] = ("bidding", "matching")


class SalePhase(Rule, frozen=True, kw_only=True):
    """Without a length, it lasts until the close of the day that is announced."""

    phase: PhaseKind
    minutes: Minutes | None = None
    business_days: Annotated[int, Meta(ge=1, le=30)] | None = None
    extension_minutes: Minutes | None = None

    @property
    def is_open_ended(self) -> bool:
        return self.minutes is None and self.business_days is None


class Bids(Rule, frozen=True, kw_only=True):
    size: Literal["any", "up_to_offer", "whole"] = "up_to_offer"
    shown: Shown = "depth"
    at_any_hour: bool = False


class Award(Rule, frozen=True, kw_only=True):
    pricing: Pricing
    allocation: Allocation = "time"  # among bids of one price
    takes_minimum: bool = False
    return_days: Days = 0


class Timing(Rule, frozen=True, kw_only=True):
    starts: time | None = None
    before_session: bool = False
    notice_days: Days = 0
    notice_business_days: Days = 0
    least_sessions: Days = 0


class Paper(Table, frozen=True, kw_only=True):
    key: Name
    name: Text
    public: bool = False


class Request(Rule, frozen=True, kw_only=True):
    documents: tuple[Paper, ...] = ()
    names_principal: bool = True
    decision_business_days: Days = 3
    appeal_days: Days = 8
    appeal_to: Text = "the exchange's board"


class Threshold(Rule, frozen=True, kw_only=True):
    """Either is enough."""

    least_percent: Decimal | None = None
    value_above: Decimal | None = None


class Clarification(Rule, frozen=True, kw_only=True):
    days: Days


class CounterOffers(Rule, frozen=True, kw_only=True):
    percent: Decimal


class SaleFee(Rule, frozen=True, kw_only=True):
    """What a price brings above the initiator's own, up to a share of that price."""

    most_percent: Decimal
    payment_days: Annotated[int, Meta(ge=1, le=365)] = 15


class SaleRule(Rule, frozen=True, kw_only=True):
    name: Text
    trades_as: SaleSession
    side: Side  # the initiator's
    phases: Annotated[tuple[SalePhase, ...], Meta(min_length=1, max_length=10)]
    bids: Bids
    award: Award
    timing: Timing
    kinds: tuple[Kind, ...] | None = None
    before_first_day: bool = False
    request: Request | None = None
    threshold: Threshold | None = None
    suspension: Rule | None = None
    clarification: Clarification | None = None
    counter_offers: CounterOffers | None = None
    market_ban: Rule | None = None
    supervisor: Rule | None = None
    shortening: Rule | None = None
    fee: SaleFee | None = None

    @property
    def is_one_day(self) -> bool:
        return all(phase.minutes is not None for phase in self.phases)

    @property
    def bidders_side(self) -> Side:
        return "buy" if self.side == "sell" else "sell"

    def phase_of(self, kind: PhaseKind) -> SalePhase | None:
        return next((each for each in self.phases if each.phase == kind), None)
