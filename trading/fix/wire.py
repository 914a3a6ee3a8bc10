"""Bytes to fields and back."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from trading.fix.tags import Kind, Tag

VERSION = "FIX.4.4"
SOH = "\x01"
LARGEST_BODY_BYTES = 16_384

Field = tuple[int, object]  # one whose value is None or empty is left out

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[^\x01]{0,12}\x019=([0-9]{1,18})\x01")
_LONGEST_HEAD_BYTES = 40
_TRAILER_BYTES = 7
_NEXT_MESSAGE = re.compile(rb"\x0110=[0-9]{3}\x018=FIX")
# A length field, and the field after it whose bytes may hold the delimiter.
_DATA_AFTER = {90: 91, 93: 89, 95: 96, 212: 213, 348: 349, 350: 351, 354: 355}
# Control characters would end a field, and many FIX engines expect plain quotes.
_PLAIN = str.maketrans("".join(map(chr, range(32))) + "“”‘’", " " * 32 + "\"\"''")


class Reply(NamedTuple):
    kind: Kind
    fields: Sequence[Field] = ()


class TooLargeError(Exception):
    """A message says that it is longer than any that is taken."""


def encode(kind: str, fields: Iterable[Field]) -> bytes:
    pairs = (f"{tag:d}={_spell(value)}{SOH}" for tag, value in fields if value not in (None, ""))
    body = f"35={kind}{SOH}{''.join(pairs)}".encode()
    start = f"8={VERSION}{SOH}9={len(body)}{SOH}".encode() + body
    return start + _trailer(start)


def timestamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def split(frame: bytes) -> list[tuple[int, str]]:
    """A whole message's fields. One without a proper tag gets the tag 0."""
    fields, at, data = [], 0, (0, 0)
    while at < len(frame):
        end = frame.index(b"\x01", at)
        name, equals, value = frame[at:end].partition(b"=")
        tag = int(name) if equals and _is_count(name) else 0
        if tag and tag == data[0]:
            start = at + len(name) + 1
            if frame[start + data[1] : start + data[1] + 1] == b"\x01":
                end = start + data[1]
                value = frame[start:end]
        data = (_DATA_AFTER[tag], int(value)) if tag in _DATA_AFTER and _is_count(value) else (0, 0)
        fields.append((tag, value.decode(errors="replace")))
        at = end + 1
    return fields


def without_secrets(fields: Iterable[tuple[int, str]]) -> str:
    secret = (0, Tag.Password, Tag.NewPassword, Tag.RawData)  # 0 may be a mistyped one
    return "".join(
        f"{tag}={'***' if tag in secret else value.translate(_PLAIN)}{SOH}" for tag, value in fields
    )


class Framer:
    """Cuts a stream into messages. A wrong length or checksum drops that message alone."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes]:
        held = self._bytes
        held += data
        while (start := held.find(_START)) >= 0:
            del held[:start]
            size = self._first_size()
            if size is None:
                return
            frame = bytes(held[:size])
            del held[: size or 1]
            if frame:
                yield frame
        del held[: -len(_START)]

    def _first_size(self) -> int | None:
        """0 if the first message is garbled, and None until that can be told."""
        held = self._bytes
        if (head := _HEAD.match(held)) is None:
            return None if len(held) < _LONGEST_HEAD_BYTES else 0
        if int(head[1]) > LARGEST_BODY_BYTES:
            raise TooLargeError
        end = head.end() + int(head[1])
        if len(held) < end + _TRAILER_BYTES:
            return 0 if _NEXT_MESSAGE.search(held) else None
        is_sound = (
            held.startswith(b"35=", head.end())
            and held[end - 1] == 1
            and held[end : end + _TRAILER_BYTES] == _trailer(held[:end])
        )
        return end + _TRAILER_BYTES if is_sound else 0


def _trailer(start: bytes | bytearray) -> bytes:
    return b"10=%03d\x01" % (sum(start) % 256)


def _is_count(text: bytes) -> bool:
    return text.isdigit() and len(text) < 10


def _spell(value: object) -> str:
    if isinstance(value, bool):
        return "Y" if value else "N"
    return value.translate(_PLAIN) if isinstance(value, str) else str(value)
