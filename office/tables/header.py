"""Matching a file's header to the columns that its reader expects."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from office.tables import values
from office.tables.cells import folded

ColumnKind = Literal["text", "number", "date"]


class Names:
    def __init__(
        self,
        columns: Mapping[str, ColumnKind],
        renamed: Mapping[str, str],
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self.columns = columns
        self._aliases = {_bare(title): name for title, name in (aliases or {}).items()}
        self._names = {folded(name): name for name in columns}
        for title, name in renamed.items():
            if not name or name in columns:
                self._names[folded(title)] = name

    def match(self, title: str) -> str | None:
        """The column of that title: empty if the user has set it aside, none if unknown."""
        return self._names.get(folded(title))

    def score(self, titles: Iterable[str]) -> int:
        return len({name for title in titles if (name := self.match(title) or self.alias(title))})

    def alias(self, title: str) -> str | None:
        """The column that commonly goes by this title, unless the user has said otherwise."""
        return self._aliases.get(_bare(title)) if self.match(title) is None else None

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


def position_among(rows: Sequence[Sequence[str]], names: Names) -> int:
    """Of the row that names most columns; if none names any, of the first that is no title."""
    scores = [names.score(cells) for cells in rows]
    if max(scores):
        return scores.index(max(scores))
    widths = [sum(map(bool, cells)) for cells in rows]
    return next(at for at, width in enumerate(widths) if 2 * width > max(widths))


def _bare(title: str) -> str:
    return re.sub(r"[\W_]", "", folded(title))
