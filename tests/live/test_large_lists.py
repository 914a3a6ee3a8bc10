"""The pages that must stay quick with millions of rows. `benchmarks/large_pages.py` times them."""

from datetime import date

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange_site import dashboard
from exchange_site.public import statistics as statistics_page
from office import rules
from office.admin import filters, large_lists
from settlement import periods
from settlement.models import Instruction, MemberTurnover
from settlement.portal import obligations
from settlement.services import settling, statistics
from tests.live import tariffs
from tests.live.world import MONDAY

TUESDAY = date(2026, 6, 9)
LISTS = (
    *("trading/order", "trading/trade", "trading/journalrecord", "settlement/commission"),
    *("settlement/obligation", "settlement/instruction", "settlement/accountobligation"),
)
PAGES = {
    "admin": ["/admin/", "/admin/settlement/instruction/today/", *(f"/admin/{x}/" for x in LISTS)],
    "a": ["/portal/trades/", "/portal/obligations/", "/portal/invoices/", "/statistics/"],
}


def trade_a_day(world, day, *accounts):
    world.at("10:00", day)
    for number, account in enumerate(accounts):
        world.trade(10 + number, account=account, ref=f"{day}-{number}")
    world.at("13:00")
    world.close_books()
    settling.run()


@pytest.fixture
def traded(world, blank_pdfs, bare_admin):
    tariffs.charge_since_june()
    trade_a_day(world, MONDAY, "")
    return world


def test_more_rows_take_no_more_queries(traded):
    def counts():
        found = {}
        for user, urls in PAGES.items():
            browser = traded.browser(user)
            for url in urls:
                with CaptureQueriesContext(connection) as queries:
                    assert browser.get(url).status_code == 200
                found[url] = len(queries)
        return found

    traded.at("07:00", date(2026, 6, 10))
    few = counts()
    trade_a_day(traded, date(2026, 6, 10), "", "C1", "C2")
    assert {url: count for url, count in counts().items() if count > few[url]} == {}


def test_no_list_fails_on_a_date_out_of_range(traded):
    browser = traded.browser("admin")
    dated = {
        f"{model._meta.app_label}/{model._meta.model_name}": each.date_hierarchy
        for model, each in admin.site._registry.items()
        if each.date_hierarchy
    }
    others = [("trading/trade", "day__date"), ("trading/order", "entered_at")]
    for path, field in [*dated.items(), *others]:
        url = f"/admin/{path}/"
        for year in (0, -1, 10_000, 10**30):
            assert browser.get(url, {f"{field}__year": year}).url == f"{url}?e=1"
        for odd in (
            *({"year": year} for year in (1, 9999, "")),
            {"iso_year": 0},
            {"year__gt": 10_000},
            {"month": 10**30},
            {"year": 2026, "month": 13},
            {"year": 2026, "month": 2, "day": 30},
            {"year": 9999, "month": 12, "day": 31},
            {"year": 1, "month": 1, "day": 1},
        ):
            query = {f"{field}__{part}": value for part, value in odd.items()}
            assert browser.get(url, query).status_code in (200, 302), (url, query)


def test_searches_dates_and_sorting(traded, monkeypatch):
    trade_a_day(traded, TUESDAY, "C1", "C1")
    browser = traded.browser("admin")

    def listed(path):
        return len(browser.get(f"/admin/{path}").context["cl"].result_list)

    def in_june(field, day):
        return f"{field}__year=2026&{field}__month=6&{field}__day={day}"

    expected = {
        "trading/order/?q=2026-06-09-0": 2,
        "trading/order/?q=C1": 4,
        "trading/trade/?q=2026-06-08-0": 1,
        "trading/journalrecord/?q=neworder": 6,
        "trading/journalrecord/?q=b": 3,
        "settlement/commission/?q=3": 2,
        "settlement/commission/?q=acm": 6,
        "settlement/instruction/?q=a&settlement_date__year=2026": 3,
        "settlement/instruction/?q=nobody": 0,
        "settlement/instruction/?q=b+acme": 3,
        "settlement/instruction/?q=b+nobody": 0,
        'settlement/accountobligation/?q="c1"+bam': 2,
        f"settlement/instruction/?{in_june('settlement_date', 11)}": 2,
        f"settlement/commission/?{in_june('day__date', 8)}": 2,
        f"office/document/?q=certificate-A&{in_june('day', 8)}": 2,
        "settlement/accountobligation/?q=c1": 4,
        "settlement/obligation/?asset=BAM": 4,
    }
    assert {path: listed(path) for path in expected} == expected
    page = browser.get("/admin/settlement/instruction/").content.decode()
    assert [day for day in range(9, 13) if f"settlement_date__day={day}&" in page] == [10, 11]
    today = {"entered_at__gte": "2026-06-09 00:00:00+02:00"}
    assert browser.get("/admin/settlement/obligation/?settlement_date__year=9999").url == (
        "/admin/settlement/obligation/?e=1"
    )
    for most, query, can_sort in ((6, {}, True), (5, {}, False), (5, today, True)):
        monkeypatch.setattr(large_lists, "MOST_TO_SORT", most)
        changes = browser.get("/admin/trading/order/", query).context["cl"]
        assert ("price" in changes.sortable_by) == can_sort
    days = ("2026-06-07", MONDAY, TUESDAY)
    assert [len(traded.results("A", f"orders/?date={day}")) for day in days] == [0, 1, 2]
    statuses = ("pending", "settled", "reported")
    assert [len(traded.results("A", f"obligations/?status={x}")) for x in statuses] == [4, 0, 0]
    due = Instruction.objects.all()
    assert settling.first_in_order(due, 2) == settling.in_order(due)[:2]


def test_obligations_and_statistics_come_in_pages(traded, monkeypatch):
    traded.add_security("BETA", starting_price=10)
    traded.at("10:00", TUESDAY)
    traded.trade(symbol="BETA")
    trade_a_day(traded, TUESDAY, "C1")
    monkeypatch.setattr(obligations, "ASSETS_A_PAGE", 2)
    monkeypatch.setattr(statistics_page, "SECURITIES_A_PAGE", 1)
    browser = traded.browser("a")
    pages = [browser.get("/portal/obligations/", {"page": n}).context for n in ("x", 2, 3)]
    assert [
        [f"{day.day} {total.asset}" for day, totals, _rows in page["days"] for total in totals]
        for page in pages
    ] == [["11 ACME", "11 BAM"], ["11 BETA", "10 BAM"], ["10 ACME"]]
    assert [page["page"].has_next() for page in pages] == [True, True, False]
    monkeypatch.setattr(obligations, "ASSETS_A_PAGE", 3)
    assert "continues on the next" not in browser.get("/portal/obligations/").text
    monkeypatch.setattr(obligations, "ASSETS_A_PAGE", 2)
    for query, words in {
        "": "This date continues on the next page.",
        "page=9": "The list ends before this page.",
        "date=2026-06-12": "You have no obligations on this date.",
        "date=soon": "Enter a valid date.",
    }.items():
        assert words in browser.get(f"/portal/obligations/?{query}").text
    [(day, _totals, _rows)] = browser.get("/portal/obligations/?date=2026-06-10").context["days"]
    assert day == date(2026, 6, 10)
    [row] = browser.get("/statistics/?page=2").context["figures"].tables[-1].rows
    assert row["symbol"] == "ACME"


def test_days_closed_before_turnover_was_stored_give_the_same_statistics(traded):
    def members():
        found = statistics.work_out(periods.named("2026-06"), rules.in_force(), date(2026, 7, 1))
        return next(table.rows for table in found.tables if table.name == "members")

    stored = members()
    assert MemberTurnover.objects.all().delete()[0] == len(stored) == 2
    assert members() == stored


def test_a_filter_with_many_choices_is_a_box_that_keeps_the_other_filters(traded, monkeypatch):
    monkeypatch.setattr(filters, "MOST_LINKS", 1)
    page = traded.browser("admin").get(
        "/admin/trading/order/?side__exact=sell&member__code__exact=B"
    )
    text = page.content.decode()
    assert '<option value="B" selected>' in text
    assert '<option value="A">' in text
    assert '<input type="hidden" name="side__exact" value="sell">' in text
    assert 'href="?side__exact=sell">All</a>' in text
    # A row's page leads back to the list as it was filtered.
    assert "/change/?_changelist_filters=side__exact%3Dsell%26member__code__exact%3DB" in text


def test_the_dashboard_shows_the_part_of_the_market_with_the_chosen_book(world, monkeypatch):
    monkeypatch.setattr(dashboard, "PRICES_A_PAGE", 2)
    for symbol in ("YAK", "ZEBU"):
        world.add_security(symbol)
    world.at("10:00")
    page = world.browser("admin").get("/admin/?book=ZEBU")
    shown = [row["view"].symbol for row in page.context["rows"]]
    first, last, is_shown = page.context["parts"][-1]
    assert (shown[0], shown[-1], is_shown) == (first, "ZEBU", True)
    assert last == "ZEBU"
    assert "ACME" not in shown
    assert 'href="/admin/?book=ACME"' in page.content.decode()
