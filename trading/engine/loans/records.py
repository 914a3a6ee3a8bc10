"""What the engine keeps of loans, their prices and the basket book."""

from datetime import date
from fractions import Fraction
from typing import Literal

from msgspec import Struct, field

from rulebook.loan_schema import LoanKind
from rulebook.loans import DayRecord, PriceSource
from rulebook.terms import Side
from trading.engine.offers.terms import Hold
from trading.engine.records import Party

SIDES: tuple[Side, Side] = ("sell", "buy")
OTHER: dict[Side, Side] = {"sell": "buy", "buy": "sell"}

LoanStatus = Literal["agreed", "open", "overdue", "repaid", "failed", "unpaid", "resolved"]
LIVE_LOANS: tuple[LoanStatus, ...] = ("agreed", "open", "overdue")
BidStatus = Literal["open", "filled", "cancelled", "expired", "removed"]
Operation = Literal[
    "agreed",
    "opened",
    "confirmed",
    "unconfirmed",
    "changed",
    "rolled_over",
    "substituted",
    "split",
    "income",
    "overdue",
    "repaid",
    "failed",
    "unpaid",
    "resolved",
]


class Piece(Struct, frozen=True):
    """One of the securities behind a loan, and its share of the amount."""

    symbol: str
    quantity: int
    lot: int
    price: int  # the settlement price
    amount: int


class Delay(Struct, frozen=True):
    """Days after the first, up to and including the second, that one side alone is to blame for."""

    side: Side
    after: date
    until: date


class Loan(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The seller gives the securities and takes the cash in the first leg."""

    id: int
    kind: LoanKind
    status: LoanStatus
    seller: Party
    buyer: Party
    currency: str
    pieces: tuple[Piece, ...]
    rate: int
    discount: int | None = None
    concluded_at: int
    starts: date  # a change starts the loan anew
    due: date
    repayment: int  # on the due day
    # The rules of its first day stay with it.
    article: str
    late_days: int
    penalty_percent: int | None = None
    compensation_rate: int | None = None

    confirmed: dict[Side, tuple[Hold, ...]] = field(default_factory=dict)
    at_fault: tuple[Side, ...] = ()  # who had not confirmed when it was last due
    missed_on: date | None = None
    delays: tuple[Delay, ...] = ()
    lost_days: int = 0  # since it fell due, on which the exchange cut business short
    redeemed: tuple[str, ...] = ()  # of its securities, while it ran
    rolled_from: date | None = None
    is_substituted: bool = False
    last_stale_offer: int = 0  # offers up to this one were about its earlier terms

    @property
    def amount(self) -> int:
        return sum(piece.amount for piece in self.pieces)

    def party(self, side: Side) -> Party:
        return self.seller if side == "sell" else self.buyer

    def side_of(self, who: Party) -> Side | None:
        for side in SIDES:
            if (self.party(side).member, self.party(side).account) == (who.member, who.account):
                return side
        return None


class Bid(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """For a basket repo. A buyer lends cash; a seller borrows it against its `pieces`."""

    id: int
    owner: Party
    side: Side
    rate: int
    amount: int
    open: int
    filled: int = 0
    offered: tuple[Piece, ...] = ()
    pieces: tuple[Piece, ...] = ()  # what is left of those offered
    entered_at: int
    status: BidStatus = "open"


class Limit(Struct, frozen=True):
    id: int
    member: str
    counterparty: str
    amount: int
    used: int = 0  # today


class Price(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A security that is open to a kind of loan today, with its settlement price if it has one."""

    id: int
    day: date
    kind: LoanKind
    symbol: str
    currency: str
    is_open: bool = True
    lot: int = 1
    price: int | None = None
    source: PriceSource | None = None
    window: int = 0
    haircut: int = 0
    ratio: tuple[int, int] = (0, 1)

    @property
    def worth(self) -> Fraction:
        """Of one security, with its accrued interest and after the haircut."""
        return Fraction(*self.ratio)


class Watch(Struct, omit_defaults=True):
    """Today's unbroken run of quotes on both sides of one book."""

    began: int
    since: int  # the best orders have stood as they are since then
    value: int
    quantity: int
    quoted: int = 0
    quoted_weight: int = 0


class Loans(Struct, omit_defaults=True):
    live: dict[int, Loan] = field(default_factory=dict)
    bids: dict[int, Bid] = field(default_factory=dict)
    limits: dict[str, dict[str, Limit]] = field(default_factory=dict)

    # What staff decided.
    permitted: tuple[str, ...] = ()
    basket: dict[str, int] = field(default_factory=dict)  # each security's haircut
    most_securities: int | None = None
    central_bank: dict[str, dict[date, int]] = field(default_factory=dict)

    day_number: int = 0
    history: dict[str, list[DayRecord]] = field(default_factory=dict)
    watches: dict[str, Watch] = field(default_factory=dict)
    prices: dict[LoanKind, dict[str, Price]] = field(default_factory=dict)

    last_id: int = 0
    last_step_id: int = 0
    last_bid_id: int = 0
    last_limit_id: int = 0
    last_price_id: int = 0
