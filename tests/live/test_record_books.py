import hashlib
from datetime import date, timedelta

import pytest
from django.db import IntegrityError, connection, transaction

from exchange_site import office_work
from members.models import Broker, Member
from office.models import AuditEntry
from office.models.append_only import AppendOnlyError
from settlement import record_guards
from settlement.models import Archive, RecordBook
from settlement.services import record_books
from tests.live.record import june, page_text
from tests.live.world import MONDAY, csv_rows

ADMIN = "/admin/settlement/archive"


def book(kind, columns, **archive):
    content = Archive.objects.get(**archive).books.get(kind=kind).content
    return [" ".join(row[name] for name in columns.split()) for row in csv_rows(content)]


def sql(statement, *values):
    connection.cursor().execute(statement, values)


def verified(world):
    response = world.browser("surveillance").post(f"{ADMIN}/verify_all/", follow=True)
    return [str(message) for message in response.context["messages"]]


def test_the_books_of_a_day(found):
    world = found("armenia")
    world.add_security("LOTS", lot=10, starting_price=10)
    Member.objects.filter(code="A").update(
        phone="+374 1", contract_number="K-1", contract_signed_on=june(1), licence="L-7"
    )
    Broker.objects.filter(member="A").update(identity_document="Passport AB 1", authority="Order 2")
    for member, asset in (("A", "AMD"), ("B", "LOTS")):
        world.deposit(member, asset, 10_000)
    world.at("11:30")
    buy = world.order("A", "buy", 30, "9.90", symbol="LOTS", ref="=1")
    assert world.api("A", "patch", f"orders/{buy['id']}/", {"price": "10.00"}).status_code == 200
    sell = world.order("B", "sell", 20, "10.00", symbol="LOTS")
    office_work.run()
    assert not Archive.objects.exists()
    world.at("15:05")
    office_work.run()

    archive = Archive.objects.get()
    assert (archive.is_late, archive.keep_until) == (False, date(2033, 6, 8))
    orders = book("orders", "member event price filled ref")
    assert [row for row in orders if row.startswith("A")] == [
        "A entered 9.90 0 '=1",
        "A amended 10.00 0 '=1",
        "A traded 10.00 20 '=1",
        "A time_ran_out 10.00 20 '=1",
    ]
    assert book("trades", "time buyer seller symbol price lots amount buy_order sell_order") == [
        f"2026-06-08T11:30:00.000000+04:00 A B LOTS 10.00 2 200.00 {buy['id']} {sell['id']}"
    ]
    columns = (
        "member_code member_phone member_contract_number member_contract_signed_on member_licence "
        "participant_identity_document participant_authority username"
    )
    assert (
        book("participants", columns)[0] == "A '+374 1 K-1 2026-06-01 L-7 Passport AB 1 Order 2 a"
    )
    empty = archive.books.filter(row_count=0)
    assert {each.kind for each in empty} == {"addressed-offers", "addressed-trades", "repos"}
    assert b"annual_rate_percent" in bytes(empty.get(kind="repos").content)


def test_a_late_archive_has_each_change_in_its_own_day(world):
    order = world.order("A", "buy", 10, "9.90", validity="gtc")
    world.at("10:00", june(9))
    world.api("A", "patch", f"orders/{order['id']}/", {"price": "9.80"})
    world.at("10:00", june(10))
    world.api("A", "delete", f"orders/{order['id']}/")
    world.at("13:00")
    record_books.archive_due()
    assert [book("orders", "event price", day=june(day)) for day in (8, 9, 10)] == [
        ["entered 9.90"],
        ["amended 9.80"],
        ["by_member 9.80"],
    ]
    assert [each.is_late for each in Archive.objects.all()] == [False, True, True]


@pytest.mark.parametrize(("clock_time", "is_late"), [("18:00", False), ("18:00:01", True)])
def test_the_hour_and_a_correction_after_it(world, clock_time, is_late):
    trade = world.trade()
    world.at(clock_time)
    record_books.archive_due()
    world.at("19:00")
    world.act("cancel-trade", trade=trade, ground="fault")
    record_books.archive_due()
    assert [book("trades", "cancelled", revision=each) for each in (1, 2)] == [["no"], ["yes"]]
    assert [each.is_late for each in Archive.objects.order_by("id")] == [is_late, False]
    assert record_books.archive_day(MONDAY) is None


def test_a_market_that_is_open_at_the_hour_is_archived_twice(found):
    books = 'books = { article = "Art. 1", archive_by = 12:00:00, keep_years = 10 }'
    world = found(
        edit=lambda text: text.replace("[official_record]", f"[official_record]\n{books}")
    )
    for clock_time, count in (("11:54:59", 0), ("11:55", 1), ("12:30", 1)):
        world.at(clock_time)
        world.trade()
        record_books.archive_due()
        assert Archive.objects.count() == count
    world.at("13:00")
    record_books.archive_due()
    assert [len(book("trades", "trade", revision=each)) for each in (0, 1)] == [2, 3]
    assert set(Archive.objects.values_list("is_late", "keep_until")) == {(False, date(2036, 6, 8))}


def test_who_downloads_what(world):
    world.at("13:00")
    url = f"{ADMIN}/{record_books.archive_day(MONDAY).pk}"
    for user, statuses in {
        "operator": [200, 200],
        "surveillance": [200, 200],
        "settlement": [403, 200],
        "listing": [403, 403],
        "a": [302, 302],
    }.items():
        get = world.browser(user).get
        assert [
            get(f"{url}/books/{each}/").status_code for each in ("participants", "trades")
        ] == statuses
    assert AuditEntry.objects.filter(action="archive.downloaded").count() == 5
    assert "Personal data" in page_text(f"{url}/change/", world.browser("settlement"))
    get = world.browser("operator").get
    digest = hashlib.sha256(get(f"{url}/books/participants/").getvalue()).hexdigest()
    assert (
        f"{digest}  participants-2026-06-08.csv\n" in get(f"{url}/checksums/").getvalue().decode()
    )
    assert get(f"{url}/books/other/").status_code == 404


def test_the_database_keeps_an_archive_to_its_last_day(world):
    world.at("13:00")
    archive = record_books.archive_day(MONDAY)
    with pytest.raises(AppendOnlyError):
        archive.delete()
    with connection.cursor() as cursor:
        cursor.execute("SELECT CURRENT_DATE")
        today = date.fromisoformat(str(cursor.fetchone()[0]))
    for number, days in ((8, 0), (9, -1)):
        until = today + timedelta(days=days)
        kept = Archive.objects.create(
            day_id=MONDAY,
            revision=number,
            archived_at=archive.archived_at,
            is_late=False,
            keep_until=until,
            previous_hash=number,
        )
        RecordBook.objects.create(archive=kept, row_count=number, keep_until=until, content=b"")
    refused = [
        "UPDATE settlement_archive SET keep_until = '2000-01-01'",
        "UPDATE settlement_recordbook SET keep_until = '2000-01-01'",
        "DELETE FROM settlement_recordbook WHERE row_count = 8",
        "DELETE FROM settlement_archive WHERE revision = 8",
    ]
    if connection.vendor == "postgresql":
        connection.check_constraints()
        refused.append("TRUNCATE settlement_recordbook")
    for statement in refused:
        with pytest.raises(IntegrityError, match="protected"), transaction.atomic():
            sql(statement)
    sql("DELETE FROM settlement_recordbook WHERE row_count = 9")
    sql("DELETE FROM settlement_archive WHERE revision = 9")
    assert sorted(Archive.objects.values_list("revision", flat=True)) == [1, 8]


def test_verifying_finds_what_was_done_past_the_triggers(world):
    world.at("13:00", june(10))
    record_books.archive_due()
    assert verified(world) == ["Verified. Archives intact: 3."]
    record_guards.remove()
    first, second, third = Archive.objects.order_by("id")
    sql(
        "UPDATE settlement_recordbook SET content = %s WHERE archive_id = %s AND kind = 'repos'",
        b"x",
        first.pk,
    )
    sql("DELETE FROM settlement_recordbook WHERE archive_id = %s", second.pk)
    sql("DELETE FROM settlement_archive WHERE id = %s", second.pk)
    sql("DELETE FROM settlement_recordbook WHERE archive_id = %s AND kind = 'trades'", third.pk)
    assert verified(world) == [
        "repos-2026-06-10.csv differs from its checksum.",
        "The archive of 2026-06-08 has been altered, or lacks a book.",
        "The archive before that of 2026-06-08 is missing or altered.",
    ]
    assert world.browser("operator").get(f"{ADMIN}/{first.pk}/books/repos/").status_code == 302
