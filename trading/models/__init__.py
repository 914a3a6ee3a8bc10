from trading.models.control import Intervention, Rehearsal, TradeRequest
from trading.models.feed import FeedBlock, QueuedNews, Vendor
from trading.models.funds import Balance, Transfer
from trading.models.history import PastPrice
from trading.models.journal import EngineStatus, InboxEntry, JournalRecord, Snapshot
from trading.models.loan_market import BasketBid, BasketLimit, LoanDecision, LoanPrice
from trading.models.loans import Loan, LoanResolution, LoanStep
from trading.models.market import Auction, DayPrice, Quote, TradingDay
from trading.models.offers import Offer, OfferStep
from trading.models.orders import Order, Trade, TradeCorrection
from trading.models.reports import Cross, Filing, ReportLimit, TradeReport
from trading.models.sale_requests import SalePaper, SaleRequest
from trading.models.sales import Bid, Sale

__all__ = [
    "Auction",
    "Balance",
    "BasketBid",
    "BasketLimit",
    "Bid",
    "Cross",
    "DayPrice",
    "EngineStatus",
    "FeedBlock",
    "Filing",
    "InboxEntry",
    "Intervention",
    "JournalRecord",
    "Loan",
    "LoanDecision",
    "LoanPrice",
    "LoanResolution",
    "LoanStep",
    "Offer",
    "OfferStep",
    "Order",
    "PastPrice",
    "QueuedNews",
    "Quote",
    "Rehearsal",
    "ReportLimit",
    "Sale",
    "SalePaper",
    "SaleRequest",
    "Snapshot",
    "Trade",
    "TradeCorrection",
    "TradeReport",
    "TradeRequest",
    "TradingDay",
    "Transfer",
    "Vendor",
]
