"""What happened to loans, their prices and the basket book."""

from rulebook.terms import Side
from trading.engine.events import DealChanged
from trading.engine.loans.records import Bid, Limit, Loan, Operation, Price


class LoanChanged(DealChanged, frozen=True):
    loan: Loan


class LoanStepTaken(DealChanged, frozen=True):
    """One line of a loan's history, with the loan as it then stood."""

    id: int
    operation: Operation
    loan: Loan
    last_trade: int  # the trades that it made end with this number
    side: Side | None = None  # that acted
    paid: int = 0  # by the seller to the buyer, without the late charge
    late_charge: int = 0  # likewise


class BasketBidChanged(DealChanged, frozen=True):
    bid: Bid


class BasketLimitChanged(DealChanged, frozen=True):
    limit: Limit


class LoanPriceSet(DealChanged, frozen=True):
    price: Price
