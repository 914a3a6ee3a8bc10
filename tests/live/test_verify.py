import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from office import guards
from office.models import AuditEntry
from office.models.append_only import AppendOnlyError
from trading.journal import records
from trading.models import DayPrice, JournalRecord, Order, Snapshot, Trade


@pytest.fixture
def two_days(world):
    world.trade()
    world.send("A", "buy", 0, "10.00")
    world.at("10:00", date(2026, 6, 9))
    world.trade(price="10.10")
    return world


def sql(statement, *values):
    """As the database's owner could."""
    guards.remove()
    with connection.cursor() as cursor:
        cursor.execute(statement, values)


def failure(*arguments):
    with pytest.raises(CommandError) as raised:
        call_command("verify", *arguments)
    return str(raised.value)


def test_an_untouched_exchange_verifies(two_days):
    output = io.StringIO()
    call_command("verify", stdout=output)
    assert "4 orders and 2 trades" in output.getvalue()
    assert JournalRecord.objects.first().hash in output.getvalue()


@pytest.mark.parametrize(
    "change", ["command = replace(command, 'ACME', 'EMCA')", "actor = 'c'", "refusal = 'x'"]
)
def test_the_first_altered_record_is_named(two_days, change):
    number = JournalRecord.objects.filter(kind="NewOrder").last().sequence
    sql(f"UPDATE trading_journalrecord SET {change} WHERE sequence >= %s", number)
    assert f"Journal record {number} has been altered." in failure()


def test_a_missing_record_is_named(two_days):
    sql("DELETE FROM trading_journalrecord WHERE sequence = 3")
    assert "Journal record 3 is missing." in failure()


def test_a_shortened_journal_is_noticed(two_days):
    last = JournalRecord.objects.first().sequence
    sql("DELETE FROM trading_journalrecord WHERE sequence = %s", last)
    assert f"ends at record {last - 1}, but the engine last wrote {last}" in failure()


def test_a_changed_trade_order_and_price_are_named(two_days):
    Trade.objects.filter(pk=1).update(price=Decimal("10.01"))
    Order.objects.filter(pk=4).update(filled=99)
    DayPrice.objects.update(close=Decimal(11))
    text = failure()
    assert "The trade 1 has price 10.01; the journal gives 10.00." in text
    assert "The order 4 has filled 99; the journal gives 100." in text
    assert "2026-06-08 ACME has close 11.00" in text


def test_a_removed_and_an_invented_trade_are_noticed(two_days):
    trade = Trade.objects.get(pk=1)
    trade.pk = 7
    trade.save()
    assert "3 trades are stored, but the journal makes 2." in failure()
    Trade.objects.filter(pk=1).delete()
    assert "The trade 1 is missing." in failure()


def test_a_forged_snapshot_is_noticed(two_days):
    snapshot = Snapshot.objects.get()
    market = records.restore(snapshot)
    market.state.last_trade_id += 1
    records.new_snapshot(market, snapshot.sequence).save()
    assert f"Snapshot {snapshot.sequence} differs" in failure()


@pytest.mark.parametrize("model", [JournalRecord, AuditEntry])
def test_permanent_records_refuse_changes(world, model):
    row = model.objects.first()
    for change in (
        row.save,
        row.delete,
        model.objects.all().delete,
        lambda: model.objects.update(at=row.at),
    ):
        with pytest.raises(AppendOnlyError):
            change()
