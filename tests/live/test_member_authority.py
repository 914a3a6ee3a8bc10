"""Who may enter which order, and who sees it."""

from datetime import date
from decimal import Decimal

import pytest

from members import services as members
from members.models import Broker
from tests.live.desk import pdf
from tests.live.firms import Firms, member, person
from tests.live.world import refusal
from trading.models import Order
from trading.services import orders


def change(code, **values):
    changed = member(code)
    for name, value in values.items():
        setattr(changed, name, value)
    members.save_member(changed, actor=None)


def ticket(world, username):
    return world.browser(username).get("/portal/trade/state/").json()["security"]["ticket"]


def opened(found, preset, at):
    world = found(preset)
    for code in "AB":
        for account in ("", "C1", "C2"):
            world.deposit(code, world.rules.currency, 10**6, account)
            world.deposit(code, "ACME", 10**4, account)
    world.at(at)
    return Firms(world)


@pytest.fixture
def armenia(found):
    firms = opened(found, "armenia", "11:30")
    firms.add_person("A", "agent", "broker")
    firms.add_person("A", "dealer", "dealer")
    firms.add_person("A", "boss", "administrator")
    limits = {"largest_quantity": 100, "largest_value": Decimal(1000), "symbols": ["ACME"]}
    firms.add_person("A", "client", "sponsored_client", "C2", **limits)
    return firms


def test_georgias_three_categories(found):
    world = opened(found, "georgia", "11:00").world
    refused = (403, "not_authorised", "Art. 6.1, 18.1, 18.2")
    change("A", rights="clients_only")
    assert refusal(world.send("A", "buy", 100, "10.00")) == refused
    assert world.order("A", "buy", 100, "10.00", account="C1")["status"] == "active"
    assert [
        each.number for each in world.browser("a").get("/portal/trade/").context["accounts"]
    ] == ["C1", "C2"]
    change("A", rights="view_only")
    assert refusal(world.send("A", "buy", 100, "10.00", account="C1")) == refused
    assert world.api("A", "get", "securities/ACME/").status_code == 200
    assert ticket(world, "a")["types"] == []


def test_narrower_rights_halt_orders_and_only_allowed_ones_can_be_released(world):
    own, clients = (world.order("A", "buy", 10, "10.00", account=each) for each in ("", "C1"))
    change("A", rights="clients_only")
    world.runner.drain()
    assert world.status(own) == world.status(clients) == "halted"
    assert world.api("A", "post", f"orders/{own['id']}/release/").status_code == 403
    assert world.api("A", "post", f"orders/{clients['id']}/release/").json()["status"] == "active"
    assert world.api("A", "delete", f"orders/{own['id']}/").json()["status"] == "cancelled"
    change("A", rights="full")
    world.runner.drain()
    assert world.status(clients) == "active"


def test_an_agent_cannot_move_a_trade_to_its_own_account(world):
    change("A", rights="clients_only")
    trade = world.trade(account="C1")
    request = {"trade": trade, "kind": "move", "account": "", "reason": "Ours."}
    assert refusal(world.api("A", "post", "trade-requests/", request))[1] == "not_authorised"


def test_a_member_trades_in_its_own_markets_only(armenia):
    change("B", markets=["government", "currency"])
    assert refusal(armenia.world.send("B", "buy", 1, "10.00"))[2] == "Points 53, 66, 67"
    change("B", markets=["corporate"])
    assert armenia.world.send("B", "buy", 1, "10.00").status_code == 201


@pytest.mark.parametrize("paper", ["licence", "certificate", "authority"])
def test_a_paper_is_good_through_its_last_day(firms, paper):
    world = firms.world
    firms.add_person("A", "dated", "broker_dealer", **{f"{paper}_expires_on": date(2026, 6, 8)})
    order = world.order("dated", "buy", 10, "10.00", validity="gtc")
    world.at("10:00", date(2026, 6, 9))
    assert refusal(world.send("dated", "buy", 10, "10.00")) == (
        403,
        "not_authorised",
        "Art. 63(2), 66",
    )
    assert (
        world.api("dated", "patch", f"orders/{order['id']}/", {"quantity": 20}).status_code == 403
    )
    assert (
        world.send("dated", "buy", 10, "10.00", validity="gtc", ref=order["ref"]).status_code == 200
    )
    assert world.api("dated", "delete", f"orders/{order['id']}/").status_code == 200


def test_each_role_trades_for_its_own_kind_of_account(armenia):
    allowed = {
        (who, response.json()["account"])
        for who in ("A", "agent", "dealer", "client", "boss")
        for account in ("", "C1", "C2")
        if (response := armenia.world.send(who, "buy", 1, "10.00", account=account)).status_code
        == 201
    }
    assert allowed == {
        *(("A", ""), ("A", "C1"), ("A", "C2")),
        *(("agent", "C1"), ("agent", "C2"), ("dealer", ""), ("client", "C2")),
    }


def test_each_group_sees_and_changes_only_its_own_orders(armenia):
    world = armenia.world
    entered = {
        "agent": world.order("agent", "buy", 1, "10.00", account="C2"),
        "dealer": world.order("dealer", "buy", 2, "10.00"),
        "client": world.order("client", "buy", 4, "10.00"),
    }

    def seen(who, path="orders/"):
        return sum(each["quantity"] for each in world.results(who, path))

    expected = {"agent": 1, "dealer": 2, "client": 4, "A": 3, "boss": 7}
    assert {who: seen(who) for who in expected} == expected
    for who, quantity in expected.items():
        state = world.browser(who.lower()).get("/portal/trade/state/").json()
        assert state["security"]["depth"][0]["buy_own"] == str(quantity)
    for who in entered:
        for other in set(entered) - {who}:
            assert world.api(who, "delete", f"orders/{entered[other]['id']}/").status_code == 404
    assert world.api("boss", "delete", f"orders/{entered['agent']['id']}/").status_code == 403

    world.order("B", "sell", 7, "10.00")
    assert {who: seen(who, "trades/") for who in expected} == expected
    mine = [world.order(who, "buy", 1, "10.00") for who in ("dealer", "client")]
    assert world.api("client", "post", "orders/cancel-all/", {}).json()["cancelled"] == [
        mine[1]["id"]
    ]


def test_a_cross_shows_each_group_its_own_side(armenia):
    world = armenia.world
    world.order("dealer", "sell", 5, "10.00")
    world.order("client", "buy", 5, "10.00")
    (trade,) = world.results("client", "trades/")
    assert (trade["buy"]["account"], trade["sell"]) == ("C2", None)
    assert [
        row["side"] for row in world.browser("client").get("/portal/trades/").context["rows"]
    ] == ["buy"]


def test_where_desks_are_not_separate_all_see_the_firms_orders(firms):
    firms.add_person("A", "agent", "broker")
    firms.world.order("A", "buy", 1, "10.00")
    assert len(firms.world.results("agent", "orders/")) == 1


def test_a_sponsored_client_trades_within_its_limits(armenia):
    world, refused = armenia.world, (422, "client_limit", "Points 69, 73")
    world.add_security("BLUE", starting_price=Decimal(10))
    order = world.order("client", "buy", 100, "10.00")
    assert refusal(world.send("client", "buy", 101, "9.50")) == refused
    assert refusal(world.send("client", "buy", 100, "10.01")) == refused
    assert refusal(world.send("client", "buy", 1, "10.00", symbol="BLUE")) == refused
    assert refusal(world.send("client", "sell", 1)) == refused
    url = f"orders/{order['id']}/"
    assert refusal(world.api("client", "patch", url, {"price": "10.01"})) == refused

    page = f"/portal/member/people/{person('client').pk}/"
    assert not armenia.post(
        "boss", page, is_active="on", largest_quantity=200, symbols="blue; acme"
    )
    assert world.api("client", "patch", url, {"quantity": 200}).status_code == 200
    assert world.send("client", "buy", 1, "10.00", symbol="BLUE").status_code == 201
    world.assert_verifies()


def test_a_sponsored_client_sees_nothing_of_the_firm(armenia):
    world = armenia.world
    world.trade()
    world.act("end-day")
    world.close_books()
    assert {each["account"] for each in world.results("client", "balances/")} == {"C2"}
    assert [each["number"] for each in world.results("client", "accounts/")] == ["C2"]
    assert [each["code"] for each in world.results("client", "brokers/")] == ["CLIENT"]
    assert {each["kind"] for each in world.results("client", "documents/")} == {"price_list"}
    withdrawal = {"ref": "w", "account": "C2", "asset": "AMD", "amount": "1"}
    assert refusal(world.api("client", "post", "withdrawals/", withdrawal))[1] == "not_authorised"
    assert refusal(world.api("dealer", "post", "withdrawals/", withdrawal))[1] == "not_authorised"


def test_ending_a_sponsorship_cancels_that_clients_orders_only(armenia):
    world = armenia.world
    clients, dealers = (world.order(who, "buy", 1, "10.00") for who in ("client", "dealer"))
    assert world.api("boss", "patch", "brokers/CLIENT/", {"is_active": False}).status_code == 200
    world.runner.drain()
    statuses = dict(Order.objects.values_list("pk", "status"))
    assert statuses == {clients["id"]: "cancelled", dealers["id"]: "active"}


def test_the_administrator_sponsors_a_client_where_the_rulebook_has_them(armenia):
    given = {"name": "Fund", "username": "fund", "email": "f@f.example", "role": "sponsored_client"}
    url = "/portal/member/people/new-client/"
    for taken in (member("B").accounts.get(number="C1"), person("client").account):
        assert "valid choice" in armenia.post("boss", url, account=taken.pk, **given)
    account = member("A").accounts.get(number="C1")
    assert not armenia.post("boss", url, account=account.pk, largest_quantity=5, **given)
    order = {"ref": "f", "symbol": "ACME", "side": "buy", "quantity": 6, "price": "10"}
    response = armenia.world.browser("fund").post("/api/v1/orders/", order, "application/json")
    assert refusal(response)[1] == "client_limit"


def test_other_rulebooks_have_no_sponsored_clients(firms):
    firms.add_person("A", "boss", "administrator")
    assert firms.world.browser("boss").get("/portal/member/people/new-client/").status_code == 404


def test_an_order_that_was_on_its_way_meets_the_rights_of_its_arrival(armenia):
    order = {"ref": "late", "symbol": "ACME", "side": "buy", "quantity": 1, "price": 10_000_000}
    loaded = [Broker.objects.select_related("member").get(code=code) for code in ("B1", "CLIENT")]
    change("B", rights="clients_only")
    armenia.post("boss", f"/portal/member/people/{person('client').pk}/remove/")
    entries = [orders.send_order(broker, **order)[0] for broker in loaded]
    assert [each.reason for each in orders.await_refusals(entries)] == [
        "not_authorised",
        "client_limit",
    ]
    assert armenia.add_person("A", "successor", "sponsored_client", "C2").account.number == "C2"


def test_a_clients_sale_is_valued_at_the_bid_that_it_would_take(armenia):
    terms = {"largest_quantity": None, "symbols": ["acme "]}
    assert armenia.world.api("boss", "patch", "brokers/CLIENT/", terms).json()["symbols"] == [
        "ACME"
    ]
    armenia.world.order("B", "buy", 200, "10.00")
    assert refusal(armenia.world.send("client", "sell", 101, "9.00"))[1] == "client_limit"
    assert armenia.world.order("client", "sell", 100, "9.00")["status"] == "filled"


def test_a_sponsored_clients_file_needs_no_account_column(armenia):
    file = pdf("orders.csv", b"ref,symbol,side,quantity,price\nf,ACME,buy,1,10.00\n")
    page = armenia.world.browser("client").post("/portal/trade/upload/", {"file": file})
    assert [(row["account"], row["result"]) for row in page.context["rows"]] == [("C2", "Ready")]
