from settlement.models.charges import BillingMonth, Commission, MonthlyFee
from settlement.models.close import DayClose, Obligation
from settlement.models.indices import Constituent, IndexLevel, IndexRevision, MarketIndex
from settlement.models.price_lists import ClosingTerms, PriceList, Signature
from settlement.models.record_books import Archive, RecordBook
from settlement.models.tariffs import CommissionRate, ListingRate, Tariff, TradeKind

__all__ = [
    "Archive",
    "BillingMonth",
    "ClosingTerms",
    "Commission",
    "CommissionRate",
    "Constituent",
    "DayClose",
    "IndexLevel",
    "IndexRevision",
    "ListingRate",
    "MarketIndex",
    "MonthlyFee",
    "Obligation",
    "PriceList",
    "RecordBook",
    "Signature",
    "Tariff",
    "TradeKind",
]
