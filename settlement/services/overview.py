"""What staff's page of the day and the members' portal show."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple

from django.db.models import Count, QuerySet, Sum

from office import rules
from office.fields import exact
from office.transactions import consistent_read
from rulebook.money import to_units
from rulebook.netting import Place
from settlement.models import AccountObligation, Books, Fail, Instruction
from settlement.services import clocks, prefunding

LONGEST_LIST = 50

_asset = attrgetter("asset")


class Tally(NamedTuple):
    size: int
    amounts: list[tuple[Decimal, str]]


class Watched(NamedTuple):
    fail: Fail
    step: clocks.NextStep | None


class Total(NamedTuple):
    asset: str
    own: Decimal
    client: Decimal
    statuses: list[str]


def tally(instructions: QuerySet[Instruction]) -> Tally:
    rows = instructions.order_by("currency").values_list("currency")
    return _tally(list(rows.annotate(Count("id"), Sum("amount"))))


def _tally(sums: list[tuple[str, int, Decimal]]) -> Tally:
    return Tally(sum(row[1] for row in sums), [(amount, currency) for currency, _n, amount in sums])


def due_by(day: date) -> QuerySet[Instruction]:
    return Instruction.objects.open().filter(settlement_date__lte=day)


def coming_days() -> list[tuple[date, Tally]]:
    later = Instruction.objects.open().filter(settlement_date__gt=rules.today())
    rows = later.order_by("settlement_date", "currency").values_list("settlement_date", "currency")
    by_day = groupby(rows.annotate(Count("id"), Sum("amount")), itemgetter(0))
    return [(day, _tally([row[1:] for row in own])) for day, own in by_day]


def watched(fails: Iterable[Fail]) -> list[Watched]:
    return [Watched(fail, clocks.next_step(fail)) for fail in fails]


def totals(obligations: Iterable[AccountObligation]) -> list[Total]:
    """Net, by asset, of rows from `with_status`."""
    found = []
    for asset, group in groupby(sorted(obligations, key=_asset), key=_asset):
        rows = list(group)
        own, client = (
            exact(sum(to_units(row.net) for row in rows if row.capacity == capacity))
            for capacity in ("own", "client")
        )
        found.append(Total(asset, own, client, sorted({row.status_name for row in rows})))
    return found


def engine_differences() -> list[tuple[Place, Decimal]]:
    with consistent_read():
        books = Books.objects.first()
        gaps = prefunding.differences(books) if books else {}
    return [(place, exact(units)) for place, units in gaps.items()]
