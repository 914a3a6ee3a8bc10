import json
from datetime import date
from decimal import Decimal

import pytest
import QuantLib as ql  # noqa: N813 (its usual name)
from django.db import IntegrityError, connection, transaction
from django.test import Client

from listings.models import Security
from office.admin.base import admin_url
from office.models import AuditEntry, Document, Email, Notice
from office.tables.cells import unguarded
from settlement.documents.layout import printed
from settlement.models import ClosingTerms, PriceList, Signature
from settlement.services import close
from tests.arithmetic.test_bonds import to_ql
from tests.live.desk import Desk
from tests.live.record import BOND, act, add_index, june, page_text, sheet_rows
from tests.live.test_corporate_actions import announce
from tests.live.test_trade_corrections import ask, decide
from tests.live.world import MONDAY, csv_rows, pdf_text
from trading.models import Trade

PAGE = "/price-lists/2026-06-08/"
RELEASED_COLUMNS = (
    "date symbol isin name issuer kind currency previous_close open high low close average "
    "change_percent volume turnover trades next_reference"
)


@pytest.fixture
def closed(world, settings):
    settings.REGULATOR_EMAIL = "commission@regulator.example"
    Security.objects.update(quantity_issued=123_456, name="=Acme()")
    world.add_security("BOND", maturity=date(2029, 3, 29), currency="EUR", **BOND)
    add_index({"ACME": 50})
    world.trade(300, "10.05")
    world.trade(7, "99.25", symbol="BOND")
    world.at("12:45")
    world.trade(100, "10.20")
    world.order("A", "buy", 10, "9.91")
    world.order("A", "buy", 10, "9.80")
    world.order("B", "sell", 10, "10.33")
    world.at("13:00")
    world.close_books()
    return world


def current():
    return PriceList.objects.first()


def told():
    return Email.objects.count(), Notice.objects.filter(audience="regulator").count()


def pick(row, names):
    return [row[name] for name in names.split()]


def test_the_figures(closed):
    acme, bond = csv_rows(closed.document("price-list-2026-06-08.csv"))
    assert list(acme)[:18] == RELEASED_COLUMNS.split()
    assert pick(acme, "best_bid best_offer market_value") == ["9.91", "10.33", "1259251.20"]
    assert pick(acme, "accrued_interest yield_percent") == ["", ""]
    # 73 days at 0.20 a day; 500 bonds of 1,000 at 99.25 percent.
    assert pick(bond, "interest_to accrued_interest market_value") == [
        "2026-06-10",
        "14.60",
        "496250.00",
    ]
    totals = json.loads(bytes(closed.document("price-list-2026-06-08.json")))["totals"]
    assert [pick(each, "currency turnover") for each in totals] == [
        ["BAM", "4035.00"],
        ["EUR", "6947.50"],
    ]


def test_all_forms_of_a_version_say_the_same(closed):
    trade = Trade.objects.get(quantity=300)
    Trade.objects.filter(pk=trade.pk).update(session="direct")
    assert act(closed, current(), "correct", reason="=A block was missing.") == ""
    name = "price-list-2026-06-08-v2"
    stated = json.loads(bytes(closed.document(f"{name}.json")))
    assert pick(stated["securities"][0], "off_book_volume off_book_average") == [300, "10.05"]
    assert stated["indices"][0]["level"] == "1020.00"

    answer = closed.api("A", "get", "price-lists/2026-06-08/").json()
    assert {key: answer[key] for key in stated} == stated
    page, paper = page_text(PAGE), pdf_text(closed.document(f"{name}.pdf"))
    for part, sheet, file in (
        ("securities", "prices", name),
        ("indices", "indices", "index-levels-2026-06-08-v2"),
    ):
        shared = {"date": stated["day"], "version": 2, "reason": stated["reason"]}
        expected = [
            {key: "" if value is None else str(value) for key, value in (each | shared).items()}
            for each in stated[part]
        ]
        assert sheet_rows(closed.document(f"{name}.xlsx"), sheet) == expected
        rows = csv_rows(closed.document(f"{file}.csv"))
        assert rows[0]["reason"].startswith("'=")
        assert [{key: unguarded(each) for key, each in row.items()} for row in rows] == expected
    bulletin = current().bulletin
    for entry in (*bulletin.securities, *bulletin.indices, *bulletin.totals):
        for field in set(entry.__struct_fields__) - {"kind", "segment"}:
            text = printed(getattr(entry, field))
            assert text in page, field
            assert text.replace(" ", "") in paper.replace(" ", ""), field
    assert "10.20 BAM +2.00% 400 10.05 10.20 10.05 10.09 9.91 10.33 2 4,035.00 BAM" in page
    assert "10.20 BAM 2.00 400 10.05 10.20 10.05 10.09 9.91 10.33 2 4,035.00 BAM" in paper
    assert "Off-book trades Symbol" in page
    assert bulletin.reason in page


def test_interest_is_what_a_buyer_pays_and_the_yield_is_quantlibs(desk):
    world = desk.world
    world.add_security("BOND", maturity=date(2030, 6, 17), **BOND)
    announce(desk, "BOND", kind="coupon", record_date="2026-06-11", payment_date="2026-06-17")
    dates = ql.Schedule(
        [ql.Date(17, 6, year) for year in range(2025, 2031)],
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.Period(ql.Annual),
        ql.DateGeneration.Backward,
        False,
        [True] * 5,
    )
    counter = ql.ActualActual(ql.ActualActual.ISMA)
    other = ql.FixedRateBond(
        0,
        1000,
        dates,
        [0.073],
        counter,
        ql.Unadjusted,
        exCouponPeriod=ql.Period(5, ql.Days),
        exCouponCalendar=ql.NullCalendar(),
    )
    for day, interest in ((9, "71.80"), (10, "-1.00")):  # the second is without the coupon
        world.at("10:00", june(day))
        trade = Trade.objects.get(pk=world.trade(1, "98.00", symbol="BOND"))
        world.at("13:00")
        close.close_day(june(day))
        line = current().bulletin.securities[1]
        assert line.accrued_interest == trade.accrued_interest == Decimal(interest)
        price = ql.BondPrice(98, ql.BondPrice.Clean)
        expected = other.bondYield(price, counter, ql.Compounded, 1, to_ql(trade.settlement_date))
        assert abs(float(line.yield_percent) - expected * 100) < 0.0001


def test_a_late_close_has_that_days_terms_and_not_todays(world):
    split = {"record_date": "2026-06-10", "new_shares": 2, "old_shares": 1}
    announce(Desk(world), kind="split", **split)
    world.at("14:00", june(10))  # the engine catches up on three days at once
    Security.objects.update(segment="list_a", quantity_issued=7)
    world.close_books()
    lines = [each.bulletin.securities[0] for each in PriceList.objects.order_by("day_id")]
    assert [(each.quantity_issued, each.market_value) for each in lines] == [
        (1000, 10_000),
        (2000, 10_000),
        (2000, 10_000),
    ]
    assert "list_a" not in {each.segment for each in lines}


def test_sign_off_waits_for_the_end_of_corrections_and_is_for_good(closed):
    request = ask(closed, "A", Trade.objects.first().pk, "move", account="C1").json()
    assert "provisional" in page_text(PAGE)
    assert "Price lists to sign" in page_text("/admin/", closed.browser("settlement"))
    closed.at("13:29:59")
    assert "until 2026-06-08 13:30. Sign it after that. (Art. 114" in act(closed, current(), "sign")
    closed.at("13:30")
    assert "waits for its decision" in act(closed, current(), "sign")
    assert decide(closed, request) == ""
    assert "running again" in act(closed, current(), "sign")
    closed.close_books()
    assert act(closed, current(), "sign", "surveillance") == "forbidden"
    files = list(current().files().values())
    assert act(closed, current(), "sign", "settlement") == ""
    assert act(closed, current(), "sign") == "not offered"

    assert list(PriceList.objects.get().files().values()) == files
    entry = AuditEntry.objects.get(action="price_list.signed")
    assert entry.details["sha256"] == {each["name"]: each["sha256"] for each in files}
    assert "Signed off 2026-06-08 13:30" in page_text(PAGE)
    [version] = closed.results("A", "price-lists/")[0]["versions"]
    assert (version["signed_at"][:16], told()) == ("2026-06-08T13:30", (0, 0))
    for statement in (
        "UPDATE settlement_pricelist SET content = ''",
        "UPDATE settlement_signature SET signed_at = signed_at",
        "DELETE FROM settlement_signature",
        "UPDATE office_document SET sha256 = '' WHERE kind = 'price_list'",
    ):
        with pytest.raises(IntegrityError, match="protected"), transaction.atomic():
            connection.cursor().execute(statement)


def test_a_cancellation_after_sign_off_is_a_new_version_and_the_regulator_hears_once(closed):
    closed.at("14:00")
    act(closed, current(), "sign")
    signed, page = current(), page_text(PAGE)
    trade = Trade.objects.first().pk
    assert closed.act("cancel-trade", trade=trade, ground="fault") == ""
    closed.close_books()
    close.close_day(MONDAY)
    assert (current().version, current().is_signed, told()) == (2, False, (2, 2))
    of_the_list, of_the_fault = Email.objects.all()
    assert "Art. 132" in of_the_fault.body
    assert f"Trade {trade} was cancelled. Changed: ACME (high, close" in of_the_list.body
    assert current().bulletin.indices[0].level == Decimal("1005.00")
    figures = page[page.index("Totals") : page.index("SHA-256")]
    assert figures in page_text(f"{PAGE}?version=1")
    assert figures not in page_text(PAGE)
    assert act(closed, signed, "correct", reason="No.") == "not offered"
    assert act(closed, current(), "sign") == ""
    assert Signature.objects.count() == 2


@pytest.mark.parametrize(("clock_time", "count"), [("13:29:59", 0), ("13:30", 1)])
def test_the_regulator_hears_of_a_version_once_the_day_is_official(closed, clock_time, count):
    closed.at(clock_time)
    Security.objects.filter(symbol="ACME").update(name="Acme")
    assert act(closed, current(), "correct", reason="A misprint.") == ""
    assert (current().reason, told()) == ("A misprint. Changed: ACME (name).", (count, count))


def test_staff_correct_a_days_terms_or_change_nothing(closed, settings):
    def correct(**form):
        return act(closed, current(), "correct", **{"reason": "Miscounted.", **form})

    assert "Nothing would change" in correct()
    assert "Art. 118(2)" in correct(symbol="ACME", quantity_issued=123_456)
    assert "required" in correct(reason=" ", symbol="ACME", quantity_issued=5)
    assert "Name a security" in correct(quantity_issued=5)
    assert (PriceList.objects.count(), Document.objects.filter(version=2).count()) == (1, 0)
    assert correct(symbol="acme", quantity_issued=1000, segment="list_a") == ""
    line = current().bulletin.securities[0]
    assert (line.market_value, line.segment_name) == (10_200, "Prime Market, List A")
    assert current().bulletin.indices[0].divisor == 5
    assert close.close_day(MONDAY) == []

    closed.at("14:00")
    settings.REGULATOR_EMAIL = ""
    assert correct(symbol="ACME", quantity_issued=2000) == ""
    assert not current().regulator_told
    assert "Not emailed" in page_text(admin_url(current()), closed.browser("operator"))
    assert Notice.objects.filter(audience="staff", title__startswith="Tell the reg").count() == 1


def test_a_day_that_has_only_a_pdf_and_a_csv_keeps_them_and_its_page(closed):
    connection.cursor().execute("DELETE FROM settlement_pricelist")
    ClosingTerms.objects.all().delete()
    Document.objects.filter(format__in=["json", "xlsx"]).delete()
    assert "10.20 BAM +2.00% 400" in page_text(PAGE)
    assert "PDF CSV" in page_text("/price-lists/")
    answer = closed.api("A", "get", "price-lists/2026-06-08/").json()
    assert (answer["version"], answer["securities"][0]["market_value"]) == (None, None)
    assert "price-list-2026-06-08.csv" in [each["name"] for each in answer["files"]]
    assert {each.version for each in close.close_day(MONDAY)} == {current().version} == {2}


def test_odd_requests(closed):
    for version in ("2", "0", "x", "9" * 5000):
        assert Client().get(PAGE, {"version": version}).status_code == 404
        assert (
            closed.api("A", "get", "price-lists/2026-06-08/", {"version": version}).status_code
            == 404
        )
    for path, status in {
        "price-lists/2026-02-30/": 404,
        "price-lists/?since=x": 400,
        "price-lists/?cursor=cD0xMg==": 404,
        "indices/IDX/levels/?cursor=cD0xMg==": 404,
        "indices/IDX/levels/?until=x": 400,
        "indices/NONE/levels/": 404,
    }.items():
        assert closed.api("A", "get", path).status_code == status, path
    assert closed.results("A", "price-lists/?since=2026-06-09") == []


def test_long_numbers_take_two_tables_in_the_pdf(world):
    world.add_security("DEAR", starting_price=Decimal("1234567.50"), market="free")
    world.trade(100_000, "1234567.50", symbol="DEAR")
    world.at("13:00")
    world.close_books()
    paper = pdf_text(world.document("price-list-2026-06-08.pdf"))
    assert (paper.count("Entry Market, List C"), paper.count("Free Market, shares")) == (1, 2)
    assert "1 123,456,750,000.00 BAM" in paper
