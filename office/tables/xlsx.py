"""What calamine leaves out of an XLSX file: number formats, error cells and unworked formulas.

Without these 15% would read as 0.15, account 00123 as 123, and #N/A as an empty cell.
"""

import posixpath
import re
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

Place = tuple[int, int]  # row and column, from zero

PERCENT = "%"
_WORKBOOK = "xl/workbook.xml"
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


class TooLongError(Exception):
    """A sheet has more filled rows than its reader takes."""


@dataclass
class SheetNotes:
    height: int = 0
    width: int = 0
    formats: dict[Place, str] = field(default_factory=dict)  # PERCENT, or a run of zeros
    faults: dict[Place, str] = field(default_factory=dict)  # the error's or the formula's text


def is_xlsx(archive: ZipFile) -> bool:
    return _WORKBOOK in archive.namelist()


def read_notes(archive: ZipFile, most_rows: int | None = None) -> dict[str, SheetNotes]:
    """By the sheet's title."""
    links = _parse(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    formats = _formats(archive)
    notes = {}
    for sheet in _parse(archive, _WORKBOOK).iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        scanner = _Scanner(formats, most_rows)
        with archive.open(posixpath.join("xl", targets[link]).lstrip("/")) as file:
            scanner.parser.ParseFile(file)
        notes[sheet.get("name", "")] = scanner.notes
    return notes


def _parse(archive: ZipFile, path: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(path))


def _formats(archive: ZipFile) -> dict[str, str]:
    """The formats that change what a number means, by style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _parse(archive, "xl/styles.xml")
    codes = BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if shown := meaning(codes.get(style.get("numFmtId", ""), "")):
            formats[str(index)] = shown
    return formats


def meaning(code: str) -> str:
    """PERCENT, a run of zeros, or nothing for a format that leaves a number as it is."""
    if PERCENT in re.sub(r'"[^"]*"|[\\_*].', "", code):  # a quoted sign is only a label
        return PERCENT
    return code if re.fullmatch("00+", code) else ""


class _Scanner:
    def __init__(self, formats: dict[str, str], most_rows: int | None) -> None:
        self.most_rows, self.filled_rows = most_rows, 0
        self.notes = SheetNotes()
        self.formats = formats
        self.row = self.column = -1
        self.type = ""
        self.formula: list[str] | None = None
        self.value: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        elif tag == "c":
            self.column += 1
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self.row, self.column = int(address[len(letters) :]) - 1, _column_index(letters)
            self.type, self.formula, self.value = attributes.get("t", "n"), None, []
            if shown := self.formats.get(attributes.get("s", "0")):
                self.notes.formats[self.row, self.column] = shown
        elif tag == "f":
            self.formula = []
            self.parser.CharacterDataHandler = self.formula.append
        elif tag in ("v", "t"):
            self.parser.CharacterDataHandler = self.value.append

    def end(self, tag: str) -> None:
        self.parser.CharacterDataHandler = None
        if tag.rpartition(":")[2] != "c" or not (self.value or self.formula is not None):
            return
        notes = self.notes
        if self.row >= notes.height:
            notes.height = self.row + 1
            self.filled_rows += 1
            if self.most_rows and self.filled_rows > self.most_rows:
                raise TooLongError
        notes.width = max(notes.width, self.column + 1)
        if self.type == "e":
            notes.faults[self.row, self.column] = "".join(self.value) or "#N/A"
        elif self.formula is not None and not self.value and self.type != "str":
            notes.faults[self.row, self.column] = "=" + "".join(self.formula)


@cache
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
