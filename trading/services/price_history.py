"""A security's days: those of the journal, and those imported from before it."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from listings.models import Security
from office import bulk
from office.models import User
from office.services import audit
from trading.models import DayPrice, PastPrice
from trading.models.market import change_percent

FIGURES = ("open", "high", "low", "close", "average", "trades", "volume")


class Day(NamedTuple):
    day_id: date
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    close: Decimal | None
    average: Decimal | None
    trades: int | None
    volume: int | None
    previous_close: Decimal | None = None
    is_imported: bool = True

    @property
    def price(self) -> Decimal | None:
        """What a chart draws. Many old records have only an average."""
        return self.close or self.average if self.is_imported else self.close

    @property
    def change_percent(self) -> Decimal | None:
        return change_percent(self.previous_close, self.close)


def own() -> QuerySet[DayPrice]:
    """A day without trades here gives way to an imported one, as on the day of moving in."""
    same = PastPrice.objects.filter(security=OuterRef("security"), day=OuterRef("day"))
    return DayPrice.objects.exclude(Exists(same), trades=0)


def imported() -> QuerySet[PastPrice]:
    same = DayPrice.objects.filter(security=OuterRef("security"), day=OuterRef("day"))
    return PastPrice.objects.exclude(Exists(same.filter(trades__gt=0)))


def days(security: Security, most: int | None = None) -> list[Day]:
    """The latest first."""
    ours = own().filter(security=security).order_by("-day_id")
    found = [
        Day._make((*row, False))
        for row in ours.values_list("day", *FIGURES, "previous_close")[:most]
    ]
    theirs = imported().filter(security=security).order_by("-day", "-id")
    rows = theirs.values_list("day", "session", *FIGURES)[:most]
    previous = None
    for day, of_day in groupby(reversed(list(rows)), key=lambda row: row[0]):
        # By their numbers, whichever way the file ran.
        in_order = sorted(of_day, key=lambda row: (len(row[1]), row[1]))
        merged = _as_one([Day._make((day, *row[2:], previous, True)) for row in in_order])
        found.append(merged)
        previous = merged.close
    return sorted(found, key=lambda each: each.day_id, reverse=True)[:most]


def _as_one(sessions: list[Day]) -> Day:
    """The prices are the last session's, within the range and with the totals of them all."""
    if len(sessions) == 1:
        return sessions[0]
    return sessions[-1]._replace(
        open=sessions[0].open,
        high=max((each.high for each in sessions if each.high), default=None),
        low=min((each.low for each in sessions if each.low), default=None),
        trades=sum(each.trades or 0 for each in sessions) or None,
        volume=sum(each.volume or 0 for each in sessions),
    )


@transaction.atomic
def store(prices: Sequence[PastPrice], *, actor: User | None) -> None:
    """Each correction has an audit entry. New days have the one of their import."""
    audit.save_many([each for each in prices if each.pk], actor=actor)
    bulk.insert([each for each in prices if not each.pk])


@transaction.atomic
def remove(security: Security, *, reason: str, actor: User | None) -> int:
    count = PastPrice.objects.filter(security=security).delete()[0]
    audit.record("pastprice.removed", security, actor=actor, reason=reason, rows=count)
    return count
