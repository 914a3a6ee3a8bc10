"""Proving the stored records: check the journal's chain, run it again, and compare."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from django.db import models as orm
from django.utils.translation import gettext as _

from office.progress import Progress, unseen
from office.transactions import consistent_read
from rulebook.terms import LIVE_STATUSES
from trading import models
from trading.engine.events import DayStarted, Refused
from trading.engine.market import Market
from trading.journal import deal_rows, records, rows
from trading.journal.projection import Changes

MOST_PROBLEMS = 20

_CHUNK = 500


@dataclass
class Verdict:
    records: int = 0
    orders: int = 0
    trades: int = 0
    head_hash: str = ""
    problems: list[str] = field(default_factory=list)


def verify(progress: Progress = unseen) -> Verdict:
    """Safe while trading goes on. It stops at a broken link, and after a score of differences."""
    verdict = Verdict()
    with consistent_read():
        try:
            verdict.problems += islice(_problems(verdict, progress), MOST_PROBLEMS)
        except records.JournalError as error:
            verdict.problems.append(str(error))
    return verdict


def _problems(verdict: Verdict, progress: Progress) -> Iterator[str]:
    market, changes, price_count = Market(), Changes(), 0
    snapshots = set(models.Snapshot.objects.values_list("sequence", flat=True))
    total = models.JournalRecord.objects.values_list("sequence", flat=True).first() or 0
    for record in records.checked((0, "")):
        progress(record.sequence, total)
        verdict.records, verdict.head_hash = record.sequence, record.hash
        if not record.skipped:
            happened = market.apply(records.decode(record.command))
            reason = next((event.reason for event in happened if isinstance(event, Refused)), "")
            if reason != record.refusal:
                message = _(
                    "Journal record %(number)d: refusal “%(stored)s” re-runs as “%(reason)s”."
                )
                yield message % {
                    "number": record.sequence,
                    "stored": record.refusal,
                    "reason": reason,
                }
            for event in happened:
                if isinstance(event, DayStarted):  # the day before is final, so it can be let go
                    price_count += len(changes.prices)
                    yield from _compare_finished(market, changes)
                changes.add(event)
        if record.sequence in snapshots:
            stored = records.restore(models.Snapshot.objects.get(pk=record.sequence))
            if stored.state != market.state:
                yield _("Snapshot %d differs from the re-run.") % record.sequence

    status = models.EngineStatus.objects.get()
    if (status.head_sequence, status.head_hash) != (verdict.records, verdict.head_hash):
        message = _("The journal ends at record %(end)d, but the engine last wrote %(head)d.")
        yield message % {"end": verdict.records, "head": status.head_sequence}
    if not market.has_started:
        return
    price_count += len(changes.prices)
    yield from _compare_finished(market, changes)
    yield from _compare(map(rows.order, changes.orders.values()), "id")
    yield from _compare(
        map(rows.balance, changes.balances.values()), "member_id", "account", "asset"
    )
    for deals in changes.deals.values():
        yield from _compare(deals.values(), "id")
    verdict.orders, verdict.trades = market.state.last_order_id, market.state.last_trade_id
    counts: dict[type[orm.Model], int] = {
        models.Trade: verdict.trades,
        models.Order: verdict.orders,
        models.DayPrice: price_count,
        models.Balance: len(changes.balances),
        **{model: len(changes.deals.get(model, ())) for model, _row in deal_rows.ROWS.values()},
    }
    for model, expected in counts.items():
        if (found := model._default_manager.count()) != expected:
            message = _("%(found)d %(name)s are stored, but the journal makes %(expected)d.")
            yield message % {
                "found": found,
                "name": model._meta.verbose_name_plural,
                "expected": expected,
            }


def _compare_finished(market: Market, changes: Changes) -> Iterator[str]:
    yield from _compare(
        (rows.trade(each, market.rules.zone) for each in changes.trades.values()), "id"
    )
    prices = (rows.day_price(day, each) for (day, _symbol), each in changes.prices.items())
    yield from _compare(prices, "day_id", "security_id")
    ended = [key for key, each in changes.orders.items() if each.order.status not in LIVE_STATUSES]
    yield from _compare((rows.order(changes.orders.pop(key)) for key in ended), "id")
    changes.trades, changes.prices, changes.auctions = {}, {}, []


def _compare(expected: Iterable[orm.Model], *key: str) -> Iterator[str]:
    """Each expected row against the stored one with the same key."""

    def key_of(row: orm.Model) -> tuple[object, ...]:
        return tuple(getattr(row, name) for name in key)

    remaining = iter(expected)
    while chunk := list(islice(remaining, _CHUNK)):
        options = chunk[0]._meta
        wanted = {f"{name}__in": {getattr(row, name) for row in chunk} for name in key}
        stored = {key_of(row): row for row in type(chunk[0])._default_manager.filter(**wanted)}
        for row in chunk:
            name = f"{options.verbose_name} {' '.join(map(str, key_of(row)))}"
            found = stored.get(key_of(row))
            if found is None:
                yield _("The %s is missing.") % name
                continue
            for column in (each.attname for each in options.fields if not each.primary_key):
                if getattr(found, column) != getattr(row, column):
                    message = _(
                        "The %(name)s has %(column)s %(found)s; the journal gives %(expected)s."
                    )
                    values = {"found": getattr(found, column), "expected": getattr(row, column)}
                    yield message % {"name": name, "column": column, **values}
