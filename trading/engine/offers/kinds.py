"""Everything that can be offered to a named party."""

from trading.engine.offers import trades
from trading.engine.offers.kind import OfferKind
from trading.engine.offers.terms import OfferTerms, TradeTerms

KINDS: dict[type[OfferTerms], OfferKind] = {
    TradeTerms: trades.KIND,
}
