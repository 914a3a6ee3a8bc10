"""Reading a rulebook from a preset, a file or text."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import msgspec
from msgspec import inspect

from rulebook import consistency
from rulebook.consistency import Problem
from rulebook.schema import Rulebook
from rulebook.tables import CurrencyCode, Name, Table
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
        tables = tomllib.loads(text, parse_float=_decimal)
    except (RecursionError, ValueError) as error:
        raise RulebookError(_toml_problem(text, error)) from error
    try:
        rules = msgspec.convert(tables, Rulebook)
    except msgspec.ValidationError as error:
        raise _error(_misfits(tables, Rulebook, "")) from error
    if problems := consistency.problems(rules):
        raise _error(problems)
    return rules


def check(text: str) -> Rulebook:
    """Parse a rulebook that is about to be adopted, and make sure its holidays are known."""
    rules = parse(text)
    if problems := list(consistency.holiday_problems(rules.calendar)):
        raise _error(problems)
    return rules


def load(name_or_file: str) -> Rulebook:
    return check(read_text(name_or_file))


def _error(problems: Iterable[Problem]) -> RulebookError:
    return RulebookError(*(f"{key}: {message}" for key, message in problems))


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:  # an exponent beyond all bounds, which is then refused by its key
        return Decimal("NaN")


def _toml_problem(text: str, error: Exception) -> str:
    """The parser knows no keys, so the line itself is quoted."""
    message = _("Not valid TOML: %s") % error
    if found := re.search(r"at line (\d+)", str(error)):
        line = text.split("\n")[int(found[1]) - 1].strip()[:200]
        message += ": " + "".join(each if each.isprintable() else repr(each)[1:-1] for each in line)
    return message


def _misfits(value: object, kind: Any, key: str) -> list[Problem]:
    """Every key at fault. msgspec stops at the first, and does not name the keys of a mapping."""
    if _fits(value, kind):
        return []
    if get_origin(kind) in (Union, UnionType):  # TOML has no null, so it is the other choice
        kind = get_args(kind)[0]
    bare = get_args(kind)[0] if get_origin(kind) is Annotated else kind
    found: list[Problem] = []
    if isinstance(value, list) and get_origin(bare) is tuple:
        for index, item in enumerate(value):
            found += _misfits(item, get_args(bare)[0], f"{key}[{index}]")
    elif isinstance(value, dict) and get_origin(bare) is dict:
        for name, item in value.items():
            found += _misfits(name, get_args(bare)[0], f"{key}.{name}")
            found += _misfits(item, get_args(bare)[1], f"{key}.{name}")
    elif isinstance(value, dict) and get_origin(bare) is None and issubclass(bare, Table):
        found += _table_misfits(value, bare, f"{key}." if key else "")
    return found or [(key, _expected(kind))]


def _table_misfits(table: dict[str, object], kind: type[Table], prefix: str) -> Iterator[Problem]:
    fields = {each.name: each for each in msgspec.structs.fields(kind)}
    absent = [name for name in fields if name not in table]
    for name, value in table.items():
        if name in fields:
            yield from _misfits(value, fields[name].type, prefix + name)
        elif meant := get_close_matches(name.casefold(), absent, n=1):
            absent.remove(meant[0])
            yield prefix + name, _("Unknown key. Did you mean “%s”?") % meant[0]
        else:
            yield prefix + name, _("Unknown key.")
    for name in absent:
        if fields[name].required:
            yield prefix + name, _("This key is required.")


def _fits(value: object, kind: Any) -> bool:
    try:
        msgspec.convert(value, kind)
    except msgspec.ValidationError:
        return False
    return True


def _expected(kind: Any) -> str:
    if kind == Name:
        return _("Expected a name of up to 30 small letters, digits and _, such as auction_2.")
    if kind == CurrencyCode:
        return _("Expected three capital letters in quotes, such as EUR.")
    match inspect.type_info(kind):
        case inspect.LiteralType():
            return _("Expected one of: %s.") % ", ".join(map(json.dumps, get_args(kind)))
        case inspect.IntType(ge=least, le=most):
            message = _("Expected a whole number from %(least)s to %(most)s, without quotes.")
            return message % {"least": least, "most": most}
        case inspect.DecimalType():
            return _("Expected a number, such as 2.5.")
        case inspect.BoolType():
            return _("Expected true or false, without quotes.")
        case inspect.TimeType():
            return _("Expected a time of day, such as 09:30:00.")
        case inspect.StrType(max_length=int(most)):
            return _("Expected text in quotes, of 1 to %d characters.") % most
        case inspect.StrType():
            return _("Expected text in quotes.")
        case inspect.VarTupleType(min_length=int(least), max_length=int(most)):
            message = _("Expected a list of %(least)d to %(most)d entries.")
            return message % {"least": least, "most": most}
        case inspect.VarTupleType(min_length=int()):
            return _("Expected a list in square brackets, not empty.")
        case inspect.VarTupleType():
            return _("Expected a list in square brackets.")
    return _("Expected a table with its keys.")
