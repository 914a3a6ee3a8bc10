from trading.admin import control, funds, records, rulebooks, sales, trade_requests

__all__ = ["control", "funds", "records", "rulebooks", "sales", "trade_requests"]
