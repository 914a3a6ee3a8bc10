"""Reading a rulebook from a preset, a file or text."""

import re
import tomllib
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

import msgspec

from rulebook import consistency
from rulebook.business_days import public_holidays
from rulebook.schema import Method, Rulebook
from rulebook.text import gettext as _

PRESETS = Path(__file__).with_name("presets")
LARGEST_FILE_BYTES = 1_000_000


class RulebookError(Exception):
    """A rulebook that cannot be used. Each problem starts with the key that it concerns."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def read_text(name_or_file: str) -> str:
    """The text of a preset, or else of the file at that path."""
    is_preset = name_or_file in preset_names()
    path = PRESETS / f"{name_or_file}.toml" if is_preset else Path(name_or_file)
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        message = _("Not a preset (%(presets)s) and not a readable file: %(cause)s.")
        values = {"presets": ", ".join(preset_names()), "cause": error.strerror}
        raise RulebookError(message % values) from error
    if len(content) > LARGEST_FILE_BYTES:
        raise RulebookError(_("A rulebook file may be 1 MB at most."))
    try:
        is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise RulebookError(_("Line %d is not UTF-8. Save the file as UTF-8.") % line) from error
    return with_plain_line_ends(text)


def with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n?", "\n", text)


@lru_cache(maxsize=16)
def parse(text: str) -> Rulebook:
    try:
        tables = tomllib.loads(text, parse_float=Decimal)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise RulebookError(_("Not valid TOML: %s") % error) from error
    if isinstance(tables.get("methods"), dict):
        # msgspec leaves the keys of a mapping out of its messages, so these are checked apart.
        for name, method in tables["methods"].items():
            _convert(method, Method, f"methods.{name}")
    rules: Rulebook = _convert(tables, Rulebook, "")
    if problems := consistency.problems(rules):
        raise RulebookError(*(f"{key}: {message}" for key, message in problems))
    return rules


def check(text: str) -> Rulebook:
    """Parse a rulebook that is about to be adopted, and make sure its holidays are known."""
    rules = parse(text)
    try:
        public_holidays(rules.calendar, [])
    except NotImplementedError as error:
        raise RulebookError(f"calendar.country: {error}") from error
    return rules


def load(name_or_file: str) -> Rulebook:
    return check(read_text(name_or_file))


def _convert(tables: object, kind: type[Any], root: str) -> Any:
    try:
        return msgspec.convert(tables, kind)
    except msgspec.ValidationError as error:
        message, _separator, where = str(error).partition(" - at ")
        path = root + where.rpartition("$")[2].rstrip("`")
        if named := re.fullmatch(
            r"Object (contains unknown|missing required) field `(.*)`", message
        ):
            path += f".{named[2]}"
            message = _("Unknown key") if "unknown" in named[1] else _("This key is required")
        raise RulebookError(f"{path.lstrip('.')}: {message}.") from error
