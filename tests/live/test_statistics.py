from datetime import date
from decimal import Decimal

import pytest
from django.test import Client

from listings.models import Security
from members.models import Member
from office.tables.cells import unguarded
from settlement.models import ClosingTerms
from tests.live.record import add_index, june, page_text, sheet_rows
from tests.live.test_corporate_actions import announce
from tests.live.world import csv_rows


@pytest.fixture
def traded(desk):
    """Two days of one week, and the Monday of the next, after a split. Tuesday is still open."""
    world = desk.world
    Member.objects.filter(code="A").update(name="@Firm")
    world.add_security("EURO", currency="EUR", starting_price=Decimal(50))
    add_index({"ACME": 100})
    announce(desk, kind="split", record_date="2026-06-16", new_shares=2, old_shares=1)
    world.trade(100, "10.00")
    world.trade(10, "50.00", symbol="EURO", buyer="C")
    world.act("cancel-trade", trade=world.trade(999, "10.00"), ground="fault")
    world.at("10:00", june(12))
    world.trade(100, "10.20", buyer="C", seller="C")
    world.at("10:00", june(15))
    world.trade(100, "5.15", buyer="B", seller="A")
    world.at("10:00", june(16))
    world.trade(7, "5.15")
    world.close_books()
    return world


def table(period, name, columns):
    rows = csv_rows(Client().get(f"/statistics/{period}/{name}.csv").content)
    return [" ".join(row[column] for column in columns.split()) for row in rows]


def test_weeks_months_and_years(traded):
    assert table("2026-W24", "totals", "currency trades turnover") == [
        "BAM 2 2020.00",
        "EUR 1 500.00",
    ]
    shares = "currency member bought sold share_percent"
    first_week = [
        "BAM C 1020.00 1020.00 50.50",
        "BAM A 1000.00 0.00 24.75",
        "BAM B 0.00 1000.00 24.75",
        "EUR B 0.00 500.00 50.00",
        "EUR C 500.00 0.00 50.00",
    ]
    assert table("2026-W24", "members", shares) == first_week
    assert table("2026-W25", "members", shares) == []
    for period in ("2026-06", "2026"):
        assert table(period, "totals", "turnover") == ["2535.00", "500.00"]
        assert table(period, "members", shares) == first_week
        assert (
            table(period, "securities", "open close change_percent volume")[0]
            == "10.00 5.15 3.00 300"
        )
        assert table(period, "segments", "currency share_percent") == ["BAM 100.00", "EUR 100.00"]
        assert table(period, "indices", "level change_percent") == ["1030.00 3.00"]

    book = Client().get("/statistics/2026.xlsx").content
    for name in ("totals", "indices", "segments", "members", "securities"):
        rows = csv_rows(Client().get(f"/statistics/2026/{name}.csv").content)
        plain = [{key: unguarded(each) for key, each in row.items()} for row in rows]
        assert sheet_rows(book, name) == plain
    assert "'@Firm" in table("2026", "members", "name")
    assert "C Pretend Firm C 2 1,020.00 1,020.00 2,040.00 BAM 50.50" in page_text("/statistics/")
    assert "Statistics, 2026-W24" in page_text("/statistics/?kind=week&day=2026-06-14")

    traded.at("23:59", date(2026, 6, 21))
    assert table("2026-W25", "members", "member") == []
    traded.at("00:01", date(2026, 6, 22))
    assert table("2026-W25", "members", "member turnover") == ["A 551.05", "B 551.05"]


def test_periods_without_figures(world):
    assert "No trading day has closed yet" in page_text("/statistics/")
    world.at("13:00")
    assert "No trades." in page_text("/statistics/?kind=x")
    for day in ("2026-06-07", "x", "0001-01-01"):
        assert "had closed by" in page_text(f"/statistics/?day={day}")
    for path in ("2025/", "2026-13/", "2026-00/", "2025-W53/", "9999/", "x.xlsx", "2026/x.csv"):
        assert Client().get(f"/statistics/{path}").status_code == 404, path


def test_a_day_counts_for_the_segment_of_its_own_close(traded):
    before = table("2026", "segments", "segment trades turnover")
    Security.objects.update(segment="list_a")
    assert table("2026", "segments", "segment trades turnover") == before
    ClosingTerms.objects.filter(day=june(15)).update(segment="list_a")
    assert sorted(table("2026", "segments", "trades turnover")) == [
        "1 500.00",
        "1 515.00",
        "2 2020.00",
    ]
    assert table("2026", "securities", "open close volume")[0] == "10.00 5.15 300"
