from trading.models.control import Intervention, Rehearsal, TradeRequest
from trading.models.funds import Balance, Transfer
from trading.models.history import PastPrice
from trading.models.journal import EngineStatus, InboxEntry, JournalRecord, Snapshot
from trading.models.market import Auction, DayPrice, Quote, TradingDay
from trading.models.orders import Order, Trade, TradeCorrection

__all__ = [
    "Auction",
    "Balance",
    "DayPrice",
    "EngineStatus",
    "InboxEntry",
    "Intervention",
    "JournalRecord",
    "Order",
    "PastPrice",
    "Quote",
    "Rehearsal",
    "Snapshot",
    "Trade",
    "TradeCorrection",
    "TradeRequest",
    "TradingDay",
    "Transfer",
]
