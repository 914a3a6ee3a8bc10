from listings.models.applications import Application, ApplicationDocument, Waiver
from listings.models.changes import CorporateAction, Review, SegmentMove, ShareChange
from listings.models.disclosures import Disclosure, DisclosureVersion, Duty
from listings.models.figures import FigureReport
from listings.models.issuers import Issuer, IssuerContact
from listings.models.securities import Security

__all__ = [
    "Application",
    "ApplicationDocument",
    "CorporateAction",
    "Disclosure",
    "DisclosureVersion",
    "Duty",
    "FigureReport",
    "Issuer",
    "IssuerContact",
    "Review",
    "Security",
    "SegmentMove",
    "ShareChange",
    "Waiver",
]
