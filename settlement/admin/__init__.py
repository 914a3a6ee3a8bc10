from settlement.admin import (
    certificates,
    charges,
    close,
    indices,
    liquidity,
    price_lists,
    record_books,
    tariffs,
)

__all__ = [
    "certificates",
    "charges",
    "close",
    "indices",
    "liquidity",
    "price_lists",
    "record_books",
    "tariffs",
]
