from surveillance.models.alerts import Alert
from surveillance.models.cases import Case, CaseReport, InformationRequest
from surveillance.models.disputes import Arbitrator, Dispute
from surveillance.models.filings import Filing
from surveillance.models.proceedings import Proceeding
from surveillance.models.registers import ClosedPeriod, Insider, RelatedAccounts
from surveillance.models.watch import DayTape, Trial, Watch

__all__ = [
    "Alert",
    "Arbitrator",
    "Case",
    "CaseReport",
    "ClosedPeriod",
    "DayTape",
    "Dispute",
    "Filing",
    "InformationRequest",
    "Insider",
    "Proceeding",
    "RelatedAccounts",
    "Trial",
    "Watch",
]
