"""Everything that can be offered to a named party."""

from trading.engine.loans import addressed, basket_changes
from trading.engine.loans.terms import BasketChangeTerms, LoanChangeTerms, RepoTerms, SwapTerms
from trading.engine.offers import trades
from trading.engine.offers.kind import OfferKind
from trading.engine.offers.terms import OfferTerms, TradeTerms

KINDS: dict[type[OfferTerms], OfferKind] = {
    TradeTerms: trades.KIND,
    RepoTerms: addressed.REPO,
    SwapTerms: addressed.SWAP,
    LoanChangeTerms: addressed.CHANGE,
    BasketChangeTerms: basket_changes.KIND,
}
