"""The runner when it is slow or frozen, or its clock jumps; and the rows that it writes."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from celery import Celery
from django.db import DataError, connection, transaction
from django.db import Error as DatabaseError

from exchange_site.beat import Scheduler
from office import raw_table
from office.fields import exact
from office.raw_table import RawTable
from tests.live.test_runner import queue, reasons
from trading.feed import depth
from trading.journal import lease, projection, records, rows, runner, webhook_news
from trading.journal.runner import Runner
from trading.models import EngineStatus, InboxEntry, Order, Snapshot, Trade

MOMENTS = ((1, 0), (1900, 1), (2026, 120_000), (2026, 999_999), (9999, 0))
TEXTS = (
    *("", " ", "null", "NULL", "\\N", "\\u0000", "%s %(x)s ? $1", "007", "1e3", '{"a": [1]}'),
    *("'); DROP TABLE x; --", 'a"b\\', "\t\r\n\x01\x7f\u2028", "ქართული ֏ بيروت 😀\uffff"),
)


def once(monkeypatch, owner, name, meanwhile):
    """Something happens in the middle of the next call."""
    usual = getattr(owner, name)

    def interrupted(*arguments):
        monkeypatch.setattr(owner, name, usual)
        meanwhile()
        return usual(*arguments)

    monkeypatch.setattr(owner, name, interrupted)


def test_a_takeover_that_is_slower_than_the_lease_gets_through(world, monkeypatch):
    world.order("B", "sell", 10, "10.00")
    world.runner.stop()
    first, second, entry = Runner(), Runner(), queue("A", "x")

    def outlast_the_lease():
        assert EngineStatus.objects.get().holder == ""  # so the slow part uses none of it
        world.traveller.shift(timedelta(seconds=5))
        assert second.step() == 1

    once(monkeypatch, depth, "Depth", outlast_the_lease)
    assert (first.step(), first.is_leader) == (0, False)
    assert (reasons(entry), Trade.objects.count()) == ([""], 1)
    world.assert_verifies()


def test_a_takeover_that_fails_is_reported_and_costs_no_order(world, monkeypatch):
    world.runner.stop()
    successor, entry = Runner(), queue("A", "x")
    once(monkeypatch, projection, "write_quotes", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        successor.step()
    assert "ZeroDivisionError" in EngineStatus.objects.get().fault
    assert (successor.step(), reasons(entry)) == (1, [""])


def test_after_the_clock_is_set_back_only_a_dead_leader_is_replaced(world, monkeypatch):
    standby, seconds = Runner(), [0]
    monkeypatch.setattr(lease, "time", SimpleNamespace(monotonic=lambda: seconds[0]))

    def standby_leads_after(passed, *alive):
        seconds[0] += passed
        world.traveller.shift(timedelta(seconds=passed))
        for each in (*alive, standby):
            each.step()
        return standby.is_leader

    assert not standby_leads_after(0)
    world.traveller.shift(timedelta(hours=-1))
    assert not any(standby_leads_after(3, world.runner) for _ in range(3))
    world.traveller.shift(timedelta(hours=-1))
    assert not EngineStatus.objects.get().is_running  # which the alert goes by
    assert [standby_leads_after(3), standby_leads_after(3)] == [False, True]
    assert EngineStatus.objects.get().is_running


def test_beat_goes_on_after_the_clock_is_set_back(time_machine):
    time_machine.move_to(datetime(2026, 6, 8, 10, tzinfo=UTC), tick=False)
    app, sent = Celery(set_as_current=False), []
    app.conf.update(beat_schedule={"job": {"task": "job", "schedule": 2}}, result_expires=None)
    scheduler = Scheduler(app)
    scheduler.producer, scheduler.apply_entry = None, lambda entry, **_: sent.append(entry.name)
    counts = []
    for seconds in (0, 3, -3600, 3, 1, 2):
        time_machine.shift(seconds)
        scheduler.tick()
        counts.append(len(sent))
    assert counts == [0, 1, 1, 2, 2, 3]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite cannot end a transaction")
@pytest.mark.django_db(transaction=True)
def test_a_runner_frozen_in_its_transaction_is_replaced(world, monkeypatch, settings):
    world.order("B", "sell", 10, "10.00")
    monkeypatch.setattr(raw_table, "FEW_ROWS", 0)  # as a large batch, in several statements
    settings.ENGINE_LEASE_SECONDS = 1
    world.runner.step()
    standby, entry = Runner(), queue("A", "x")

    def stand_in():
        try:
            connection.cursor().execute("SET lock_timeout = '20s'")
            return standby.step()
        finally:
            connection.close()

    def freeze():
        world.traveller.shift(timedelta(seconds=5))
        with ThreadPoolExecutor(1) as thread:
            assert thread.submit(stand_in).result() == 1

    once(monkeypatch, projection, "write", freeze)
    with pytest.raises(DatabaseError):
        world.runner.step()
    connection.close()
    assert (world.runner.step(), world.runner.is_leader) == (0, False)
    assert (reasons(entry), Trade.objects.count()) == ([""], 1)
    assert EngineStatus.objects.get().fault == ""

    # Work that is merely slow gets more time at the next try.
    entry, usual = queue("A", "y"), projection.write
    monkeypatch.setattr(projection, "write", lambda *batch: time.sleep(1.1) or usual(*batch))
    with pytest.raises(DatabaseError):
        standby.step()
    connection.close()
    assert (standby.step(), reasons(entry)) == (1, [""])
    world.assert_verifies()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("then_fails", [False, True])
def test_a_runner_that_is_replaced_before_its_write_stores_nothing(world, monkeypatch, then_fails):
    world.order("B", "sell", 10, "10.00")
    standby, entry = Runner(), queue("A", "x")

    def freeze():
        world.traveller.shift(timedelta(seconds=5))
        assert standby.step() == 1
        if then_fails:
            raise ZeroDivisionError

    once(monkeypatch, webhook_news, "has_listeners", freeze)
    assert (world.runner.step(), world.runner.is_leader) == (0, False)
    assert (reasons(entry), Trade.objects.count()) == ([""], 1)
    assert EngineStatus.objects.get().fault == ""
    world.assert_verifies()


def test_trading_goes_on_while_a_snapshot_is_packed(world, monkeypatch):
    monkeypatch.setattr(runner, "SNAPSHOT_EVERY", 1)
    may_pack, before = threading.Event(), Snapshot.objects.count()
    once(monkeypatch, records, "pack", lambda: may_pack.wait(20))
    resting = world.order("B", "sell", 10, "10.00")
    sequence = world.runner.head[0]
    assert world.order("A", "buy", 10, "10.00")["status"] == "filled"
    assert Snapshot.objects.count() == before
    may_pack.set()
    for thread in threading.enumerate():
        if thread.name.startswith("snapshot"):
            thread.join()
    world.runner.step()
    market, head = records.latest_state()
    assert (head[0], market.state.orders[resting["id"]].open) == (sequence, 10)
    world.assert_verifies()


def test_raw_rows_keep_awkward_text(db):
    table, at = RawTable(InboxEntry, "id"), datetime(2026, 10, 25, 0, 30, 0, 1, UTC)
    blank = {"command": "", "received_at": at, "reason": "", "rule": ""}
    stored = InboxEntry.objects.filter(received_at=at).order_by("id")
    for write, texts in ((table.insert, TEXTS), (table.upsert, TEXTS[::-1]), (table.update, TEXTS)):
        write([{"id": n, "message": text, **blank} for n, text in enumerate(texts, 2**53)])
        assert list(stored.values_list("id", "message")) == list(enumerate(texts, 2**53))


def test_raw_rows_go_in_parts_and_their_times_come_back_the_same(db, monkeypatch):
    monkeypatch.setattr(raw_table, "ROWS_AT_ONCE", 2)
    times = [datetime(year, 10, 25, 0, 30, 0, part, UTC) for year, part in MOMENTS]
    blank = {"command": "", "reason": "", "rule": "", "message": ""}
    RawTable(InboxEntry).insert([{"received_at": at, **blank} for at in times])
    stored = list(InboxEntry.objects.order_by("id").values_list("received_at", flat=True))
    assert (stored, {each.tzinfo for each in stored}) == (times, {UTC})


def test_raw_rows_keep_extreme_numbers_or_store_nothing(world):
    world.order("A", "buy", 10, "10.00")
    order = Order.objects.get()
    for units in (2**63 - 1, 2**53 + 1, 1, None):
        rows.ORDERS.update([{"id": order.pk, "price": units}])
        assert Order.objects.get().price == (units and exact(units))
    with pytest.raises((DataError, OverflowError)), transaction.atomic():
        rows.ORDERS.update([{"id": order.pk, "price": 2**63}])
    assert Order.objects.get().price is None
