"""What the offers about loans say. These are journalled, so fields are only added."""

from msgspec import Struct

from rulebook.terms import Side
from trading.engine.offers.terms import OfferTerms


class Pledge(Struct, frozen=True):
    symbol: str
    quantity: int


class LoanTerms(OfferTerms, frozen=True, kw_only=True):
    """At least two of the amount, the lots and the discount."""

    symbol: str
    side: Side  # the sender's, in the first leg
    rate: int
    days: int
    amount: int | None = None
    lots: int | None = None
    discount: int | None = None
    compensation_rate: int | None = None


class RepoTerms(LoanTerms, frozen=True, kw_only=True, tag="repo"):
    pass


class SwapTerms(LoanTerms, frozen=True, kw_only=True, tag="swap"):
    pass


class LoanChangeTerms(OfferTerms, frozen=True, kw_only=True, tag="loan_change"):
    """What is left out stays as it is."""

    loan_id: int
    rate: int | None = None
    days: int | None = None  # from today
    amount: int | None = None
    lots: int | None = None
    discount: int | None = None


class BasketChangeTerms(OfferTerms, frozen=True, kw_only=True, tag="basket_change"):
    loan_id: int
    roll_over: bool = False
    rate: int | None = None  # for the days that a roll-over adds
    securities: tuple[Pledge, ...] = ()  # the whole new composition


AnyLoanTerms = RepoTerms | SwapTerms | LoanChangeTerms | BasketChangeTerms
