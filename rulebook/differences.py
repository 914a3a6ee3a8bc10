"""What one rulebook changes in another, key by key."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from rulebook.schema import Rulebook
from rulebook.tables import Table


class Difference(NamedTuple):
    key: str
    before: str  # empty where the key is absent
    after: str


def differences(before: Rulebook, after: Rulebook) -> list[Difference]:
    """Comments, layout and the `ours` marks are no rules, so they make no difference."""
    old, new = dict(_flatten(before, "")), dict(_flatten(after, ""))
    return [
        Difference(key, old.get(key, ""), new.get(key, ""))
        for key in {**new, **old}
        if old.get(key, "") != new.get(key, "")
    ]


def _flatten(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Table):
        value = {name: getattr(value, name) for name in value.__struct_fields__ if name != "ours"}
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flatten(item, f"{key}.{name}" if key else name)
    elif isinstance(value, tuple) and value and isinstance(value[0], Table):
        for index, item in enumerate(value):
            yield from _flatten(item, f"{key}[{index}]")
    elif isinstance(value, tuple):
        yield key, f"[{', '.join(map(str, value))}]"
    elif isinstance(value, Decimal):
        yield key, format(value.normalize(), "f")
    elif value is not None:
        yield key, str(value).lower() if isinstance(value, bool) else str(value)
