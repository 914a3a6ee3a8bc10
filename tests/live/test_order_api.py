from datetime import date

import pytest
from django.test import Client

from members.models import Account, Broker
from tests.live.world import refusal
from trading.models import JournalRecord, Order


def test_an_accepted_order_answers_with_its_status_and_filled_quantity(world):
    resting = world.order("B", "sell", 100, "10.10")
    incoming = world.order("A", "buy", 150, "10.20", account="C1")
    assert (resting["status"], resting["filled"]) == ("active", 0)
    assert (incoming["status"], incoming["filled"], incoming["broker"]) == ("active", 100, "A1")
    assert world.status(resting) == "filled"
    [trade] = world.results("A", "trades/")
    assert (trade["price"], trade["quantity"], trade["amount"]) == ("10.10", 100, "1010.00")
    assert (trade["time"], trade["settlement_date"]) == ("2026-06-08T10:00:00+02:00", "2026-06-10")
    assert trade["buy"] == {"member": "A", "account": "C1", "order": 2, "ref": incoming["ref"]}
    assert trade["sell"] is None
    world.assert_verifies()


def test_the_same_order_sent_again_is_the_first_one_even_days_later(world):
    first = world.order("A", "buy", 10, "10.00", ref="same")
    again = world.send("A", "buy", 10, "10.0", ref="same")
    assert (again.status_code, again.json()) == (200, first)
    world.at("10:00", date(2026, 6, 10))
    later = world.send("A", "buy", 10, "10.00", ref="same")
    assert (later.status_code, later.json()["status"]) == (200, "expired")
    assert Order.objects.count() == 1


def test_a_ref_names_one_order_of_one_member(world):
    world.order("A", "buy", 10, "10.00", ref="same")
    assert refusal(world.send("A", "buy", 11, "10.00", ref="same")) == (
        409,
        "duplicate_ref",
        "Art. 87",
    )
    assert world.order("B", "buy", 10, "10.00", ref="same")["member"] == "B"


def test_the_ref_of_a_refused_order_is_free(world):
    assert world.send("A", "buy", 10, "10.005", ref="x").status_code == 422
    assert world.order("A", "buy", 10, "10.01", ref="x")["price"] == "10.01"
    assert JournalRecord.objects.filter(refusal="invalid_price").count() == 1


def test_an_unanswered_order_can_be_sent_again_and_applies_once(world, settings):
    settings.ENGINE_ANSWER_SECONDS = -1
    response = world.send("A", "buy", 10, "10.00", ref="slow")
    assert (*refusal(response)[:2], response["Retry-After"]) == (503, "no_answer_yet", "1")
    settings.ENGINE_ANSWER_SECONDS = 5
    assert world.send("A", "buy", 10, "10.00", ref="slow").json()["status"] == "active"
    assert Order.objects.count() == 1


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"price": "10.005"}, (422, "invalid_price", "Art. 81, 82")),
        ({"price": "-1"}, (422, "invalid_price", "Art. 81, 82")),
        ({"price": "1e25"}, (422, "invalid_price", "Art. 81, 82")),
        ({"price": "1e999999999"}, (400, "invalid_price", "Art. 87")),
        ({"price": "10.0000001"}, (400, "invalid_price", "Art. 87")),
        ({"price": "NaN"}, (400, "invalid_price", "Art. 87")),
        ({"price": True}, (400, "invalid_price", "Art. 87")),
        ({"quantity": 0}, (422, "invalid_quantity", "Art. 87")),
        ({"quantity": 10**15}, (422, "invalid_quantity", "Art. 87")),
        ({"quantity": 10**30}, (400, "invalid_quantity", "Art. 87")),
        ({"quantity": 1.5}, (400, "invalid_quantity", "Art. 87")),
        ({"symbol": "NOPE"}, (422, "unknown_security", "Art. 79")),
        ({"symbol": "A\x00"}, (400, "invalid_request", "Art. 87")),
        ({"account": "C9"}, (422, "unknown_account", "Art. 87, 93")),
        ({"type": "odd_lot"}, (422, "not_allowed", "Art. 89-92")),
        ({"validity": "forever"}, (400, "not_allowed", "Art. 87")),
        ({"validity": ["day"]}, (400, "not_allowed", "Art. 87")),
        ({"validity": "2026-06-05"}, (422, "not_allowed", "Art. 89-92")),
        ({"prise": "10.00"}, (400, "invalid_request", "Art. 87")),
        ({"member": "B"}, (400, "invalid_request", "Art. 87")),
        ({"ref": "a\nb"}, (400, "invalid_request", "Art. 87")),
        ({"ref": "\ud800"}, (400, "invalid_request", "Art. 87")),
    ],
)
def test_a_refusal_gives_reason_rule_and_message(world, fields, expected):
    body = {"ref": "x", "symbol": "ACME", "side": "buy", "quantity": 10, "price": "10.00", **fields}
    assert refusal(world.api("A", "post", "orders/", body)) == expected
    assert not Order.objects.exists()


@pytest.mark.parametrize("body", ["{", "[]", '"text"', "null", '{"price": NaN}', '{"\\ud800": 1}'])
def test_a_malformed_body_is_a_clear_error(world, body):
    assert refusal(world.api("A", "post", "orders/", body))[0] == 400


def test_a_json_number_is_read_exactly(world):
    body = '{"ref": "x", "symbol": "ACME", "side": "buy", "quantity": 3, "price": 10.1}'
    assert world.api("A", "post", "orders/", body).json()["price"] == "10.10"


def test_empty_optional_fields_are_like_absent_ones(world):
    empty = dict.fromkeys(["type", "validity", "account", "stop_price", "visible", "all_or_none"])
    assert world.order("A", "buy", 10, "10.00", **empty)["validity"] == "day"
    assert world.order("A", "buy", 10, "", type="", validity="", account="")["type"] == "market"


def test_the_schedule_opens_and_closes_the_market(found):
    world = found()
    assert refusal(world.send("A", "buy", 10, "10.00")) == (422, "market_closed", "Art. 103")
    world.at("09:00")
    buy, sell = world.order("A", "buy", 300, "10.21"), world.order("B", "sell", 200, "10.00")
    quote = world.quote()
    assert (quote["phase"], quote["indicative_price"], quote["indicative_quantity"]) == (
        "pre_open",
        "10.21",
        200,
    )
    world.at("09:32")
    assert (world.quote()["phase"], world.quote()["open"], world.status(sell)) == (
        "continuous",
        "10.21",
        "filled",
    )
    world.at("13:00")
    assert (world.quote()["phase"], world.status(buy)) == ("closed", "expired")


def test_amend_halt_release_and_cancel(world):
    order = world.order("A", "buy", 100, "9.90", validity="2026-06-30")
    url = f"orders/{order['id']}/"
    amended = world.api("A", "patch", url, {"quantity": 60, "price": "9.95"}).json()
    assert (amended["quantity"], amended["price"], amended["validity"]) == (
        60,
        "9.95",
        "2026-06-30",
    )
    assert refusal(world.api("A", "patch", url, {"price": "9.951"}))[1] == "invalid_price"
    assert refusal(world.api("A", "patch", url, {}))[0] == 400
    assert refusal(world.api("A", "patch", url, {"side": "sell"}))[0] == 400
    assert world.api("A", "post", f"{url}halt/").json()["status"] == "halted"
    assert world.quote()["depth"]["bids"] == []
    assert world.api("A", "post", f"{url}release/").json()["status"] == "active"
    assert world.api("A", "delete", url).json()["status"] == "cancelled"
    assert refusal(world.api("A", "delete", url))[:2] == (422, "unknown_order")
    world.assert_verifies()


def test_a_retried_change_with_the_same_key_applies_once(world):
    url, key = f"orders/{world.order('A', 'buy', 100, '9.90')['id']}/", {"Idempotency-Key": "k"}
    assert [world.api("A", "delete", url, **key).status_code for _ in range(2)] == [200, 200]
    assert JournalRecord.objects.filter(kind="CancelOrder").count() == 1
    assert refusal(world.api("A", "patch", url, {"quantity": 5}, **key))[:2] == (
        409,
        "duplicate_request",
    )


def test_a_member_reaches_only_its_own_orders_and_trades(world):
    trade = world.trade()
    order = world.order("A", "buy", 10, "9.90")
    assert world.results("C", "orders/") == world.results("C", "trades/") == []
    assert world.api("C", "get", f"trades/{trade}/").status_code == 404
    url = f"orders/{order['id']}/"
    for method, path in [("get", url), ("patch", url), ("delete", url), ("post", f"{url}halt/")]:
        assert world.api("C", method, path, {"quantity": 1}).status_code == 404
    assert world.status(order) == "active"


def test_the_book_shows_no_owner_time_or_hidden_quantity(world):
    world.order("A", "sell", 900, "10.10", visible=100, account="C1", ref="secret-ref")
    world.order("B", "sell", 30, "10.10")
    world.order("B", "sell", 500, "10.20", all_or_none=True)
    world.order("B", "buy", 40, "10.10")
    quote = world.quote()
    assert (quote["reference_price"], quote["tick"], quote["lot"]) == ("10.00", "0.01", 1)
    assert (quote["static_limit"], quote["dynamic_limit"]) == (["8.00", "12.00"], ["9.70", "10.30"])
    assert quote["depth"]["offers"] == [
        {"price": "10.10", "quantity": 90, "count": 2, "orders": [60, 30]}
    ]
    assert quote["depth"]["restricted_offers"] == [
        {"price": "10.20", "quantity": 500, "all_or_none": True, "min_quantity": None}
    ]
    [public] = world.results("C", "securities/ACME/trades/")
    assert set(public) == {
        "id",
        "time",
        "symbol",
        "price",
        "quantity",
        "session",
        "cross",
        "cancelled",
    }


def test_a_cross_trade_is_marked(world):
    world.trade(buyer="A", seller="A")
    assert world.results("C", "securities/ACME/trades/")[0]["cross"] is True


def test_a_closed_account_and_an_inactive_broker_take_no_orders(world):
    Account.objects.filter(member="A", number="C1").update(is_open=False)
    assert refusal(world.send("A", "buy", 10, "10.00", account="C1"))[1] == "unknown_account"
    Broker.objects.filter(member="A").update(is_active=False)
    assert world.send("A", "buy", 10, "10.00").status_code == 403
    assert world.api("A", "get", "orders/").status_code == 403


def test_lists_are_filtered_and_paged_by_cursor(world, django_assert_max_num_queries):
    for price in ("9.91", "9.92", "9.93"):
        world.trade(price=price)
    with django_assert_max_num_queries(6):
        page = world.api("A", "get", "trades/?page_size=2&symbol=ACME&date=2026-06-08").json()
    rest = world.api("A", "get", page["next"].split("/api/v1/")[1]).json()
    assert [each["price"] for each in page["results"] + rest["results"]] == ["9.93", "9.92", "9.91"]
    assert [each["ref"] for each in world.results("A", "orders/?ref=r4&date=2026-06-08")] == ["r4"]
    assert refusal(world.api("A", "get", "orders/?date=soon"))[0] == 400


def test_a_closed_account_takes_no_more_quantity_but_its_orders_can_be_cancelled(world):
    order = world.order("A", "buy", 1, "9.90", account="C1", ref="x")
    Account.objects.filter(member="A", number="C1").update(is_open=False)
    assert (
        refusal(world.api("A", "patch", f"orders/{order['id']}/", {"quantity": 500}))[1]
        == "unknown_account"
    )
    assert world.send("A", "buy", 1, "9.90", account="C1", ref="x").status_code == 200
    assert world.api("A", "delete", f"orders/{order['id']}/").status_code == 200


def test_odd_tokens_cursors_and_addresses_are_refused(world):
    assert Client().get("/api/v1/orders/", HTTP_AUTHORIZATION="Token \xe9").status_code == 401
    for path, status in (
        ("orders/?cursor=cD1hYmM=", 404),
        ("securities/?cursor=cD0lMDA=", 404),
        ("orders/?ref=%00", 400),
    ):
        assert refusal(world.api("A", "get", path))[0] == status
    assert world.browser("operator").get(
        f"/admin/office/calendarday/?day__year={10**30}"
    ).status_code in (302, 400)
