"""Long tables as pages at the end of a report: one line a row, shrunk to fit if need be."""

import io
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import call, itemgetter
from typing import Any

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

from office import pdf
from office.pdf_type import SIZE, TypeCase, dictionary

# In points, and in the colours of `report.typ`.
PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 841.89, 595.28, 39.7
WIDTH = PAGE_WIDTH - 2 * MARGIN
TITLE_AT, TABLE_AT, TABLE_ENDS, FOOTER_AT = 548, 538, 51, 30
ROW_HEIGHT, BASELINE, INSET = 14, 4.3, 5.5
INK, FAINT, RULE = "0.078 0.188 0.31", "0.39 0.39 0.39", "0.82 0.82 0.82"

_REMEMBERED_CELLS = 2048  # of each column


def append(sections: Sequence[pdf.Section], footer: str, front: Callable[[int], bytes]) -> bytes:
    """`front` makes the pages before them, given how many follow."""
    headings = (column.title for section in sections for column in section.columns)
    cells = chain.from_iterable(row for section in sections for row in section.rows)
    case = TypeCase(chain([footer], (section.title for section in sections), headings, cells))
    tables = [_Table(section, case) for section in sections]
    added = sum(len(table.page_starts) for table in tables)
    writer = IncrementalPdfFileWriter(io.BytesIO(front(added)))
    tree = writer.root["/Pages"]
    first, last = tree["/Count"] + 1, tree["/Count"] + added
    pages = generic.ArrayObject()
    branch = {
        "/Type": generic.NameObject("/Pages"),
        "/Parent": writer.root.raw_get("/Pages"),
        "/Count": generic.NumberObject(added),
        "/Kids": pages,
        "/MediaBox": tree["/Kids"][0].get_object()["/MediaBox"],
        "/Resources": writer.add_object(case.resources(writer)),
    }
    parent = writer.add_object(dictionary(branch))
    for number, body in enumerate(chain.from_iterable(table.pages() for table in tables), first):
        content = writer.add_object(_stream(body + _footer(case, footer, f"{number} / {last}")))
        page = {"/Type": generic.NameObject("/Page"), "/Parent": parent, "/Contents": content}
        pages.append(writer.add_object(dictionary(page)))
    tree["/Kids"].append(parent)
    tree["/Count"] = generic.NumberObject(last)
    writer.update_container(tree)
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()


class _Table:
    def __init__(self, section: pdf.Section, case: TypeCase) -> None:
        self.section, self.case = section, case
        widths = [self._natural_width(place) for place in range(len(section.columns))]
        self.scale = min(WIDTH / sum(widths), 1)
        stretched = sum(column.stretch for column in section.columns)
        spare = max(WIDTH - sum(widths), 0) / max(stretched, 1)
        self.spans, self.width = [], 0.0
        for column, width in zip(section.columns, widths, strict=True):
            left, self.width = self.width, self.width + width + spare * column.stretch
            self.spans.append((left + INSET, self.width - INSET, column.numeric))
        rows_a_page = int((TABLE_AT - TABLE_ENDS) / self.scale / ROW_HEIGHT) - 1
        self.page_starts = range(0, len(section.rows), rows_a_page)

    def pages(self) -> Iterator[str]:
        cells = [lru_cache(_REMEMBERED_CELLS)(self._cell(*span, "regular")) for span in self.spans]
        head, row = self._head(), self._row(RULE, 0.3)
        for start in self.page_starts:
            rows = self.section.rows[start : start + self.page_starts.step]
            body = "".join([row % "".join(map(call, cells, texts)) for texts in rows])
            yield f"{head}{body}Q\n"

    def _natural_width(self, place: int) -> float:
        widest = max(map(self.case.width, set(map(itemgetter(place), self.section.rows))))
        return max(widest, self.case.width(self.section.columns[place].title, "bold")) + 2 * INSET

    def _cell(self, left: float, right: float, numeric: bool, weight: str) -> Callable[[str], str]:
        draw, width = self.case.draw, self.case.width
        if numeric:
            return lambda text: draw(text, right - width(text, weight), weight)
        return lambda text: draw(text, left, weight)

    def _head(self) -> str:
        title = _line(self.case, self.section.title, MARGIN, TITLE_AT, 10, INK, "bold")
        headings = "".join(
            self._cell(*span, "bold")(column.title)
            for span, column in zip(self.spans, self.section.columns, strict=True)
        )
        scale = f"{self.scale:.4f}"
        origin = f"q {scale} 0 0 {scale} {MARGIN} {TABLE_AT + BASELINE * self.scale:.1f} cm"
        heading_row = self._row(INK, 0.7) % headings
        return f"{title}{origin}/bold {SIZE} Tf {heading_row}/regular {SIZE} Tf "

    def _row(self, colour: str, thickness: float) -> str:
        """With a blank for its cells. It moves down a row first."""
        rule = f"{colour} RG {thickness} w 0 -{BASELINE} m {self.width:.1f} -{BASELINE} l S"
        return f"1 0 0 1 0 -{ROW_HEIGHT} cm {rule} BT %sET\n"


def _footer(case: TypeCase, text: str, number: str) -> str:
    size = min(7, SIZE * 0.9 * WIDTH / case.width(text))
    right = MARGIN + WIDTH - case.width(number) * 7 / SIZE
    return _line(case, text, MARGIN, FOOTER_AT, size, FAINT) + _line(
        case, number, right, FOOTER_AT, 7, FAINT
    )


def _line(
    case: TypeCase, text: str, x: float, y: float, size: float, colour: str, weight: str = "regular"
) -> str:
    place = f"{size / SIZE:.4f} 0 0 {size / SIZE:.4f} {x:.1f} {y} cm"
    return f"q {place} {colour} rg/{weight} {SIZE} Tf BT {case.draw(text, 0, weight)}ET Q\n"


def _stream(operators: str) -> Any:
    packed = zlib.compress(operators.encode("latin-1"), 2)
    packing = dictionary({"/Filter": generic.NameObject("/FlateDecode")})
    return generic.StreamObject(packing, encoded_data=packed)
