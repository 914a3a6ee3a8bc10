"""Where messages get their content. Each app reads its own records, as its API would."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils.module_loading import import_string

from office.models import User

Reader = User | AnonymousUser

_paths: dict[str, str] = {}


class Source:
    """The records of one topic, as one reader sees them now."""

    def __init__(self, reader: Reader, event: str) -> None:
        self.reader, self.event = reader, event

    def visible(self, keys: Collection[str]) -> Mapping[str, Any]:
        """By key, those of the records that the reader may see."""
        raise NotImplementedError

    def show(self, record: Any) -> Mapping[str, Any]:
        raise NotImplementedError


def register(topic: str, path: str) -> None:
    """By name, so that a process that sends nothing imports no serializers."""
    _paths[topic] = path


def of(event: str, reader: Reader) -> Source:
    source: Source = import_string(_paths[event.partition(".")[0]])(reader, event)
    return source


def by_key(records: Iterable[Any]) -> dict[str, Any]:
    return {str(record.pk): record for record in records}
