from settlement.models.charges import BillingMonth, Commission, MonthlyFee
from settlement.models.close import DayClose, Obligation
from settlement.models.tariffs import CommissionRate, ListingRate, Tariff, TradeKind

__all__ = [
    "BillingMonth",
    "Commission",
    "CommissionRate",
    "DayClose",
    "ListingRate",
    "MonthlyFee",
    "Obligation",
    "Tariff",
    "TradeKind",
]
