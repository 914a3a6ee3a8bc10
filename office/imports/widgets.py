"""From a cell to a value, and back. Numbers and dates are read by the table that they are in."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from import_export import widgets

from office.imports.outcome import spelt
from office.tables import values
from office.tables.cells import NumberCell, folded
from office.tables.header import ColumnKind
from office.tables.reading import Table
from office.tables.writing import SPREADSHEET_DIGITS, Cell

_CONTROL = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f]")
_NO_VALUE = {"na", "n/a", "n.a.", "null", "-", "–", "—"}


class Text(widgets.Widget):
    kind: ColumnKind = "text"
    line_break = " "  # in a cell that was wrapped by hand
    table: Table  # set once a file is open

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        """None for an empty cell. Raises ValueError."""
        if not value or (self.kind != "text" and value.casefold() in _NO_VALUE):
            return None
        return self.read(value)

    def read(self, text: str) -> Any:
        if (
            isinstance(text, NumberCell)
            and text.isdigit()
            and len(text.lstrip("0")) > SPREADSHEET_DIGITS
        ):
            cause = _("The spreadsheet may have rounded “%s”. Format the column as text.")
            raise ValueError(cause % text)
        if text.isprintable():
            return str(text)
        if _CONTROL.search(text):
            raise ValueError(_("“%s” has a control character.") % text)
        return re.sub(r"\r\n?|\n", self.line_break, text)

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Cell:
        return spelt(value) if isinstance(value, bool | list) else value

    def hint(self) -> str:
        return ""


class Lines(Text):
    line_break = "\n"


class Digits(Text):
    """Text such as an account's number, whose digits may be of any script."""

    def read(self, text: str) -> Any:
        return values.western(super().read(text))


class Code(Digits):
    def read(self, text: str) -> Any:
        return super().read(text).upper()


class Number(Text):
    kind: ColumnKind = "number"

    def read(self, text: str) -> Any:
        return self.table.number(text)

    def hint(self) -> str:
        return _("A number")


class Percent(Number):
    def read(self, text: str) -> Decimal:
        return self.table.percent(text)

    def hint(self) -> str:
        return _("15 or 15%")


class Whole(Number):
    def read(self, text: str) -> int:
        number = self.table.number(text, may_have_thousandths=False)
        if number != number.to_integral_value():
            raise ValueError(_("“%s” is not a whole number.") % text)
        return int(number)

    def hint(self) -> str:
        return _("A whole number")


class Day(Text):
    kind: ColumnKind = "date"

    def read(self, text: str) -> Any:
        return self.table.day(text)

    def hint(self) -> str:
        return _("A date")


class Flag(Text):
    def read(self, text: str) -> bool:
        return values.yes_or_no(text)

    def hint(self) -> str:
        return "yes, no"


class Choice(Text):
    """By its key or its label, in any letter case."""

    def __init__(self, choices: Mapping[Any, Any] | Iterable[str]) -> None:
        super().__init__()
        labels = choices if isinstance(choices, Mapping) else {each: each for each in choices}
        self.keys = {str(key): key for key in labels}
        self.spellings = {folded(str(label)): key for key, label in labels.items()}
        self.spellings |= {folded(text): key for text, key in self.keys.items()}

    def read(self, text: str) -> Any:
        if (key := self.spellings.get(folded(values.western(text)))) is not None:
            return key
        if not self.keys:
            raise ValueError(_("The rulebook offers no choice here. Leave it empty."))
        return self.keys[values.one_of(self.keys, text)]

    def hint(self) -> str:
        return ", ".join(self.keys)


class Several(Text):
    def __init__(self, each: Text) -> None:
        super().__init__()
        self.each = each

    def read(self, text: str) -> list[Any]:
        words = filter(None, re.split(r"[\s,;]+", text))
        return list(dict.fromkeys(map(self.each.read, words)))

    def hint(self) -> str:
        return _("Several, with spaces between. %s") % self.each.hint()


class Reference(Code):
    """To another record, by its code. All codes are loaded once, and not one a row."""

    def __init__(self, known: Mapping[str, Any], unknown: str) -> None:
        super().__init__()
        self.known, self.unknown = known, unknown
        self.codes = {key: code for code, key in known.items()}

    def read(self, text: str) -> Any:
        if (code := super().read(text)) not in self.known:
            raise ValueError(self.unknown % text)
        return self.known[code]

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Cell:
        return self.codes.get(value)
