from collections.abc import Collection, Mapping
from typing import Any

from office.api.publications import DocumentSerializer, NoticeSerializer
from office.models import Document, Notice
from office.webhooks.sources import Source, by_key


class Documents(Source):
    def visible(self, keys: Collection[str]) -> Mapping[str, Document]:
        seen = Document.objects.visible_to(self.reader)
        return by_key(seen.filter(pk__in=keys).defer("content"))

    def show(self, record: Document) -> Mapping[str, Any]:
        return DocumentSerializer(record, context={"request": None}).data


class Notices(Source):
    def visible(self, keys: Collection[str]) -> Mapping[str, Notice]:
        return by_key(Notice.objects.visible_to(self.reader).filter(pk__in=keys))

    def show(self, record: Notice) -> Mapping[str, Any]:
        return NoticeSerializer(record).data
