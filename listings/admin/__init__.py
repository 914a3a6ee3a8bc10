from listings.admin import registers

__all__ = ["registers"]
