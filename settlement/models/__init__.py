from settlement.models.buy_in_auctions import BuyInAuction
from settlement.models.certificates import Certificate, CertificateDelivery, CertificateSeal, Signer
from settlement.models.charges import BillingMonth, Commission, LiquidityDiscount, MonthlyFee
from settlement.models.close import DayClose, MemberTurnover, Obligation
from settlement.models.depository import Comparison, DepositoryAccount, DepositoryFile, Dispatch
from settlement.models.fails import Fail, FailStep
from settlement.models.indices import Constituent, IndexLevel, IndexRevision, MarketIndex
from settlement.models.instructions import AccountObligation, InstructedDay, Instruction
from settlement.models.ledger import BookedSplit, Books, Holding, LedgerEntry, Posting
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
    "AccountObligation",
    "Archive",
    "BillingMonth",
    "BookedSplit",
    "Books",
    "BuyInAuction",
    "Certificate",
    "CertificateDelivery",
    "CertificateSeal",
    "ClosingTerms",
    "Commission",
    "CommissionRate",
    "Comparison",
    "Constituent",
    "DayClose",
    "DepositoryAccount",
    "DepositoryFile",
    "Dispatch",
    "Fail",
    "FailStep",
    "Holding",
    "IndexLevel",
    "IndexRevision",
    "InstructedDay",
    "Instruction",
    "LedgerEntry",
    "LiquidityAgreement",
    "LiquidityDay",
    "LiquidityDiscount",
    "LiquidityRelief",
    "LiquidityTerms",
    "ListingRate",
    "MarketIndex",
    "MemberTurnover",
    "MonthlyFee",
    "Obligation",
    "Posting",
    "PriceList",
    "RecordBook",
    "Signature",
    "Signer",
    "Tariff",
    "TradeKind",
]
