from trading.admin import control, funds, negotiated, records, rulebooks, sales, trade_requests

__all__ = ["control", "funds", "negotiated", "records", "rulebooks", "sales", "trade_requests"]
