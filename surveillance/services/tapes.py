"""Keeping the tapes of closed days."""

import zlib
from collections.abc import Iterable, Iterator
from datetime import date

import msgspec
from msgspec.structs import replace

from surveillance.detection.tape import Placing, Tape
from surveillance.models import DayTape

TAPE_FORMAT = 1


def keep(tapes: Iterable[Tape]) -> None:
    rows = (
        DayTape(
            day=tape.day,
            security_id=tape.symbol,
            format=TAPE_FORMAT,
            summary=zlib.compress(msgspec.json.encode(replace(tape, placings=[])), 1),
            placings=zlib.compress(msgspec.json.encode(tape.placings), 1),
        )
        for tape in tapes
        if tape.deals or tape.placings or tape.is_adjusted
    )
    DayTape.objects.bulk_create(
        rows,
        update_conflicts=True,
        unique_fields=["security", "day"],
        update_fields=["format", "summary", "placings"],
    )


def summaries(since: date, before: date, symbols: Iterable[str] | None = None) -> Iterator[Tape]:
    """Without their placings, earliest first."""
    rows = DayTape.objects.filter(day__gte=since, day__lt=before).order_by("day", "security_id")
    if symbols is not None:
        rows = rows.filter(security_id__in=list(symbols))
    return map(_unpacked, rows.values_list("summary", flat=True))


def of_day(day: date) -> list[Tape]:
    rows = DayTape.objects.filter(day=day).order_by("security_id")
    return [
        replace(
            _unpacked(row.summary),
            placings=msgspec.json.decode(zlib.decompress(row.placings), type=list[Placing]),
        )
        for row in rows
    ]


def days(first: date, last: date) -> list[date]:
    rows = DayTape.objects.filter(day__range=(first, last)).order_by("day")
    return list(rows.values_list("day", flat=True).distinct())


def _unpacked(summary: bytes | memoryview) -> Tape:
    return msgspec.json.decode(zlib.decompress(summary), type=Tape)
