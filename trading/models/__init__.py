from trading.models.control import Intervention, Rehearsal, TradeRequest
from trading.models.funds import Balance, Transfer
from trading.models.journal import EngineStatus, InboxEntry, JournalRecord, Snapshot
from trading.models.market import Auction, DayPrice, Quote, TradingDay
from trading.models.orders import Order, Trade, TradeCorrection
from trading.models.sale_requests import SalePaper, SaleRequest
from trading.models.sales import Bid, Sale

__all__ = [
    "Auction",
    "Balance",
    "Bid",
    "DayPrice",
    "EngineStatus",
    "InboxEntry",
    "Intervention",
    "JournalRecord",
    "Order",
    "Quote",
    "Rehearsal",
    "Sale",
    "SalePaper",
    "SaleRequest",
    "Snapshot",
    "Trade",
    "TradeCorrection",
    "TradeRequest",
    "TradingDay",
    "Transfer",
]
