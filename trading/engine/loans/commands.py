"""What members and staff do about loans, besides offers. Fields are only ever added."""

from datetime import date

from rulebook.terms import Side
from trading.engine.commands import Command
from trading.engine.loans.terms import Pledge
from trading.engine.records import Party


class ConfirmLoan(Command, frozen=True, kw_only=True):
    """One side's approval of a leg. The second approval carries it out."""

    loan_id: int
    member: str
    side: Side
    first_leg: bool = False
    confirms: bool = True  # false takes the approval back


class EnterBasketBid(Command, frozen=True, kw_only=True):
    owner: Party
    side: Side
    rate: int
    amount: int | None = None  # of a bid to buy
    securities: tuple[Pledge, ...] = ()  # of a bid to sell


class CancelBasketBid(Command, frozen=True, kw_only=True):
    bid_id: int
    member: str


class SetBasketLimits(Command, frozen=True, kw_only=True):
    member: str
    limits: dict[str, int]  # by counterparty; the others stay


class PermitRepos(Command, frozen=True, kw_only=True):
    symbols: tuple[str, ...]


class SetBasket(Command, frozen=True, kw_only=True):
    haircuts: dict[str, int]  # by symbol
    most_securities: int


class SetCentralBankPrices(Command, frozen=True, kw_only=True):
    as_of: date
    prices: dict[str, int]


class ResolveLoan(Command, frozen=True, kw_only=True):
    """Its parties have ended it by a written agreement, and settle between themselves."""

    loan_id: int
