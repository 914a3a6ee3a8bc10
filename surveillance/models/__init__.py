from surveillance.models.alerts import Alert
from surveillance.models.registers import ClosedPeriod, Insider, RelatedAccounts
from surveillance.models.watch import DayTape, Trial, Watch

__all__ = [
    "Alert",
    "ClosedPeriod",
    "DayTape",
    "Insider",
    "RelatedAccounts",
    "Trial",
    "Watch",
]
