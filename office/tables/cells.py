"""The text of one cell or header, free of what its author cannot see."""

import re
import unicodedata

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

# Zero-width spaces, soft hyphens, byte-order and direction marks. Joiners belong to some scripts.
_INVISIBLE = re.compile("[\u00ad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")


_TOTALS = re.compile(
    r"((grand|sub)[ -]?)?totals?|sum|ukupno|укупно|итого|всего|სულ|ჯამი|ընդամենը|المجموع|الإجمالي"
)


class NumberCell(str):
    """A spreadsheet's own number: its point is a decimal point in every locale."""

    __slots__ = ()


class FaultyCell(str):
    """A spreadsheet's error, such as #N/A, or a formula that was saved without its result."""

    __slots__ = ()


def visible(text: str) -> str:
    """One spelling for texts that look the same."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\u00a0", " "))


def folded(text: str) -> str:
    """What is compared of a header or a word: Stop Price, stop_price and StopPrice are one."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", text).casefold())


def names_totals(text: str) -> bool:
    """TOTAL in Latin capitals may be a code, and so does not count."""
    is_code = text.isascii() and text.isalpha() and text.isupper()
    return not is_code and bool(_TOTALS.fullmatch(text.casefold().rstrip(": ")))


def looks_like_formula(text: str) -> bool:
    return text.lstrip(" '").startswith(FORMULA_STARTS)


def unguarded(text: str) -> str:
    """Undo the two ways in which a CSV file tells a spreadsheet that a cell is text."""
    if text.startswith("'") and looks_like_formula(text):
        return text[1:]
    if wrapped := re.fullmatch(r'="([^"]*)"', text):
        return wrapped[1]
    return text
