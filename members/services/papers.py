"""The files that go with an application, a broker or a statement."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.core.files import File

from members.models import Paper
from office import rules
from office.models import User
from office.services import audit, uploads
from rulebook.member_schema import Admission, BrokerLicences


class Entry(NamedTuple):
    item: str
    title: str
    is_required: bool
    paper: Paper | None


def checklist(
    asked: Admission | BrokerLicences, papers: Iterable[Paper], *, exempt: bool = False
) -> list[Entry]:
    """Each document that the rulebook asks for, with the latest file sent for it."""
    titles = rules.in_force().membership.documents
    latest = {paper.item: paper for paper in papers}
    return [
        Entry(item, titles.get(item, item), item in asked.required and not exempt, latest.get(item))
        for item in dict.fromkeys([*asked.required, *asked.optional, *latest])
    ]


def add(file: File, *, item: str, field: str, actor: User | None, **owner: Any) -> Paper:
    """`owner` names the one record that the file belongs to."""
    upload = uploads.store(file, field=field, actor=actor)
    paper = Paper.objects.create(item=item, upload=upload, **owner)
    (record,) = owner.values()
    audit.record("paper.added", record, actor=actor, item=item, sha256=upload.sha256)
    return paper
