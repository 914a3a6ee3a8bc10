"""Matching a file's header to the columns that its reader expects."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from office.tables import values
from office.tables.cells import folded

ColumnKind = Literal["text", "number", "date"]


class Names:
    def __init__(self, columns: Mapping[str, ColumnKind], renamed: Mapping[str, str]) -> None:
        self.columns = columns
        self._names = {folded(name): name for name in columns}
        for title, name in renamed.items():
            if not name or name in columns:
                self._names[folded(title)] = name

    def match(self, title: str) -> str | None:
        """The column of that title: empty if the user has set it aside, none if unknown."""
        return self._names.get(folded(title))

    def score(self, titles: Iterable[str]) -> int:
        return len({name for title in titles if (name := self.match(title))})

    def lookalike(self, title: str, cells: Sequence[str], absent: Iterable[str]) -> str | None:
        """The absent column that an unknown one may be, going by its title and its cells."""
        words = re.findall(r"[^\W_]+", title.casefold())
        has_numbers = any(values.number_readings(values.without_percent(cell)) for cell in cells)
        candidates = {
            folded(name): name for name in absent if has_numbers or self.columns[name] != "number"
        }
        if close := difflib.get_close_matches(folded(title), candidates, n=1, cutoff=0.8):
            return candidates[close[0]]
        for name in candidates.values():
            if self.columns[name] == "number" and set(name.split("_")) <= set(words):
                return name
        return None
