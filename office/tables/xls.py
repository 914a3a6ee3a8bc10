"""What calamine leaves out of an XLS file: number formats and error cells.

The layouts are those of [MS-CFB], the container, and [MS-XLS], the records of Excel 97 to 2003.
"""

from collections.abc import Iterator, Sequence
from struct import unpack_from

from office.tables.xlsx import BUILT_IN_FORMATS, SheetNotes, meaning

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM_BYTES, _SMALL_SECTOR_BYTES, _ENTRY_BYTES = 4096, 64, 128

_BEGIN, _END, _PASSWORD, _SHEET, _FORMAT, _STYLE = 0x809, 0x0A, 0x2F, 0x85, 0x41E, 0xE0
_FORMULA, _FLAG_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_SINGLE_CELLS = (_FORMULA, _FLAG_OR_ERROR, 0x203, 0x27E, 0xFD, 0x204)  # two numbers, two texts
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def read_notes(content: bytes) -> dict[str, SheetNotes]:
    """By the sheet's title. Nothing for the formats before Excel 97."""
    stream = _workbook_stream(content)
    codes, styles, starts = dict(BUILT_IN_FORMATS), [], {}
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            return {}
        if kind == _FORMAT:
            number, length = unpack_from("<HH", data)
            codes[str(number)] = _string(data[4:], length)
        elif kind == _STYLE:
            styles.append(str(unpack_from("<H", data, 2)[0]))
        elif kind == _SHEET:
            starts[_string(data[7:], data[6])] = unpack_from("<I", data)[0]
    formats = {index: meaning(codes.get(number, "")) for index, number in enumerate(styles)}
    notes = {start: _sheet_notes(stream, start, formats) for start in set(starts.values())}
    return {title: notes[start] for title, start in starts.items()}


def _sheet_notes(stream: bytes, start: int, formats: dict[int, str]) -> SheetNotes:
    notes = SheetNotes()
    for kind, data in _records(stream, start):
        if kind != _NUMBERS and kind not in _SINGLE_CELLS:
            continue
        row, first = unpack_from("<HH", data)
        offsets = range(4, len(data) - 2, 6) if kind == _NUMBERS else [4]
        for column, offset in enumerate(offsets, start=first):
            notes.height, notes.width = max(notes.height, row + 1), max(notes.width, column + 1)
            if shown := formats.get(unpack_from("<H", data, offset)[0]):
                notes.formats[row, column] = shown
        if kind == _FLAG_OR_ERROR and data[7]:
            notes.faults[row, first] = _ERRORS.get(data[6], "#N/A")
        elif kind == _FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:
            notes.faults[row, first] = _ERRORS.get(data[8], "#N/A")
    return notes


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one part of the stream, without the charts that are nested in it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _string(data: bytes, length: int) -> str:
    if data[0] & 1:
        return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return data[1 : 1 + length].decode("latin-1")


def _workbook_stream(content: bytes) -> bytes:
    size = {9: 512, 12: 4096}[unpack_from("<H", content, 30)[0]]
    body = content[size:]
    table = _sector_table(content, body, size)
    directory = _chain(body, size, table, unpack_from("<I", content, 48)[0])
    for at in range(0, len(directory), _ENTRY_BYTES):
        if directory[at : at + 18].decode("utf-16-le", "replace").casefold() != "workbook\0":
            continue
        first, length = unpack_from("<II", directory, at + 116)
        if length >= _SMALL_STREAM_BYTES:
            return _chain(body, size, table, first)[:length]
        small_body = _chain(body, size, table, unpack_from("<I", directory, 116)[0])
        small_table = _numbers(_chain(body, size, table, unpack_from("<I", content, 60)[0]))
        return _chain(small_body, _SMALL_SECTOR_BYTES, small_table, first)[:length]
    return b""


def _sector_table(content: bytes, body: bytes, size: int) -> list[int]:
    """For each sector, the one that follows it."""
    sectors, count = _numbers(content[76:512]), len(body) // size + 1
    needed = count * 4 // size + 1
    more = unpack_from("<I", content, 68)[0]
    while more <= _LAST_SECTOR and len(sectors) < needed:
        *listed, more = _numbers(body[more * size : (more + 1) * size])
        sectors += listed or [more]
    return _numbers(b"".join(body[each * size : (each + 1) * size] for each in sectors[:needed]))


def _chain(body: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector <= _LAST_SECTOR:
        if len(parts) * size > len(body):
            raise ValueError("its sectors run in a circle")
        parts.append(body[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(parts)


def _numbers(data: bytes) -> list[int]:
    return list(unpack_from(f"<{len(data) // 4}I", data))
