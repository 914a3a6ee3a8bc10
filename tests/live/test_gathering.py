"""Writes that travel together, and statements whose plans are kept. Both databases must agree."""

from contextlib import suppress
from datetime import UTC, datetime

import pytest
from django.db import DataError, IntegrityError, OperationalError, connection, transaction

from members.models import Broker
from office import gathering, plans
from office.gathering import Write, gathered
from office.prepared import Prepared, planned_cursor
from office.raw_table import RawTable
from trading.journal import rows
from trading.models import InboxEntry, QueuedNews, Quote

pytestmark = pytest.mark.django_db(transaction=True)
on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="PostgreSQL's own")

AT = datetime(2026, 6, 8, 9, 30, 0, 5, UTC)
NEWS, ENTRIES = RawTable(QueuedNews, "id"), RawTable(InboxEntry, "id")


class UnchangedError(Exception):
    pass


def add_news(number, content="news"):
    NEWS.insert([{"id": number, "content": content}])


def require_entry(number):
    table = InboxEntry._meta.db_table
    statement = f"UPDATE {table} SET reason = 'seen' WHERE id = %s RETURNING 1"
    gathering.write(Write(table, statement, [number], or_else=UnchangedError))


def news():
    return dict(QueuedNews.objects.values_list("id", "content"))


@pytest.fixture
def entry():
    return InboxEntry.objects.create(command="", received_at=AT).pk


@pytest.fixture(params=["alone", "after a query", "without plans"])
def begin(request, settings):
    settings.DATABASE_PREPARE = request.param != "without plans"
    return news if request.param == "after a query" else dict


def test_gathered_writes_are_all_stored(entry, begin):
    with gathered():
        begin()
        require_entry(entry)
        add_news(1)
        NEWS.upsert([{"id": 1, "content": "later"}])
    assert (InboxEntry.objects.get().reason, news()) == ("seen", {1: "later"})


def test_a_query_sees_the_writes_before_it_and_does_not_commit_them():
    def write_and_fail():
        add_news(1)
        assert news() == {1: "news"}
        add_news(2)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), gathered():
        write_and_fail()
    assert news() == {}


@pytest.mark.parametrize(("offset", "error"), [(1, UnchangedError), (0, IntegrityError)])
def test_one_failed_write_undoes_all_and_runs_no_hook(entry, begin, offset, error):
    add_news(1)
    hooks = []

    def write():
        begin()
        transaction.on_commit(lambda: hooks.append("ran"))
        require_entry(entry + offset)
        add_news(1)  # a repeat, which the failed guard must come before

    with pytest.raises(error), gathered():
        write()
    with transaction.atomic():
        assert (InboxEntry.objects.get().reason, news()) == ("", {1: "news"})
    assert hooks == []


def test_a_block_inside_a_transaction_ends_with_it():
    with transaction.atomic():
        with gathered():
            add_news(1)
        transaction.set_rollback(True)
    assert news() == {}


def test_a_block_that_is_marked_for_rollback_stores_nothing():
    with gathered():
        add_news(1)
        transaction.set_rollback(True)
    assert news() == {}


@pytest.mark.parametrize("before", [{}, {1: "news"}])
@pytest.mark.parametrize("error", [IntegrityError, ZeroDivisionError])
def test_a_savepoint_undoes_only_its_own_work(before, error):
    hooks = []

    def fail():
        transaction.on_commit(lambda: hooks.append("inside"))
        add_news(2)
        return add_news(2) if error is IntegrityError else 1 / 0

    with transaction.atomic():
        transaction.on_commit(lambda: hooks.append("before"))
        for number in before:
            add_news(number)
        with pytest.raises(error), gathering.savepoint():
            fail()
        with gathering.savepoint():
            add_news(4)
            transaction.set_rollback(True)
        with gathering.savepoint():
            add_news(3)
    assert (news(), hooks) == ({**before, 3: "news"}, ["before"])


@on_postgresql
def test_a_routine_batch_is_one_statement_outside_any_transaction(world, monkeypatch):
    world.order("A", "buy", 10, "9.90")  # the runner reads where a stream ends, once
    world.order("B", "sell", 10, "10.00")
    usual, seen = plans.Cursor.execute, []

    def execute(cursor, statement, values):
        usual(cursor, statement, values)
        if "trading_journalrecord" in statement:
            seen.append(("trading_trade" in statement, connection.connection.autocommit))

    monkeypatch.setattr(plans.Cursor, "execute", execute)
    assert world.order("A", "buy", 10, "10.00")["status"] == "filled"
    assert seen == [(True, True)]
    world.assert_verifies()


def ask(statement, values):
    with planned_cursor() as cursor:
        cursor.execute(statement, values)
        return cursor.fetchall()


@pytest.mark.parametrize("text", ["", "NULL", "%s $1 '; --", "ქართული ֏ بيروت 😀", None])
def test_values_stay_values(text):
    statement = "SELECT CAST(%(text)s AS text), '5%%', CAST(%(n)s AS bigint) - %(n)s"
    assert ask(statement, {"text": text, "n": 2**63 - 1}) == [(text, "5%", 0)]


def test_bytes_stay_bytes():
    kind = connection.data_types["BinaryField"]
    assert bytes(ask(f"SELECT CAST(%s AS {kind})", [b"a\0\xff"])[0][0]) == b"a\0\xff"


@on_postgresql
def test_a_plan_is_made_anew_after_its_column_has_changed():
    connection.cursor().execute("CREATE TEMPORARY TABLE changing AS SELECT 1 AS figure")
    assert ask("SELECT figure FROM changing", []) == [(1,)]
    connection.cursor().execute("ALTER TABLE changing ALTER figure TYPE text")
    with pytest.raises(OperationalError):
        ask("SELECT figure FROM changing", [])
    assert ask("SELECT figure FROM changing", []) == [("1",)]
    connection.cursor().execute("DROP TABLE changing")


def test_a_table_with_a_text_key_is_updated(world):
    rows.QUOTES.update([{"security_id": "ACME", "content": "changed"}])
    assert Quote.objects.get(pk="ACME").content == "changed"


@on_postgresql
def test_text_with_a_nul_is_refused_and_never_cut_short():
    with pytest.raises(DataError, match="NUL"):
        ask("SELECT %s::text", ["a\0b"])


@on_postgresql
@pytest.mark.parametrize("upset", ["DEALLOCATE ALL", "SELECT pg_terminate_backend(%(own)s)"])
def test_lost_plans_or_a_lost_connection_are_operational_errors_that_pass(upset):
    [(own,)] = ask("SELECT pg_backend_pid()", [])
    with suppress(OperationalError):
        connection.cursor().execute(upset % {"own": own})
    with pytest.raises(OperationalError):
        ask("SELECT pg_backend_pid()", [])
    connection.close()
    assert ask("SELECT pg_backend_pid()", [])


def test_a_prepared_record_is_the_one_that_the_orm_makes(world):
    def query(code):
        return Broker.objects.select_related("member", "user", "account").filter(code=code)

    def fields(record):
        return {**vars(record), "_state": (record._state.db, record._state.adding)}

    code = Broker.objects.earliest("id").code
    quick, usual = Prepared(query, "code").first(code=code), query(code).get()
    for ours, theirs in ((quick, usual), (quick.member, usual.member), (quick.user, usual.user)):
        assert (type(ours), fields(ours)) == (type(theirs), fields(theirs))
    assert (quick.account, quick.user.broker is quick) == (None, True)
