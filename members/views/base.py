from office.views import View, for_

__all__ = ["View", "for_"]
