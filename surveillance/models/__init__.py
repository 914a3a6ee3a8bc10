from surveillance.models.alerts import Alert
from surveillance.models.cases import Case, CaseReport, InformationRequest
from surveillance.models.disputes import Arbitrator, Dispute
from surveillance.models.filings import Filing
from surveillance.models.proceedings import Proceeding

__all__ = [
    "Alert",
    "Arbitrator",
    "Case",
    "CaseReport",
    "Dispute",
    "Filing",
    "InformationRequest",
    "Proceeding",
]
