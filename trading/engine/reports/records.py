"""A report as the engine keeps it, the commands that move it, and the events that tell of it."""

from datetime import date
from typing import Literal

from msgspec import Struct, field

from rulebook.negotiated_schema import ReportKind
from rulebook.terms import Side
from trading.engine.commands import Command
from trading.engine.events import DealChanged
from trading.engine.records import Party, Settles

Secured = Literal["", "securities", "both"]
Pricing = Literal["fixing", "average"]
ReportStatus = Literal[
    "declared",  # by one side
    "submitted",  # to the exchange's staff
    "agreed",  # and waiting for a time when it can be registered
    "in_force",  # a commitment
    "exercised",  # a commitment, until it has its price
    "registered",  # as a trade
    "withdrawn",
    "declined",
    "rejected",  # by staff
    "refused",  # by a rule, when its time came
    "lapsed",
    "removed",
]
PENDING = ("declared", "submitted", "agreed")
LIVE = (*PENDING, "in_force", "exercised")
SIDES: tuple[Side, Side] = ("buy", "sell")


class Option(Struct, frozen=True, kw_only=True):
    holder: Side  # the side that may exercise; the other is the one committed
    pricing: Pricing
    last_day: date


class Deal(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Two declarations match when all of this is equal."""

    kind: ReportKind
    symbol: str
    buyer: str
    seller: str
    quantity: int
    price: int | None = None  # a commitment has an option instead
    option: Option | None = None
    made_on: date | None = None  # the engine puts today for none
    secured: Secured = ""
    purpose: str = ""

    def member(self, side: Side) -> str:
        return self.buyer if side == "buy" else self.seller


class Declaration(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What one side says about itself."""

    party: Party
    shareholder: str = ""
    nature: str = ""


class Report(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: int
    deal: Deal
    settles: Settles
    currency: str
    declared_at: int
    lapses_at: int  # unless the other side has declared
    # The deal's, until a split or an exercise changes them.
    quantity: int
    price: int | None
    value: int | None
    buy: Declaration | None = None
    sell: Declaration | None = None
    held: dict[Side, int] = field(default_factory=dict)
    status: ReportStatus = "declared"
    is_late: bool = False
    enter_by: int | None = None
    registered_on: date | None = None
    exercised_on: date | None = None
    trade_id: int | None = None
    reason: str = ""  # of a refusal, with its rule
    rule: str = ""

    def declaration(self, side: Side) -> Declaration | None:
        return self.buy if side == "buy" else self.sell

    @property
    def missing_side(self) -> Side | None:
        return next((side for side in SIDES if self.declaration(side) is None), None)


class Limits(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A security's own. What is none is the rulebook's."""

    kind: ReportKind
    symbol: str
    least_value: int | None = None
    variance: int | None = None  # percent, in millionths


class PriceHistory(Struct, omit_defaults=True):
    traded_on: date  # or when the engine began to watch
    fixings: list[int] = field(default_factory=list)  # closes of days with trades, latest last


class ReportBook(Struct, omit_defaults=True):
    live: dict[int, Report] = field(default_factory=dict)
    limits: dict[str, dict[str, Limits]] = field(default_factory=dict)  # by kind and symbol
    history: dict[str, PriceHistory] = field(default_factory=dict)
    special_days: dict[str, date] = field(default_factory=dict)  # the latest, by symbol
    in_time: dict[str, int] = field(default_factory=dict)  # today's, of accounts with late deposits
    last_id: int = 0
    last_limits_id: int = 0


class DeclareDeal(Command, frozen=True, kw_only=True):
    """One side, or both where one firm or the exchange speaks for both."""

    deal: Deal
    buy: Declaration | None = None
    sell: Declaration | None = None
    by_exchange: bool = False


class ConfirmReport(Command, frozen=True, kw_only=True):
    report_id: int
    declaration: Declaration


class DeclineReport(Command, frozen=True, kw_only=True):
    report_id: int
    member: str


class WithdrawReport(Command, frozen=True, kw_only=True):
    report_id: int
    member: str


class ExerciseCommitment(Command, frozen=True, kw_only=True):
    report_id: int
    member: str


class EnterReport(Command, frozen=True, kw_only=True):
    report_id: int


class RejectReport(Command, frozen=True, kw_only=True):
    report_id: int


class SetReportLimits(Command, frozen=True, kw_only=True):
    limits: Limits


class ReportChanged(DealChanged, frozen=True):
    report: Report
    before: ReportStatus | None
    is_commanded: bool  # false when the clock or another matter brought it about


class ReportLimitsSet(DealChanged, frozen=True):
    id: int
    limits: Limits
