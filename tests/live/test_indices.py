import json
import re
from decimal import Decimal

import pytest
from django.test import Client

from listings.models import Security
from office.models import AuditEntry, Notice
from settlement.models import IndexLevel, IndexRevision, MarketIndex, PriceList
from settlement.services import close, index_levels
from tests.live.record import act, add_index, june, page_text
from tests.live.test_corporate_actions import announce
from tests.live.test_moves import delist
from tests.live.world import csv_rows, form_errors

ADD = "/admin/settlement/marketindex/add/"
FLOATS = {"ACME": 100, "BIG": 50, "SMALL": 50}
DEFINITION = {
    "code": "IDX",
    "name": "Invented",
    "currency": "BAM",
    "base_level": "1000",
    "effective_on": "2026-06-08",
    "cap_percent": "50",
    "reason": "Decision 1.",
    **{f"free_float:{symbol}": percent for symbol, percent in FLOATS.items()},
}


@pytest.fixture
def market(desk):
    """Free-float values of 10,000, 100,000 and 2,500. A cap of 50 leaves 40, 50 and 10 percent."""
    desk.world.add_security("BIG", starting_price=Decimal(20), quantity_issued=10_000)
    desk.world.add_security("SMALL", starting_price=Decimal(5), quantity_issued=1000)
    return desk.world


def levels(world):
    world.at("13:00")
    index_levels.bring_up_to_date()
    return [str(each.basket.level) for each in IndexLevel.objects.order_by("day_id")]


def weights():
    return {each.symbol: str(weight) for each, weight in IndexLevel.objects.first().basket.weights}


def preview_and_adopt(world, url, form):
    browser = world.browser("operator")
    preview = browser.post(url, form)
    assert browser.post(url, form | {"adopt": preview.context["previewed"]}).status_code == 302
    return preview.context["basket"]


def test_staff_preview_and_define_an_index_and_everyone_sees_it(market):
    browser = market.browser("operator")
    seen = browser.post(ADD, DEFINITION).context["previewed"]
    changed = browser.post(ADD, DEFINITION | {"cap_percent": "60", "adopt": seen})
    assert (changed.status_code, MarketIndex.objects.count()) == (200, 0)
    basket = preview_and_adopt(market, ADD, DEFINITION)
    assert [str(weight) for _holding, weight in basket.weights] == ["50.00", "40.00", "10.00"]
    assert AuditEntry.objects.get(action="index.defined").actor.username == "operator"
    assert "BIG 50%" in Notice.objects.get(audience="everyone", title__contains="IDX").text
    assert "Not started" in page_text("/indices/")
    assert "The first level follows" in page_text("/indices/IDX/")
    assert market.results("A", "indices/")[0]["latest"] is None

    market.trade(10, "10.20")  # up 2 percent, with a weight of 40
    assert levels(market) == ["1008.00"]
    assert "Invented , close of 2026-06-08 1,008.00 +0.80%" in page_text("/")
    assert "BIG 49.60 20.00 10,000 50.00 0.125 12,500.00" in page_text("/indices/IDX/")
    chart = re.search(r'id="chart-data"[^>]*>(.*?)<', Client().get("/indices/IDX/").text)[1]
    assert json.loads(chart)["days"] == [{"time": "2026-06-08", "close": 1008}]
    assert csv_rows(Client().get("/indices/IDX/levels.csv").content) == [
        {"date": "2026-06-08", "level": "1008.00", "change_percent": "0.80", "divisor": "25"}
    ]
    [level] = market.results("A", "indices/IDX/levels/")
    assert level == market.api("A", "get", "indices/IDX/").json()["latest"]
    assert (level["level"], level["constituents"][0]["capping_factor"]) == ("1008.00", "0.125")


def test_what_cannot_be_an_index_is_refused_with_its_cause(market):
    market.add_security("EURO", currency="EUR", starting_price=Decimal(1), quantity_issued=1)
    market.add_security("BARE", starting_price=Decimal(1))
    market.add_security("NEW", quantity_issued=1)
    add_index(FLOATS, code="OLD")
    browser = market.browser("operator")
    for change, cause in [
        ({"cap_percent": "33.33"}, "do not make 100"),
        ({"free_float:EURO": 1}, "priced in EUR"),
        ({"free_float:BARE": 1}, "no quantity issued for BARE"),
        ({"free_float:NEW": 1}, "NEW has no closing price"),
        ({"free_float:BIG": "100.01"}, "less than or equal to 100"),
        ({f"free_float:{each}": "" for each in FLOATS}, "at least one"),
        ({"effective_on": "2026-06-07"}, "Art. 119"),
        ({"code": "OLD"}, "already exists"),
        ({"code": "a/b"}, "capital letters"),
        ({"base_level": "0"}, "above zero"),
        ({"base_level": "1e40"}, "usable size"),
    ]:
        assert cause in form_errors(browser.post(ADD, DEFINITION | change)), change
    assert "basket" in browser.post(ADD, DEFINITION | {"cap_percent": "33.34"}).context
    market.at("13:00")
    assert "not closed yet" in form_errors(browser.post(ADD, DEFINITION))


def test_only_prices_move_the_level(desk, market):
    index = add_index(FLOATS, cap=50)
    market.trade(10, "10.01")
    announce(desk, kind="split", record_date="2026-06-10", new_shares=3, old_shares=1)
    assert levels(market) == ["1000.40"]
    market.at("10:00", june(9))  # the split, whose price is rounded to 3.34
    assert levels(market)[-1] == "1000.40"
    assert IndexLevel.objects.first().basket.holdings[0].quantity_issued == 3000

    market.at("10:00", june(10))
    Security.objects.filter(symbol="SMALL").update(quantity_issued=4000)
    revision = {"effective_on": "2026-06-11", "cap_percent": "60", "reason": "A review."}
    revision |= {"free_float:ACME": "40", "free_float:BIG": "50"}
    url = f"/admin/settlement/marketindex/{index.pk}/act/revise/"
    assert preview_and_adopt(market, url, revision).level == Decimal("1000.40")
    delist(desk, "withdrawn", "2026-06-12")
    assert (levels(market)[-1], weights()["SMALL"]) == ("1000.40", "30.75")
    market.at("10:00", june(11))
    assert (levels(market)[-1], weights()) == ("1000.40", {"BIG": "60.00", "ACME": "40.00"})
    market.at("10:00", june(12))
    market.trade(10, "20.40", symbol="BIG")
    assert (levels(market)[-1], weights()) == ("1020.41", {"BIG": "100.00"})
    assert len({each.basket.divisor for each in IndexLevel.objects.all()}) == 5


def test_a_dividend_lowers_a_price_index_even_on_the_day_of_a_split(desk, market):
    add_index({"ACME": 100})
    announce(desk, kind="dividend", record_date="2026-06-10", payment_date="2026-06-30", amount="1")
    announce(desk, kind="split", record_date="2026-06-10", new_shares=2, old_shares=1)
    market.at("10:00", june(9))
    assert levels(market) == ["1000.00", "900.00"]


def test_a_cancelled_trade_leaves_the_level_and_closes_may_run_in_any_order(market):
    add_index(FLOATS, cap=50)
    trade = market.trade(10, "10.20")
    assert levels(market) == ["1008.00"]
    assert market.act("cancel-trade", trade=trade, ground="fault") == ""
    market.at("10:00", june(9))
    market.trade(10, "5.10", symbol="SMALL")
    market.at("13:00")
    close.close_day(june(9))
    close.close_day(june(8))
    published = [each.bulletin.indices[0] for each in PriceList.objects.all()]
    assert [(each.previous_level, each.level) for each in published] == [(1000, 1002), (1000, 1000)]


def test_a_revision_is_withdrawn_until_its_day_and_an_index_is_ended(market):
    index = add_index(FLOATS, cap=50)
    url = f"/admin/settlement/marketindex/{index.pk}/act/revise/"
    revision = {"cap_percent": "100", "reason": "A review.", "free_float:BIG": "50"}
    assert "tomorrow or later" in act(
        market, index, "revise", effective_on="2026-06-08", **revision
    )
    assert act(market, index, "revise", "listing") == "forbidden"
    preview_and_adopt(market, url, revision | {"effective_on": "2026-06-09"})
    assert "Withdraw it first" in act(
        market, index, "revise", effective_on="2026-06-09", **revision
    )
    assert act(market, index, "withdraw", reason="Too soon.") == ""
    assert act(market, index, "withdraw") == "not offered"
    assert IndexRevision.objects.filter(is_withdrawn=True).count() == 1
    assert "in the past" in act(market, index, "end", last_day="2026-06-07", reason="Over.")
    assert act(market, index, "end", last_day="2026-06-09", reason="Over.") == ""
    market.at("10:00", june(10))
    assert (len(levels(market)), len(weights())) == (2, 3)
    assert "Invented index" not in page_text("/")
    assert "Ended" in page_text("/indices/")
