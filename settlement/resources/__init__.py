from settlement.resources.holdings import Holdings
from settlement.resources.tariffs import Tariffs

__all__ = ["Holdings", "Tariffs"]
