"""An offer as the engine keeps it, the commands that move it, and the events that tell of it."""

from typing import Literal

from msgspec import Struct, field

from trading.engine.commands import Command
from trading.engine.events import DealChanged
from trading.engine.loans.terms import AnyLoanTerms
from trading.engine.offers.terms import Hold, Particulars, TradeTerms
from trading.engine.records import Party

AnyTerms = TradeTerms | AnyLoanTerms  # the union of the terms in `kinds.KINDS`

OfferStatus = Literal["open", "accepted", "declined", "withdrawn", "expired", "removed"]
Operation = Literal[
    "submission",
    "change",
    "removal",
    "conclusion",
    "change_confirmation",
    "prolongation",
    "cut",
    "redemption",
]


class Offer(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: int
    sender: Party
    recipient: str
    terms: AnyTerms
    particulars: Particulars
    sent_at: int
    revision: int = 1
    holds: tuple[Hold, ...] = ()
    status: OfferStatus = "open"
    taker: Party | None = None  # who accepted or declined it
    result: int | None = None  # the trade or loan that came of it


class Offers(Struct, omit_defaults=True):
    open: dict[int, Offer] = field(default_factory=dict)
    last_id: int = 0
    last_step_id: int = 0


class SendOffer(Command, frozen=True, kw_only=True):
    sender: Party
    recipient: str
    terms: AnyTerms


class ChangeOffer(Command, frozen=True, kw_only=True):
    offer_id: int
    member: str
    terms: AnyTerms


class WithdrawOffer(Command, frozen=True, kw_only=True):
    offer_id: int
    member: str


class DeclineOffer(Command, frozen=True, kw_only=True):
    offer_id: int
    taker: Party


class AcceptOffer(Command, frozen=True, kw_only=True):
    offer_id: int
    taker: Party
    revision: int  # that the taker saw, so that nobody accepts terms changed meanwhile


class OfferChanged(DealChanged, frozen=True):
    offer: Offer


class OfferStepTaken(DealChanged, frozen=True):
    """One line of the record book of offers."""

    id: int
    operation: Operation
    offer: Offer
