from office.models.audit import AuditEntry, AuditSeal
from office.models.deadlines import Deadline
from office.models.decisions import Appeal, Decision, Sanction
from office.models.files import Email, Upload
from office.models.imports import ColumnMapping, Import
from office.models.invoices import Invoice, InvoiceLine, Payment
from office.models.keyed_requests import KeyedRequest
from office.models.publications import Document, Notice
from office.models.regulator import RegulatorNotice
from office.models.rules import CalendarDay, RulebookVersion
from office.models.tokens import TokenTerms
from office.models.users import User

__all__ = [
    "Appeal",
    "AuditEntry",
    "AuditSeal",
    "CalendarDay",
    "ColumnMapping",
    "Deadline",
    "Decision",
    "Document",
    "Email",
    "Import",
    "Invoice",
    "InvoiceLine",
    "KeyedRequest",
    "Notice",
    "Payment",
    "RegulatorNotice",
    "RulebookVersion",
    "Sanction",
    "TokenTerms",
    "Upload",
    "User",
]
