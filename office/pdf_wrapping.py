"""Breaks the texts that are too wide for their column of an annex into lines."""

import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain

from office.pdf_type import TypeCase


def wrap(texts: Iterable[str], room: float, case: TypeCase) -> dict[str, list[str]]:
    """The lines of each text that is wider than `room`. `case` can then draw them."""
    wide = {text: [text] for text in set(texts) if case.width(text) > room}
    # A shaped line's width is known only once it is set, so a cut may need another.
    while True:
        cut = {
            text: [part for line in lines for part in _cut(line, room, case)]
            for text, lines in wide.items()
        }
        if cut == wide:
            return wide
        case.add(chain.from_iterable(cut.values()))
        wide = cut


def _cut(text: str, room: float, case: TypeCase) -> Iterator[str]:
    if case.width(text) <= room:
        yield text
        return
    widths, start = case.letter_widths(text), 0
    while start < len(text):
        end, taken = start + 1, widths[start]
        while end < len(text) and (taken := taken + widths[end]) <= room:
            end += 1
        if end < len(text) and (space := text.rfind(" ", start, end + 1)) > start:
            end = space
        while end < len(text) and unicodedata.category(text[end]).startswith("M"):
            end += 1  # an accent stays with its letter
        if line := text[start:end].strip():
            yield line
        start = end
