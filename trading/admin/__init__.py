from trading.admin import control, funds, loans, records, rulebooks, trade_requests

__all__ = ["control", "funds", "loans", "records", "rulebooks", "trade_requests"]
