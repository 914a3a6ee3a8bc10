from datetime import date, timedelta

import pytest
from django.db import OperationalError

from members.models import Broker
from office.models import AuditEntry
from tests.live.world import refusal
from trading.engine import commands, order_entry
from trading.journal import projection, records
from trading.journal.runner import Runner
from trading.models import (
    EngineStatus,
    InboxEntry,
    JournalRecord,
    Order,
    Snapshot,
    Trade,
    TradingDay,
)
from trading.services import orders


def queue(member, ref, side="buy", price=10_000_000, quantity=10):
    broker = Broker.objects.get(member=member)
    return orders.send_order(
        broker, ref=ref, symbol="ACME", side=side, quantity=quantity, price=price
    )[0]


def reasons(*entries):
    return [InboxEntry.objects.get(pk=entry.pk).reason for entry in entries]


def test_a_standby_waits_for_the_lease_and_carries_on_with_the_same_book(world):
    world.order("B", "sell", 10, "10.00")
    standby = Runner()
    queue("A", "late")
    assert (standby.step(), standby.is_leader) == (0, False)
    world.traveller.shift(timedelta(seconds=5))
    assert standby.step() == 1
    assert Trade.objects.count() == 1
    world.assert_verifies()


def test_a_runner_that_lost_its_lease_commits_nothing(world):
    world.order("B", "sell", 10, "10.00")
    EngineStatus.objects.update(holder="another")
    entry, before = queue("A", "x"), JournalRecord.objects.count()
    assert (world.runner.step(), world.runner.is_leader) == (0, False)
    entry.refresh_from_db()
    assert (entry.sequence, JournalRecord.objects.count(), Trade.objects.count()) == (
        None,
        before,
        0,
    )


def test_a_command_that_makes_the_engine_raise_is_refused_and_the_market_goes_on(
    world, monkeypatch
):
    def enter(venue, command, as_usual=order_entry.enter):
        as_usual(venue, command)
        if command.ref == "poison":
            raise ZeroDivisionError("after changing the book")

    monkeypatch.setattr(order_entry, "enter", enter)
    entries = queue("B", "s", "sell"), queue("A", "poison"), queue("C", "b")
    world.runner.drain()
    assert reasons(*entries) == ["", "engine_error", ""]
    assert Trade.objects.get().buyer_id == "C"
    assert "ZeroDivisionError" in AuditEntry.objects.get(action="engine.fault").details["fault"]
    assert b"The engine reported a fault" in world.browser("operator").get("/admin/").content
    world.assert_verifies()


def test_a_failed_commit_leaves_nothing_and_is_tried_again(world, monkeypatch):
    def fail(*_arguments):
        raise OperationalError("the database went away")

    entries, before = (queue("B", "s", "sell"), queue("A", "b")), JournalRecord.objects.count()
    with monkeypatch.context() as patch:
        patch.setattr(projection, "write_quotes", fail)
        with pytest.raises(OperationalError):
            world.runner.step()
    assert (JournalRecord.objects.count(), Order.objects.count()) == (before, 0)
    world.runner.drain()
    assert (reasons(*entries), Trade.objects.count()) == (["", ""], 1)
    world.assert_verifies()


@pytest.mark.parametrize(("seconds", "reason"), [(60, ""), (61, "request_expired")])
def test_an_order_that_waited_through_an_outage_is_not_entered(world, seconds, reason):
    resting = world.order("B", "buy", 10, "9.00")
    cancel = orders.send_change(
        Broker.objects.get(member="B"), commands.CancelOrder, resting["ref"]
    )
    entry = queue("A", "x")
    world.traveller.shift(timedelta(seconds=seconds))
    world.runner.drain()
    assert reasons(cancel, entry) == ["", reason]
    world.assert_verifies()


def test_an_order_is_judged_as_of_its_arrival(world):
    world.at("12:59:59")
    entry = queue("A", "x")
    world.traveller.shift(timedelta(seconds=2))
    world.runner.drain()
    assert (reasons(entry), Order.objects.get().status) == ([""], "expired")


def test_time_never_runs_backwards(world):
    world.at("13:00")
    world.at("12:00")
    assert refusal(world.send("A", "buy", 10, "10.00"))[1] == "market_closed"
    times = list(JournalRecord.objects.order_by("sequence").values_list("at", flat=True))
    assert times == sorted(times)


def test_after_days_of_downtime_every_day_closes_once(world):
    world.trade()
    world.runner = Runner()
    world.at("10:00", date(2026, 6, 15))
    closed = TradingDay.objects.filter(revision=1).order_by("date")
    assert [day.date.day for day in closed] == [8, 9, 10, 11, 12]
    assert len(world.close_books()) == 5 * 13
    world.assert_verifies()


def test_a_new_runner_starts_from_the_snapshot_and_reruns_nothing_before_it(world, monkeypatch):
    order = world.order("A", "buy", 10, "10.00", validity="gtc")
    world.runner.stop()
    monkeypatch.setattr(records, "decode", lambda text: pytest.fail(f"re-ran {text}"))
    runner = Runner()
    runner.step()
    assert runner.is_leader
    assert runner.market.state.orders[order["id"]].open == 10


def test_a_damaged_snapshot_is_passed_over(world):
    world.order("B", "sell", 10, "10.00", validity="gtc")
    world.at("13:00")
    Snapshot.objects.update(state=b"rubbish")
    world.runner = Runner()
    world.at("10:00", date(2026, 6, 9))
    assert world.order("A", "buy", 10, "10.00")["status"] == "filled"
