from trading.admin import (
    control,
    funds,
    history,
    loans,
    negotiated,
    records,
    rulebooks,
    sales,
    trade_requests,
    vendors,
)

__all__ = [
    "control",
    "funds",
    "history",
    "loans",
    "negotiated",
    "records",
    "rulebooks",
    "sales",
    "trade_requests",
    "vendors",
]
