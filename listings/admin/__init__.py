from listings.admin import changes, duties, registers

__all__ = ["changes", "duties", "registers"]
