"""Everything that a case rests on, read at one moment."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from django.db.models import Max, Min, Q, QuerySet
from django.utils.translation import gettext as _

from listings.models import DisclosureVersion
from surveillance.models import Alert, Case, Filing
from trading.engine.loans.commands import SetBasketLimits
from trading.journal import records
from trading.models import JournalRecord, Order, Trade

MOST_RECORDS = 200_000
FIRST_SHARED = 2  # the first record holds the seed of every random opening moment

_CHUNK = 500


@dataclass(frozen=True)
class Stretch:
    """Journal records that follow one another, each as the very bytes that were hashed."""

    first: int
    last: int
    hash_before: str
    last_hash: str
    lines: list[bytes]  # none, once the bundle is full
    fault: str


@dataclass(frozen=True)
class Evidence:
    case: Case
    alerts: list[Alert]
    orders: list[Order]
    trades: list[Trade]
    disclosures: list[DisclosureVersion]
    filings: list[Filing]
    stretches: list[Stretch]
    head: JournalRecord


def gather(case: Case) -> Evidence:
    case = Case.objects.get(pk=case.pk)
    alerts = list(case.alerts.order_by("id"))
    added = list(case.trades.select_related("buy_order", "sell_order"))
    trade_ids = {key for each in alerts for key in each.trade_ids} | {each.pk for each in added}
    trades = _by_keys(Trade.objects.all(), trade_ids)
    order_ids = {key for each in alerts for key in each.order_ids}
    order_ids |= {key for each in trades for key in (each.buy_order_id, each.sell_order_id) if key}
    disclosure_ids = {key for each in alerts for key in each.disclosure_ids}
    on_case = Q(case=case) | Q(request__case=case) | Q(proceeding__case=case)
    spans = [(each.first_sequence, each.last_sequence) for each in alerts]
    spans += [span for each in added for span in _spans_of(each)]
    return Evidence(
        case=case,
        alerts=alerts,
        orders=_by_keys(Order.objects.all(), order_ids),
        trades=trades,
        disclosures=list(
            DisclosureVersion.objects.filter(disclosure__in=disclosure_ids)
            .select_related("disclosure")
            .order_by("id")
        ),
        filings=list(Filing.objects.filter(on_case).select_related("upload", "author")),
        stretches=list(_stretches(list(_without_secrets(merged(spans))))),
        head=JournalRecord.objects.latest("sequence"),
    )


def merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with those joined that touch."""
    joined: list[tuple[int, int]] = []
    for first, last in sorted((max(first, FIRST_SHARED), last) for first, last in spans):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        elif first <= last:
            joined.append((first, last))
    return joined


def _without_secrets(spans: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """A stretch breaks at a member's limits for basket repos, which are for its eyes alone."""
    secrets = JournalRecord.objects.filter(kind=SetBasketLimits.__name__).order_by("pk")
    for first, last in spans:
        gaps = [first - 1, *secrets.filter(pk__range=(first, last)).values_list("pk", flat=True)]
        for before, after in pairwise([*gaps, last + 1]):
            if after - before > 1:
                yield before + 1, after - 1


def _spans_of(trade: Trade) -> Iterator[tuple[int, int]]:
    """The records that entered its orders and made it. An auction is made by the next one."""
    orders = filter(None, (trade.buy_order, trade.sell_order))  # off the book there are none
    for moment in (*(order.entered_at for order in orders), trade.at):
        at = JournalRecord.objects.filter(at__gte=moment).aggregate(at=Min("at"))["at"]
        if at is not None:
            ends = JournalRecord.objects.filter(at=at).aggregate(first=Min("pk"), last=Max("pk"))
            yield ends["first"], ends["last"]


def _stretches(spans: list[tuple[int, int]]) -> Iterator[Stretch]:
    room = MOST_RECORDS
    for first, last in spans:
        hashes = dict(
            JournalRecord.objects.filter(pk__in=[first - 1, last]).values_list("pk", "hash")
        )
        before, count = hashes.get(first - 1, ""), last - first + 1
        lines: list[bytes] = []
        fault = ""
        if count <= room:
            room -= count
            previous = before
            stored = JournalRecord.objects.filter(pk__range=(first, last)).order_by("pk")
            for record in stored.iterator():
                if not fault and record.sequence != first + len(lines):
                    fault = _("Journal record %d is missing.") % (first + len(lines))
                lines.append(records.hashed_form(previous, record))
                if not fault and record.hash != records.chain_hash(previous, record):
                    fault = _("Journal record %d has been altered.") % record.sequence
                previous = record.hash
            if not fault and len(lines) < count:
                fault = _("Journal record %d is missing.") % (first + len(lines))
        yield Stretch(first, last, before, hashes.get(last, ""), lines, fault)


def _by_keys(rows: QuerySet, keys: set[int]) -> list[Any]:
    ordered = sorted(keys)
    return [
        row
        for start in range(0, len(ordered), _CHUNK)
        for row in rows.filter(pk__in=ordered[start : start + _CHUNK]).order_by("pk")
    ]
