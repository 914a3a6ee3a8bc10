from settlement.admin import (
    certificates,
    charges,
    close,
    depository,
    fails,
    indices,
    instructions,
    ledger,
    liquidity,
    price_lists,
    record_books,
    tariffs,
)

__all__ = [
    "certificates",
    "charges",
    "close",
    "depository",
    "fails",
    "indices",
    "instructions",
    "ledger",
    "liquidity",
    "price_lists",
    "record_books",
    "tariffs",
]
