"""Text as PDF operators, for pages that are too many for Typst to lay out.

Typst still embeds the fonts, and sets every text that needs more than one letter after another.
"""

import io
import re
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import filterfalse
from operator import add
from typing import Any, NamedTuple

import msgspec
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import BasePdfFileWriter

from office import pdf

SIZE = 7.5  # points, as in the template
_BELOW_BASELINE = 4  # on a page of the template
_TEXTS_A_RUN = 1000  # Typst holds all of a run in memory
_WEIGHTS = ("regular", "bold")
# Latin, Cyrillic, Armenian and Georgian letters, and a few signs.
_RANGES = (" ~", "¡¬", "®ſ", "Ѐџ", "ԱՖ", "աև", "აჰ", "–—", "‘„")
_LETTERS = "".join(chr(code) for ends in _RANGES for code in range(ord(ends[0]), ord(ends[1]) + 1))
_ESCAPES = {"\\": r"\\", "(": r"\(", ")": r"\)", "\r": r"\r", "\n": r"\n"}
_ESCAPED = str.maketrans(_ESCAPES)
_BREAK = "\x00\xff"  # between the cells of a column; no ASCII letter has this code
_PRINTABLE = bytes(range(ord(" "), ord("~") + 1))
_STEPS = 32  # to a point, so that a letter's width fits a byte

_reading_alphabets = threading.Lock()


class _Face(NamedTuple):
    codes: dict[int, str]
    widths: dict[str, float]


class TypeCase:
    """Measures and draws these texts, and any of plain letters, for one document."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._faces = _alphabets()[1]
        regular, codes, steps = self._faces["regular"], bytearray(256), bytearray(256)
        codes[ord("\n")] = ord(_BREAK[1])
        for letter in range(ord(" "), ord("~") + 1):  # the first in the font, so one byte will do
            codes[letter] = ord(regular.codes[letter][1])
            steps[letter] = round(regular.widths[chr(letter)] * _STEPS)
        self._ascii_codes, self._ascii_steps = bytes(codes), bytes(steps)
        self._pieces: dict[str, tuple[str, float]] = {}
        self._runs: list[tuple[dict[str, Any], PdfFileReader]] = []
        self.add(texts)

    def add(self, texts: Iterable[str]) -> None:
        plain = set(self._faces["regular"].widths) & set(self._faces["bold"].widths)
        others = sorted(set(filterfalse(plain.issuperset, texts)) - self._pieces.keys())
        for start in range(0, len(others), _TEXTS_A_RUN):
            self._typeset(others[start : start + _TEXTS_A_RUN])

    def resources(self, writer: BasePdfFileWriter) -> generic.DictionaryObject:
        """Copies into the document all that the operators name."""
        reader, forms = _alphabets()[0], dictionary({})
        for run in self._runs:
            forms.update(_imported(*run, writer))
        with _reading_alphabets:
            pages = zip(_WEIGHTS, _pages(reader), strict=True)
            fonts = {f"/{weight}": _font(page) for weight, page in pages}
            return dictionary({"/Font": _imported(fonts, reader, writer), "/XObject": forms})

    def width(self, text: str, weight: str = "regular") -> float:
        if text in self._pieces:
            return self._pieces[text][1]
        return sum(map(self._faces[weight].widths.__getitem__, text))

    def letter_widths(self, text: str) -> list[float]:
        """In a text that Typst has set, each letter gets an even share."""
        if text in self._pieces:
            return [self.width(text) / len(text)] * len(text)
        return list(map(self._faces["regular"].widths.__getitem__, text))

    def draw(self, text: str, x: float, weight: str = "regular") -> str:
        """On the baseline, inside a text object that has chosen the font of this weight."""
        if text in self._pieces:
            name = self._pieces[text][0]
            return f"ET q 1 0 0 1 {x:.1f} -{_BELOW_BASELINE} cm{name} Do Q BT "
        coded = text.translate(self._faces[weight].codes).translate(_ESCAPED)
        return f"1 0 0 1 {x:.1f} 0 Tm({coded})Tj "

    def widest(self, texts: Sequence[str]) -> float:
        if (lines := _ascii_lines(texts)) is not None:
            return max(map(sum, set(self._letter_steps(lines)))) / _STEPS
        return max(map(self.width, set(texts)))

    def draw_column(self, texts: Sequence[str], x: float, *, ends_there: bool) -> list[str]:
        """As `draw` does. Most columns are ASCII, and are translated whole, not cell by cell."""
        if (lines := _ascii_lines(texts)) is None:
            drawn = {
                text: self.draw(text, x - self.width(text) * ends_there) for text in set(texts)
            }
            return [drawn[text] for text in texts]
        coded = lines.encode("utf-16-be").translate(self._ascii_codes).decode("latin-1")
        for sign, escaped in _ESCAPES.items():
            if sign in coded:  # found far sooner than replaced
                coded = coded.replace(sign, escaped)
        steps = self._letter_steps(lines) if ends_there else [b""]
        starts = {each: f"1 0 0 1 {x - sum(each) / _STEPS:.1f} 0 Tm(" for each in set(steps)}
        shared = starts[steps[0]] if len(starts) == 1 else ""
        cells = f"{shared}{coded})Tj ".replace(_BREAK, f")Tj \n{shared}").split("\n")
        return cells if shared else list(map(add, map(starts.__getitem__, steps), cells))

    def _letter_steps(self, lines: str) -> list[bytes]:
        """For each line. All digits are as wide, so a column of numbers has few that differ."""
        return lines.encode().translate(self._ascii_steps).split(b"\0")

    def _typeset(self, texts: Sequence[str]) -> None:
        lines = [" ".join(text.splitlines()) for text in texts]
        reader, forms = PdfFileReader(io.BytesIO(_compile(texts=lines))), {}
        for text, page in zip(texts, _pages(reader), strict=True):
            name, box = f"/text{len(self._pieces)}", page["/MediaBox"]
            form = {"/Subtype": generic.NameObject("/Form"), "/BBox": box}
            page["/Contents"].update(dictionary(form | {"/Resources": page.raw_get("/Resources")}))
            forms[name], self._pieces[text] = page.raw_get("/Contents"), (name, float(box[2]))
        self._runs.append((forms, reader))


def is_ascii(texts: Sequence[str]) -> bool:
    return _ascii_lines(texts) is not None


def _ascii_lines(texts: Sequence[str]) -> str | None:
    """The texts, a line each, if all are printable ASCII."""
    lines = "\n".join(texts)
    if lines.isascii() and len(lines.encode().translate(None, _PRINTABLE)) == len(texts) - 1:
        return lines
    return None


def dictionary(entries: dict[str, Any]) -> generic.DictionaryObject:
    return generic.DictionaryObject(
        {generic.NameObject(key): each for key, each in entries.items()}
    )


@cache
def _alphabets() -> tuple[PdfFileReader, dict[str, _Face]]:
    content = _compile(alphabets=[(weight, _LETTERS) for weight in _WEIGHTS])
    reader = PdfFileReader(io.BytesIO(content))
    return reader, {
        weight: _face(_font(page).get_object())
        for weight, page in zip(_WEIGHTS, _pages(reader), strict=True)
    }


def _face(font: Any) -> _Face:
    """The embedded font itself says which code draws which letter, and how wide."""
    spans = list(font["/DescendantFonts"][0].get_object()["/W"])
    widths = {
        code: float(width) * SIZE / 1000
        for first, last, width in zip(spans[::3], spans[1::3], spans[2::3], strict=True)
        for code in range(first, last + 1)
    }
    face, listed = _Face({}, {}), font["/ToUnicode"].data.decode().partition("beginbfchar")[2]
    for code, letter in re.findall(r"<(?!0000)(\w{4})> <(\w{4})>", listed):
        face.codes[int(letter, 16)] = bytes.fromhex(code).decode("latin-1")
        face.widths[chr(int(letter, 16))] = widths[int(code, 16)]
    return face


def _compile(*, alphabets: Sequence[tuple[str, str]] = (), texts: Sequence[str] = ()) -> bytes:
    case = msgspec.json.encode({"alphabets": alphabets, "texts": texts}).decode()
    return pdf.typeset("type_case.typ", case=case)


def _pages(reader: PdfFileReader) -> list[Any]:
    return [page.get_object() for page in reader.root["/Pages"]["/Kids"]]


def _font(page: Any) -> Any:
    fonts = page["/Resources"]["/Font"]
    [name] = fonts
    return fonts.raw_get(name)


def _imported(entries: dict[str, Any], reader: PdfFileReader, writer: BasePdfFileWriter) -> Any:
    """All at once, so that what they share is copied once."""
    together = dictionary(entries)
    together.container_ref = reader.root_ref
    return writer.import_object(together)
