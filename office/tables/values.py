"""Numbers, dates and times as people write them. What is ambiguous is never guessed."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, time
from decimal import Decimal
from typing import Literal, TypeVar

from office.tables.sources import NumberCell
from rulebook.text import gettext as _

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
Convention = TypeVar("Convention", DecimalMark, DateOrder)

_MONTHS = "january february march april may june july august september october november december"
_GROUPED = {
    "point": re.compile(r"([+-]?(?:\d*|[1-9]\d{0,2}(?:[, ']\d{3})+))(?:\.(\d*))?([eE][+-]?\d\d?)?"),
    "comma": re.compile(r"([+-]?(?:\d*|[1-9]\d{0,2}(?:[. ']\d{3})+))(?:,(\d*))?([eE][+-]?\d\d?)?"),
}
_SIGNS = str.maketrans({"\u2212": "-", "\u066b": ".", "\u066c": " ", "\u2019": "'"})
_TIME = re.compile(
    r"(?:^|[\sT,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?$", re.IGNORECASE
)


def western(text: str) -> str:
    """The text with ASCII digits, signs and spaces."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return "".join(str(unicodedata.decimal(each, each)) for each in text)


def number_readings(text: str) -> dict[DecimalMark, Decimal]:
    """The number under each decimal mark that can read it."""
    if isinstance(text, NumberCell):
        return {"point": Decimal(text), "comma": Decimal(text)}
    readings: dict[DecimalMark, Decimal] = {}
    plain = western(text)
    mark: DecimalMark
    for mark in ("point", "comma"):
        found = _GROUPED[mark].fullmatch(plain)
        if found and (found[1].strip("+-") or found[2]):
            whole = re.sub(r"[., ']", "", found[1])
            readings[mark] = Decimal(f"{whole}{'.' + found[2] if found[2] else ''}{found[3] or ''}")
    return readings


def date_readings(text: str) -> dict[DateOrder, date]:
    """The date under each order that can read it. A time of day after it is passed over."""
    plain = _TIME.sub("", western(text)).casefold()
    if re.fullmatch(r"\d{8}", plain):
        plain = f"{plain[:4]}-{plain[4:6]}-{plain[6:]}"
    parts = re.split(r"[\s,./-]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain).strip(" ."))
    if len(parts) != 3:
        return {}
    first, second, year = parts
    if len(first) == 4 and first.isdigit():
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


def time_of_day(text: str) -> tuple[time | None, bool]:
    """The time that ends the text, and whether anything stands before it."""
    found = _TIME.search(western(text))
    if found is None:
        return None, True
    hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
    if found[5]:
        if not 1 <= hour <= 12:
            return None, True
        hour = hour % 12 + (12 if found[5] in "pP" else 0)
    try:
        return time(
            hour, minute, second, int((found[4] or "")[:6].ljust(6, "0"))
        ), found.start() > 0
    except ValueError:
        return None, True


def convention(
    cells: Iterable[str], readings: Callable[[str], dict[Convention, object]]
) -> Convention | None:
    """The one convention that the cells which can be read only one way all follow."""
    seen = {next(iter(found)) for cell in set(cells) if len(found := readings(cell)) == 1}
    return seen.pop() if len(seen) == 1 else None


def yes_or_no(text: str) -> bool:
    word = text.casefold()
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
