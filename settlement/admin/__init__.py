from settlement.admin import charges, close, tariffs

__all__ = ["charges", "close", "tariffs"]
