"""What the database itself protects of the official record."""

from office.guards import install, protect, remove
from office.models import Document
from settlement.models import Archive, PriceList, RecordBook, Signature

__all__ = ["install", "remove"]

_KEPT = "OLD.keep_until >= CURRENT_DATE"
_PRICE_LIST_FILE = (
    "OLD.kind IN ('price_list', 'index_levels') "
    "AND (NEW.content <> OLD.content OR NEW.sha256 <> OLD.sha256)"
)

protect(Archive, delete=_KEPT)
protect(RecordBook, delete=_KEPT)
protect(PriceList, delete="")  # a signature's key keeps it from deletion
protect(Signature)
protect(Document, update=_PRICE_LIST_FILE, delete="")
