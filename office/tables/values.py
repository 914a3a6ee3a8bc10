"""Numbers, dates and times as people write them. What is ambiguous is never guessed."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Literal, TypeVar

from office.tables.cells import NumberCell, folded
from rulebook.text import gettext as _

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
Convention = TypeVar("Convention", bound=str)
Word = TypeVar("Word", bound=str)

_MONTHS = "january february march april may june july august september october november december"
_GROUPED = {
    "point": re.compile(r"([+-]?(?:\d*|[1-9]\d{0,2}(?:[, ']\d{3})+))(?:\.(\d*))?([eE][+-]?\d\d?)?"),
    "comma": re.compile(r"([+-]?(?:\d*|[1-9]\d{0,2}(?:[. ']\d{3})+))(?:,(\d*))?([eE][+-]?\d\d?)?"),
}
_ARABIC_POINT = "\u066b"
_SIGNS = {
    **{0xFF01 + offset: chr(0x21 + offset) for offset in range(94)},  # full-width forms
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\u066c"), " "),
    **str.maketrans({"\u2212": "-", _ARABIC_POINT: ".", "\u2019": "'", "\u066a": "%"}),
    **str.maketrans({"\u0635": "am", "\u0645": "pm"}),
}
_TIME = re.compile(
    r"(?:^|[\sT,]{1,9})(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?$",
    re.IGNORECASE,
)
_ISO_MOMENT = re.compile(r"(?:(\d{4}-\d\d-\d\d)[ T])?(\d\d:\d\d:\d\d(?:\.\d+)?)", re.ASCII)


def western(text: str) -> str:
    """The text with ASCII digits, signs and spaces."""
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(each, each)) for each in text.translate(_SIGNS))


def without_percent(text: str) -> str:
    bare = text.strip("%\u066a\uff05").strip()
    return NumberCell(bare) if isinstance(text, NumberCell) else bare


def number_readings(text: str) -> dict[DecimalMark, Decimal]:
    """The number under each decimal mark that can read it."""
    if isinstance(text, NumberCell) and "%" not in text:
        return {"point": Decimal(text), "comma": Decimal(text)}
    readings: dict[DecimalMark, Decimal] = {}
    plain = western(text)
    marks: list[DecimalMark] = ["point"] if _ARABIC_POINT in text else ["point", "comma"]
    for mark in marks:
        found = _GROUPED[mark].fullmatch(plain)
        if found and (found[1].strip("+-") or found[2]):
            whole = re.sub(r"[., ']", "", found[1])
            readings[mark] = Decimal(f"{whole}{'.' + found[2] if found[2] else ''}{found[3] or ''}")
    return readings


def date_readings(text: str, *, short_years: bool = False) -> dict[DateOrder, date]:
    """The date under each order that can read it. A time of day after it is passed over.

    Any part of 08/06/26 may be its year, so it is read only with `short_years`.
    """
    plain = _TIME.sub("", western(text)).casefold()
    if re.fullmatch(r"\d{8}", plain):
        plain = f"{plain[:4]}-{plain[4:6]}-{plain[6:]}"
    parts = re.split(r"[\s,./-]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain).strip(" ."))
    if len(parts) != 3:
        return {}
    first, second, year = parts
    is_year_first = len(first) == 4 and first.isdigit()
    names_month = first.isalpha() or second.isalpha()
    if not is_year_first and len(year) == 2 and (short_years or names_month):
        year = ("20" if year < "70" else "19") + year
    if is_year_first:
        day_first = month_first = (first, second, year)
    elif len(year) != 4:
        return {}
    elif first.isalpha():
        day_first = month_first = (year, first, second)
    elif second.isalpha() or "." in plain:  # nobody writes the month first with dots
        day_first = month_first = (year, second, first)
    else:
        day_first, month_first = (year, second, first), (year, first, second)
    readings: dict[DateOrder, date | None] = {"dmy": _date(*day_first), "mdy": _date(*month_first)}
    return {order: day for order, day in readings.items() if day}


def date_has_century(text: str) -> bool:
    return bool(re.search(r"\d{4}", text))


def split_moment(text: str) -> tuple[str, time]:
    """What stands before the time of day, and that time. Raises ValueError if there is none."""
    if iso := _ISO_MOMENT.fullmatch(text):  # nearly every row of a large file
        return iso[1] or "", time.fromisoformat(iso[2])
    plain = western(text)
    found = _TIME.search(plain)
    if found is None or (found[5] and not 1 <= int(found[1]) <= 12):
        raise ValueError(text)
    hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
    if found[5]:
        hour = hour % 12 + (12 if found[5] in "pP" else 0)
    microsecond = int((found[4] or "")[:6].ljust(6, "0"))
    return plain[: found.start()], time(hour, minute, second, microsecond)


def conventions(
    cells: Iterable[str], readings: Callable[[str], Mapping[Convention, object]]
) -> set[Convention]:
    """The conventions of those cells that can be read only one way."""
    typed = {cell for cell in cells if not isinstance(cell, NumberCell)}
    return {next(iter(found)) for cell in typed if len(found := readings(cell)) == 1}


def one_of(choices: Collection[Word], text: str) -> Word:
    for spelling in (str, folded):
        for choice in choices:
            if spelling(choice) == spelling(text):
                return choice
    cause = _("“%(text)s” is not one of: %(choices)s.")
    raise ValueError(cause % {"text": text, "choices": ", ".join(choices)})


def yes_or_no(text: str) -> bool:
    word = western(text).casefold()
    if word in ("yes", "y", "true", "1"):
        return True
    if word in ("no", "n", "false", "0"):
        return False
    raise ValueError(_("“%s” is neither yes nor no.") % text)


def _date(year: str, month: str, day: str) -> date | None:
    if month.isalpha():
        names = enumerate(_MONTHS.split(), start=1)
        month = next((str(n) for n, name in names if len(month) > 2 and name.startswith(month)), "")
    try:
        found = date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= found.year <= 2200 else None
