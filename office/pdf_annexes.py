"""Long tables as pages at the end of a report, a little shrunk or wrapped if too wide."""

import io
import zlib
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, chain, pairwise, repeat, zip_longest
from typing import Any

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

from office import pdf
from office.pdf_type import SIZE, TypeCase, dictionary, is_ascii
from office.pdf_wrapping import wrap

# In points, and in the colours of `report.typ`.
PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 841.89, 595.28, 39.7
WIDTH = PAGE_WIDTH - 2 * MARGIN
TITLE_AT, TABLE_AT, TABLE_ENDS, FOOTER_AT = 548, 538, 51, 30
ROW_HEIGHT, BASELINE, INSET = 14, 4.3, 5.5
INK, FAINT, RULE = "0.078 0.188 0.31", "0.39 0.39 0.39", "0.82 0.82 0.82"

_PAGES_AT_ONCE = 50
_WRAP_BELOW_SCALE = 0.85
_NARROWEST_WRAPPED = 110  # points; a date with its time, or an ISIN, stays whole
_UNRULED = f"1 0 0 1 0 -{ROW_HEIGHT} cm BT "
_ROW_END = "ET\n"

Columns = list[tuple[str, ...]]


def append(
    sections: Sequence[pdf.Section], footer: Sequence[str], front: Callable[[int], bytes]
) -> bytes:
    """`front` makes the pages before them, given how many follow.

    The footer's parts are set apart, so that a right-to-left name does not reorder the rest.
    """
    headings = (column.title for section in sections for column in section.columns)
    columns = [_columns(section.rows) for section in sections]
    cells = chain.from_iterable(set(each) for each in chain(*columns) if not is_ascii(each))
    case = TypeCase(chain(footer, (section.title for section in sections), headings, cells))
    tables = [_Table(*each, case) for each in zip(sections, columns, strict=True)]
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
    foot = _footer(case, footer)
    for number, body in enumerate(chain.from_iterable(table.pages() for table in tables), first):
        content = writer.add_object(_stream(body + foot + _folio(case, f"{number} / {last}")))
        page = {"/Type": generic.NameObject("/Page"), "/Parent": parent, "/Contents": content}
        pages.append(writer.add_object(dictionary(page)))
    tree["/Kids"].append(parent)
    tree["/Count"] = generic.NumberObject(last)
    writer.update_container(tree)
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()


class _Table:
    def __init__(self, section: pdf.Section, columns: Columns, case: TypeCase) -> None:
        self.section, self.columns, self.case = section, columns, case
        wanted = [
            max(case.widest(texts), case.width(column.title, "bold")) + 2 * INSET
            for column, texts in zip(section.columns, columns, strict=True)
        ]
        widths = self._narrowed(wanted)
        self.scale = min(WIDTH / sum(widths), 1)
        stretched = sum(column.stretch for column in section.columns)
        spare = max(WIDTH - sum(widths), 0) / max(stretched, 1)
        self.edges, self.width = [], 0.0
        for column, width in zip(section.columns, widths, strict=True):
            left, self.width = self.width, self.width + width + spare * column.stretch
            self.edges.append(self.width - INSET if column.numeric else left + INSET)
        lines_a_page = int((TABLE_AT - TABLE_ENDS) / self.scale / ROW_HEIGHT) - 1
        self.page_starts: Sequence[int] = range(0, len(section.rows), lines_a_page)
        self.unruled: set[int] = set()  # the lines whose row goes on below
        if widths != wanted:
            wrapped = [
                wrap(texts, width - 2 * INSET, case) if width < whole else {}
                for texts, width, whole in zip(columns, widths, wanted, strict=True)
            ]
            self._break_rows(wrapped, lines_a_page)

    def pages(self) -> Iterator[str]:
        head, ruled = self._head(), self._row(RULE, 0.3)
        spans = list(pairwise([*self.page_starts, len(self.columns[0])]))
        for number in range(0, len(spans), _PAGES_AT_ONCE):
            batch = spans[number : number + _PAGES_AT_ONCE]
            first, last = batch[0][0], batch[-1][1]
            texts = (each[first:last] for each in self.columns)
            cells = [
                self.case.draw_column(own, edge, ends_there=column.numeric)
                for own, edge, column in zip(texts, self.edges, self.section.columns, strict=True)
            ]
            starts = (_UNRULED if at in self.unruled else ruled for at in range(first, last))
            lines = list(map("".join, zip(starts, *cells, repeat(_ROW_END))))
            for start, end in batch:
                yield f"{head}{''.join(lines[start - first : end - first])}Q\n"

    def _narrowed(self, wanted: list[float]) -> list[float]:
        """The widest columns of text give way first. Numbers and headings are never broken."""
        if sum(wanted) * _WRAP_BELOW_SCALE <= WIDTH:
            return wanted
        least = [
            whole if column.numeric else self.case.width(column.title, "bold") + 2 * INSET
            for column, whole in zip(self.section.columns, wanted, strict=True)
        ]
        for most in range(int(WIDTH), _NARROWEST_WRAPPED - 1, -1):
            widths = [max(low, min(whole, most)) for low, whole in zip(least, wanted, strict=True)]
            if sum(widths) <= WIDTH:
                break
        return widths

    def _break_rows(self, wrapped: list[dict[str, list[str]]], lines_a_page: int) -> None:
        """A row stays on one page, unless it is longer than a page."""
        lines: list[Sequence[str]] = []
        starts = [0]
        for row in self.section.rows:
            cells = (own.get(text, [text]) for own, text in zip(wrapped, row, strict=True))
            first = len(lines)
            lines.extend(zip_longest(*cells, fillvalue=""))
            self.unruled.update(range(first, len(lines) - 1))
            while len(lines) - starts[-1] > lines_a_page:
                fits_a_page = len(lines) - first <= lines_a_page
                starts.append(first if fits_a_page else starts[-1] + lines_a_page)
        self.columns, self.page_starts = _columns(lines), starts

    def _head(self) -> str:
        case = self.case
        title = _line(case.draw(self.section.title, 0, "bold"), MARGIN, TITLE_AT, 10, INK, "bold")
        headings = "".join(
            case.draw(each.title, edge - case.width(each.title, "bold") * each.numeric, "bold")
            for edge, each in zip(self.edges, self.section.columns, strict=True)
        )
        scale = f"{self.scale:.4f}"
        origin = f"q {scale} 0 0 {scale} {MARGIN} {TABLE_AT + BASELINE * self.scale:.1f} cm"
        heading_row = self._row(INK, 0.7) + headings + _ROW_END
        return f"{title}{origin}/bold {SIZE} Tf {heading_row}/regular {SIZE} Tf "

    def _row(self, colour: str, thickness: float) -> str:
        """What goes before its cells. It moves down a row first."""
        rule = f"{colour} RG {thickness} w 0 -{BASELINE} m {self.width:.1f} -{BASELINE} l S"
        return f"1 0 0 1 0 -{ROW_HEIGHT} cm {rule} BT "


def _columns(rows: Sequence[Sequence[str]]) -> Columns:
    return list(zip(*rows, strict=True))


def _footer(case: TypeCase, parts: Sequence[str]) -> str:
    *starts, width = accumulate(map(case.width, parts), initial=0.0)
    size = min(7, SIZE * 0.9 * WIDTH / width)
    text = "".join(case.draw(part, start) for part, start in zip(parts, starts, strict=True))
    return _line(text, MARGIN, FOOTER_AT, size, FAINT)


def _folio(case: TypeCase, number: str) -> str:
    right = MARGIN + WIDTH - case.width(number) * 7 / SIZE
    return _line(case.draw(number, 0), right, FOOTER_AT, 7, FAINT)


def _line(drawn: str, x: float, y: float, size: float, colour: str, weight: str = "regular") -> str:
    place = f"{size / SIZE:.4f} 0 0 {size / SIZE:.4f} {x:.1f} {y} cm"
    return f"q {place} {colour} rg/{weight} {SIZE} Tf BT {drawn}ET Q\n"


def _stream(operators: str) -> Any:
    packed = zlib.compress(operators.encode("latin-1"), 1)
    packing = dictionary({"/Filter": generic.NameObject("/FlateDecode")})
    return generic.StreamObject(packing, encoded_data=packed)
