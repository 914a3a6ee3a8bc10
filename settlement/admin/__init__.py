from settlement.admin import charges, close, indices, price_lists, record_books, tariffs

__all__ = ["charges", "close", "indices", "price_lists", "record_books", "tariffs"]
