from trading.admin import control, funds, history, records, rulebooks, trade_requests

__all__ = ["control", "funds", "history", "records", "rulebooks", "trade_requests"]
