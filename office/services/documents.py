"""Issuing documents. Issuing the same figures again changes nothing."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from django.db import transaction

from office import bulk, signals
from office.models import Document
from office.services import audit
from office.webhooks import outbox
from office.webhooks.models import Event


@dataclass(frozen=True)
class Draft:
    kind: Document.Kind
    day: date
    audience: str
    format: Document.Format
    stem: str
    figures: bytes  # all that the file says; equal figures need no new version
    render: Callable[[int], bytes]  # takes the version number
    version: int | None = None  # for files that share their numbering; else each counts its own


def prepare(drafts: Iterable[Draft]) -> list[Document]:
    """Render the drafts that differ from the current versions. Slow, so call it unlocked."""
    documents = []
    for draft in drafts:
        digest = hashlib.sha256(draft.figures).hexdigest()
        place = {"kind": draft.kind, "day": draft.day, "audience": draft.audience}
        current = Document.objects.filter(**place, format=draft.format, is_current=True)
        version, current_digest = current.values_list("version", "figures_digest").first() or (
            0,
            "",
        )
        if draft.version is not None:
            version = draft.version - 1
        elif digest == current_digest:
            continue
        content = draft.render(version + 1)
        suffix = f"-v{version + 1}" if version else ""
        documents.append(
            Document(
                **place,
                format=draft.format,
                version=version + 1,
                name=f"{draft.stem}-{draft.day}{suffix}.{draft.format}",
                sha256=hashlib.sha256(content).hexdigest(),
                figures_digest=digest,
                content=content,
            )
        )
    return documents


@transaction.atomic
def issue(documents: Iterable[Document]) -> list[Document]:
    """Store prepared documents. One that another run has stored meanwhile is passed over."""
    issued = []
    for document in documents:
        versions = Document.objects.filter(
            kind=document.kind, day=document.day, audience=document.audience, format=document.format
        )
        if versions.filter(version__gte=document.version).exists():
            continue
        versions.update(is_current=False)
        bulk.save_file(document)
        audit.record("document.issued", document, actor=None, sha256=document.sha256)
        issued.append(document)
    outbox.announce((Event.DOCUMENT_ISSUED, [each.pk for each in issued]))
    signals.documents_issued.send(Document, documents=issued, actor=None)
    return issued
