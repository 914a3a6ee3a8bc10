"""What the trading screen is sent. Its scripts run in tests/processes/test_demo.py."""

import itertools
import json
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from members.models import Broker
from office.roles import ROLES
from tests.live.world import add_member, refusal
from trading import labels

PAGES = ["/portal/trade/", "/portal/trade/state/", "/portal/trade/chart/?symbol=ACME"]
CONDITIONS = {
    "stop": {"stop_price": "10.50"},
    "hidden": {"visible": 100},
    "min_quantity": {"min_quantity": 100},
    "all_or_none": {"all_or_none": True},
}


def state(world, user="a", **query):
    response = world.browser(user).get("/portal/trade/state/", {"symbol": "ACME", **query})
    assert response.status_code == 200
    return json.loads(response.content, parse_float=lambda text: pytest.fail(f"A float: {text}"))


def cancel_all(world, member="A", **body):
    return world.api(member, "post", "orders/cancel-all/", body)


def test_only_active_brokers_reach_the_screen(world):
    Broker.objects.filter(code="B1").update(is_active=False)
    for url in PAGES:
        assert world.browser("a").get(url).status_code == 200
        assert Client().get(url).url.startswith("/accounts/login/")
        for user in (*ROLES, "admin", "issuer", "b"):
            assert world.browser(user).get(url).status_code == 403, (user, url)
    for user in (*ROLES, "admin", "issuer", "b"):
        browser = world.browser(user)
        assert b"/portal/trade/" not in browser.get("/portal/").content
        assert browser.post("/api/v1/orders/cancel-all/").status_code == 403
    assert b"/portal/trade/" in world.browser("a").get("/portal/").content


def test_nothing_of_another_member_leaks(world):
    world.tokens["RIVAL"] = add_member("RIVAL")
    world.order("RIVAL", "sell", 98765, "10.00", visible=100, ref="secret", account="C2")
    world.order("RIVAL", "buy", 54321, "9.00", stop_price="11.11")
    world.order("A", "buy", 40, "10.00")
    sent = state(world)
    assert sent["security"]["depth"][0]["sell_quantity"] == "60"
    assert sent["security"]["depth"][0]["sell_own"] == ""
    assert [each["side"] for each in sent["trades"]] == ["buy"]
    text = json.dumps([sent, world.browser("a").get(PAGES[2]).json()])
    for secret in ("RIVAL", "secret", "C2", "98", "54,321", "54321", "11.11"):
        assert secret not in text
    outsider = state(world, "c")
    assert outsider["orders"]["rows"] == outsider["trades"] == []
    assert len(outsider["security"]["trades"]) == 1


def test_depth_marks_own_orders_in_their_own_book(world):
    world.order("A", "buy", 30, "9.90")
    world.order("B", "buy", 70, "9.90")
    world.order("A", "buy", 500, "9.90", all_or_none=True)
    halted = world.order("A", "buy", 5, "9.90")
    world.api("A", "post", f"orders/{halted['id']}/halt/")
    sent = state(world)
    assert [
        (row["buy_price"], row["buy_quantity"], row["buy_own"], row["buy_note"])
        for row in sent["security"]["depth"]
    ] == [("9.90", "100", "30", ""), ("9.90", "500", "500", "All or none")]
    assert [row["can_release"] for row in sent["orders"]["rows"]] == [True, False, False]


def test_limits_are_shown_as_prices_that_an_order_can_have(world):
    world.add_security("MORE", starting_price=Decimal("24.23"))
    world.at("10:00", date(2026, 6, 9))
    assert world.quote("MORE")["static_limit"] == ["19.384", "29.076"]
    facts = state(world, symbol="MORE")["security"]["facts"]
    assert {"key": "Price limits", "value": "19.39 – 29.07"} in facts


def assert_ticket_agrees_with_engine(world):
    ticket = state(world)["security"]["ticket"]

    def is_taken(kind, validity, **fields):
        price = None if kind.startswith("market") else "10.00"
        validity = "2026-06-30" if validity == "date" else validity
        response = world.send("A", "buy", 100, price, type=kind, validity=validity, **fields)
        reason = response.json().get("reason")
        assert response.status_code in (201, 422)
        # Where funds are blocked, a purchase at market may need a price limit.
        is_unfunded = "to block funds" in response.json().get("message", "")
        return is_unfunded or reason not in ("not_allowed", "market_closed", "security_halted")

    for kind, validity in itertools.product(labels.ORDER_TYPES, labels.VALIDITIES):
        validities = ticket["market_validities" if kind == "market" else "validities"]
        is_offered = kind in ticket["types"] and validity in validities
        assert is_taken(kind, validity) == is_offered, (kind, validity)
    for name, fields in CONDITIONS.items():
        assert is_taken("limit", "day", **fields) == (name in ticket["conditions"]), name
    return ticket


@pytest.mark.parametrize(
    ("preset", "times"),
    [
        ("banja-luka", ["09:00", "10:00"]),
        ("armenia", ["10:55", "11:30", "15:02"]),
        ("georgia", ["09:00", "11:00"]),
        ("beirut", ["09:10", "10:00"]),
    ],
)
def test_the_ticket_offers_what_the_engine_takes(found, preset, times):
    world = found(preset)
    assert world.browser("a").get(PAGES[0]).status_code == 200
    offers = []
    for time in times:
        world.at(time)
        offers.append(assert_ticket_agrees_with_engine(world))
    assert "limit" in offers[1]["types"]


def test_the_ticket_follows_a_halt_and_the_timetables_extra_conditions(found):
    line = '{ phase = "continuous", starts = 13:30:00, extra_conditions = ["all_or_none"] },'
    closing = '{ phase = "closed", starts = 14:00:00'
    world = found("georgia", lambda text: text.replace(closing, line + closing))
    world.at("13:29")
    assert state(world)["security"]["ticket"]["conditions"] == []
    world.at("13:30")
    assert assert_ticket_agrees_with_engine(world)["conditions"] == ["all_or_none"]
    assert world.act("status", status="halted") == ""
    assert assert_ticket_agrees_with_engine(world)["types"] == []


def test_balances_are_those_of_the_chosen_own_account(found):
    world = found("armenia")
    world.deposit("A", "AMD", 5000, account="C1")
    world.deposit("A", "ACME", 7, account="C1")
    world.deposit("B", "AMD", 999, account="C1")
    world.at("11:30")
    world.order("A", "buy", 100, "10", account="C1")
    assert state(world, account="C1")["balances"] == [
        {"key": "AMD", "free": "4,000.00", "blocked": "1,000.00"},
        {"key": "ACME", "free": "7", "blocked": "0"},
    ]
    assert state(world)["balances"] == state(world, "c", account="C1")["balances"] == []


def test_the_balance_of_a_traded_currency_keeps_its_cents(found):
    world = found("armenia")
    world.add_security("EUR", kind="currency")
    world.add_security("EUROBOND", currency="EUR")
    world.deposit("A", "EUR", "10.75")
    assert state(world)["balances"] == [{"key": "EUR", "free": "10.75", "blocked": "0"}]


def test_the_chart_has_past_days_and_todays_trades(world):
    world.trade(price="10.00")
    world.at("10:00", date(2026, 6, 9))
    world.trade(price="10.10")
    world.trade(price="10.05")
    points = world.browser("a").get(PAGES[2]).json()
    assert points["days"] == [
        ["2026-06-08", "10.00", "10.00", "10.00", "10.00"],
        ["2026-06-09", "10.10", "10.10", "10.05", "10.05"],
    ]
    assert [(second % 86400, price) for second, price in points["today"]] == [(36000, "10.05")]


def test_a_poll_takes_no_more_queries_as_the_market_grows(world):
    def queries():
        browser = world.browser("a")
        with CaptureQueriesContext(connection) as made:
            browser.get(PAGES[1])
        return len(made)

    before = queries()
    world.add_security("MORE")
    world.trade()
    world.order("A", "buy", 10, "9.90")
    assert queries() == before


def test_cancel_all_takes_own_orders_within_its_bounds(world):
    world.add_security("MORE")
    world.at("10:00", date(2026, 6, 9))
    first = world.order("A", "buy", 10, "9.90")
    elsewhere = world.order("A", "buy", 10, "9.90", symbol="MORE")
    foreign = world.order("B", "buy", 10, "9.90")
    bounds = {"symbol": "ACME", "up_to": state(world)["orders"]["latest"]}
    later = world.order("A", "buy", 10, "9.80")
    assert [row["key"] for row in state(world, only=1)["orders"]["rows"]] == [4, 1]
    assert cancel_all(world, **bounds).json() == {"cancelled": [first["id"]], "refused": []}
    assert cancel_all(world, **bounds).json() == {"cancelled": [], "refused": []}
    assert refusal(cancel_all(world, symbol=""))[0] == 400
    assert cancel_all(world).json()["cancelled"] == [elsewhere["id"], later["id"]]
    assert world.status(foreign) == "active"
    world.assert_verifies()


def test_cancel_all_names_the_orders_that_stay(world):
    order = world.order("A", "buy", 10, "9.90", validity="gtc")
    world.at("14:00")
    answer = cancel_all(world).json()
    assert answer["cancelled"] == []
    assert [(each["id"], each["reason"]) for each in answer["refused"]] == [
        (order["id"], "market_closed")
    ]
