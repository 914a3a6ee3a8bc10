"""A received message, and its values by type. A malformed value earns a Reject."""

import re
from collections.abc import Collection
from datetime import UTC, date, datetime
from decimal import Decimal
from enum import IntEnum

from django.utils.translation import gettext as _

from trading.fix import wire
from trading.fix.tags import Tag

LONGEST_TEXT = 64

_COUNT = re.compile(r"[0-9]{1,18}")
_NUMBER = re.compile(r"-?([0-9]{1,24}(\.[0-9]{0,24})?|\.[0-9]{1,24})")
_DAY = re.compile(r"[0-9]{8}")
_MOMENT = re.compile(r"([0-9]{8})-([0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{1,12})?)")


class Fault(IntEnum):
    """SessionRejectReason(373)."""

    INVALID_TAG = 0
    MISSING = 1
    EMPTY = 4
    OUT_OF_RANGE = 5
    FORMAT = 6
    COMP_ID = 9
    SENDING_TIME = 10
    MESSAGE_TYPE = 11
    REPEATED = 13
    GROUP_COUNT = 16
    OTHER = 99


class MalformedError(Exception):
    def __init__(self, fault: Fault, tag: int | None, text: str) -> None:
        super().__init__(text)
        self.fault, self.tag = fault, tag


class Message:
    def __init__(self, frame: bytes) -> None:
        self.fields = wire.split(frame)
        self._values: dict[int, list[str]] = {}
        for tag, value in self.fields:
            self._values.setdefault(tag, []).append(value)
        self.kind = self.peek(Tag.MsgType)
        number = self.peek(Tag.MsgSeqNum)
        self.number = int(number) if _COUNT.fullmatch(number) else None

    def __contains__(self, tag: Tag) -> bool:
        return tag in self._values

    def peek(self, tag: Tag) -> str:
        """The first value, unchecked."""
        return self._values.get(tag, [""])[0]

    def flag(self, tag: Tag) -> bool:
        return self.peek(tag) == "Y"

    def check_fields(self) -> None:
        for tag, value in self.fields:
            if not tag:
                raise MalformedError(Fault.INVALID_TAG, None, _("A field has no tag number."))
            if not value:
                raise MalformedError(Fault.EMPTY, tag, _("Tag %d has no value.") % tag)

    def require(self, *tags: Tag) -> None:
        for tag in tags:
            if tag not in self:
                raise MalformedError(Fault.MISSING, tag, _("%s is missing.") % tag.label)

    def text(self, tag: Tag) -> str:
        """Empty if it is absent."""
        values = self._values.get(tag, [""])
        if len(values) > 1:
            raise MalformedError(Fault.REPEATED, tag, _("%s appears twice.") % tag.label)
        return _checked(tag, values[0])

    def choice(self, tag: Tag, allowed: Collection[str]) -> str:
        value = self.text(tag)
        if value and value not in set(allowed):
            raise MalformedError(Fault.OUT_OF_RANGE, tag, _("%s has no such value.") % tag.label)
        return value

    def count(self, tag: Tag) -> int:
        self.require(tag)
        return int(self._matching(tag, _COUNT)[0])

    def decimal(self, tag: Tag) -> Decimal | None:
        return Decimal(self._matching(tag, _NUMBER)[0]) if tag in self else None

    def day(self, tag: Tag) -> date | None:
        try:
            return date.fromisoformat(self._matching(tag, _DAY)[0]) if tag in self else None
        except ValueError:
            raise _wrong_format(tag) from None

    def moment(self, tag: Tag) -> datetime:
        self.require(tag)
        found = self._matching(tag, _MOMENT)
        try:
            return datetime.fromisoformat(f"{found[1]}T{found[2]}").replace(tzinfo=UTC)
        except ValueError:
            raise _wrong_format(tag) from None

    def group(self, counter: Tag, tag: Tag) -> list[str]:
        """The values of a repeating group's first field."""
        values = self._values.get(tag, [])
        if self.count(counter) != len(values):
            text = _("%(counter)s must count the fields %(tag)s.")
            text %= {"counter": counter.label, "tag": tag.label}
            raise MalformedError(Fault.GROUP_COUNT, counter, text)
        return [_checked(tag, value) for value in values]

    def _matching(self, tag: Tag, pattern: re.Pattern[str]) -> re.Match[str]:
        if found := pattern.fullmatch(self.text(tag)):
            return found
        raise _wrong_format(tag)


def _checked(tag: Tag, value: str) -> str:
    # An echo must equal what was sent, so nothing may be in it that `wire` would replace.
    if len(value) > LONGEST_TEXT or not value.isprintable() or set(value) & set("\ufffd“”‘’"):
        text = _("%(tag)s takes %(most)d plain characters at most.")
        raise MalformedError(Fault.FORMAT, tag, text % {"tag": tag.label, "most": LONGEST_TEXT})
    return value


def _wrong_format(tag: Tag) -> MalformedError:
    return MalformedError(Fault.FORMAT, tag, _("%s has the wrong format.") % tag.label)
