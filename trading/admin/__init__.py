from trading.admin import (
    control,
    funds,
    loans,
    negotiated,
    records,
    rulebooks,
    sales,
    trade_requests,
)

__all__ = [
    "control",
    "funds",
    "loans",
    "negotiated",
    "records",
    "rulebooks",
    "sales",
    "trade_requests",
]
