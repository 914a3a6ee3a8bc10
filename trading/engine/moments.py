"""Conversions of the engine's time: whole microseconds since the Unix epoch."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
NEVER = 2**62

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(at: int, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + timedelta(microseconds=at)).astimezone(zone)


def local(day: date, time_of_day: time, zone: tzinfo) -> int:
    return from_datetime(datetime.combine(day, time_of_day, zone))


def midnight(day: date, zone: tzinfo) -> int:
    """The first instant of `day`."""
    return local(day, time.min, zone)
