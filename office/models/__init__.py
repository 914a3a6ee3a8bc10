from office.models.audit import AuditEntry
from office.models.publications import Document, Notice
from office.models.rules import CalendarDay, RulebookVersion
from office.models.users import User

__all__ = ["AuditEntry", "CalendarDay", "Document", "Notice", "RulebookVersion", "User"]
