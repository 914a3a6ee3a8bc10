from settlement.models.certificates import Certificate, CertificateDelivery, CertificateSeal, Signer
from settlement.models.charges import BillingMonth, Commission, LiquidityDiscount, MonthlyFee
from settlement.models.close import DayClose, Obligation
from settlement.models.indices import Constituent, IndexLevel, IndexRevision, MarketIndex
from settlement.models.liquidity import (
    LiquidityAgreement,
    LiquidityDay,
    LiquidityRelief,
    LiquidityTerms,
)
from settlement.models.price_lists import ClosingTerms, PriceList, Signature
from settlement.models.record_books import Archive, RecordBook
from settlement.models.tariffs import CommissionRate, ListingRate, Tariff, TradeKind

__all__ = [
    "Archive",
    "BillingMonth",
    "Certificate",
    "CertificateDelivery",
    "CertificateSeal",
    "ClosingTerms",
    "Commission",
    "CommissionRate",
    "Constituent",
    "DayClose",
    "IndexLevel",
    "IndexRevision",
    "LiquidityAgreement",
    "LiquidityDay",
    "LiquidityDiscount",
    "LiquidityRelief",
    "LiquidityTerms",
    "ListingRate",
    "MarketIndex",
    "MonthlyFee",
    "Obligation",
    "PriceList",
    "RecordBook",
    "Signature",
    "Signer",
    "Tariff",
    "TradeKind",
]
