from datetime import date
from decimal import Decimal

import pytest

from listings.models import CorporateAction, Security
from tests.live.desk import Desk
from tests.live.world import refusal

DIVIDEND = {
    "kind": "dividend",
    "record_date": "2026-06-11",
    "payment_date": "2026-06-30",
    "amount": "0.355",
}
BOND = {
    "kind": "bond",
    "starting_price": Decimal(100),
    "nominal": Decimal(1000),
    "coupon_rate": Decimal("7.3"),
    "coupons_per_year": 1,
}


def announce(desk, symbol="ACME", **terms):
    action = desk.corporate_action(symbol, **terms)
    assert desk.act(action, "announce") == ""
    return action


@pytest.mark.parametrize(
    ("preset", "ex_date"), [("armenia", 12), ("georgia", 11), ("banja-luka", 10), ("beirut", 9)]
)
def test_a_dividend_lowers_the_reference_on_the_ex_date_of_each_cycle(found, preset, ex_date):
    world = found(preset)
    desk = Desk(world)
    action = desk.corporate_action(**DIVIDEND)
    assert world.results("A", "corporate-actions/") == []
    desk.act(action, "announce")
    assert world.results("A", "corporate-actions/")[0]["ex_date"] == f"2026-06-{ex_date:02}"
    world.at("11:30", date(2026, 6, ex_date - 1))
    assert world.quote()["reference_price"] == "10.00"
    world.at("11:30", date(2026, 6, ex_date))
    action.refresh_from_db()
    assert (world.quote()["reference_price"], action.status, action.reference_after) == (
        "9.65",
        "applied",
        Decimal("9.65"),
    )
    world.assert_verifies()


def test_resting_orders_leave_on_the_ex_date_and_the_limits_move(desk):
    world = desk.world
    order = world.order("A", "buy", 10, "9.90", validity="gtc")
    announce(desk, **DIVIDEND)
    world.at("10:00", date(2026, 6, 10))
    left = world.api("A", "get", f"orders/{order['id']}/").json()
    assert (left["status"], left["last_change"]) == ("cancelled", "corporate_action")
    assert (world.quote()["static_limit"], world.quote()["dynamic_limit"]) == (
        ["7.72", "11.58"],
        ["9.3605", "9.9395"],
    )


def test_the_rulebook_can_keep_orders_and_the_reference(found):
    world = found(
        edit=lambda text: text.replace('orders_on = ["dividend"]', "orders_on = []").replace(
            "lowers_reference = true", "lowers_reference = false"
        )
    )
    world.at("10:00")
    order = world.order("A", "buy", 10, "9.90", validity="gtc")
    announce(Desk(world), **DIVIDEND)
    world.at("10:00", date(2026, 6, 10))
    assert (world.status(order), world.quote()["reference_price"]) == ("active", "10.00")


def test_a_holiday_moves_the_ex_date(desk):
    action = announce(desk, **DIVIDEND | {"record_date": "2026-06-18"})
    desk.world.browser("operator").post(
        "/admin/office/calendarday/add/", {"day": "2026-06-17", "name": "Holiday"}
    )
    assert action.ex_date == date(2026, 6, 16)
    desk.on("2026-06-16")
    assert CorporateAction.objects.get().applied_on == date(2026, 6, 16)


@pytest.mark.parametrize(
    ("new", "old", "price", "held", "issued"),
    [(3, 1, "3.33", "75.00", 3000), (1, 10, "100.00", "2.00", 100)],
)
def test_a_split_changes_price_holdings_and_quantity(found, new, old, price, held, issued):
    world = found("georgia")
    desk = Desk(world)
    world.deposit("A", "ACME", 25)
    announce(desk, kind="split", record_date="2026-06-09", new_shares=new, old_shares=old)
    world.at("11:00", date(2026, 6, 9))
    assert (world.quote()["reference_price"], world.results("A", "balances/")[0]["amount"]) == (
        price,
        held,
    )
    assert Security.objects.get().quantity_issued == issued
    world.assert_verifies()


def test_between_record_date_and_coupon_the_seller_owes_the_last_days(desk):
    world = desk.world
    world.add_security("BOND", maturity=date(2030, 6, 17), **BOND)
    order = world.order("A", "buy", 1, "99.00", symbol="BOND", validity="gtc")
    action = announce(
        desk, "BOND", kind="coupon", record_date="2026-06-11", payment_date="2026-06-17"
    )
    assert action.amount == 73
    interest = []
    for day in (9, 10, 15, 16):  # they settle on the 11th, 12th, 17th and 18th; a day earns 0.20
        world.at("10:00", date(2026, 6, day))
        world.trade(10, "100.00", symbol="BOND")
        interest.append(world.results("A", "trades/")[0]["accrued_interest"])
    assert interest == ["718.00", "-10.00", "0.00", "2.00"]
    assert (world.status(order), world.quote("BOND")["reference_price"]) == ("active", "100.00")
    world.assert_verifies()


def test_an_instalment_stays_with_the_seller_like_its_coupon(desk):
    world = desk.world
    world.add_security(
        "BOND", maturity=date(2029, 6, 17), repayment="equal_principal", instalments=4, **BOND
    )
    assert (
        announce(
            desk, "BOND", kind="coupon", record_date="2026-06-11", payment_date="2026-06-17"
        ).amount
        == 323
    )
    world.at("10:00", date(2026, 6, 10))
    world.trade(10, "100.00", symbol="BOND")
    trade = world.results("A", "trades/")[0]
    assert (trade["value"], trade["accrued_interest"]) == ("7500.00", "-7.50")


def test_a_redemption_ends_trading_on_its_ex_date(desk):
    world = desk.world
    world.add_security("BOND", maturity=date(2026, 6, 17), **BOND)
    order = world.order("A", "buy", 1, "99.00", symbol="BOND", validity="gtc")
    assert (
        announce(
            desk, "BOND", kind="redemption", record_date="2026-06-11", payment_date="2026-06-17"
        ).amount
        == 1073
    )
    desk.on("2026-06-09", "10:00")
    assert world.status(order) == "active"
    desk.on("2026-06-10", "10:00")
    assert (world.status(order), Security.objects.get(symbol="BOND").last_trading_day) == (
        "cancelled",
        date(2026, 6, 9),
    )
    desk.on("2026-06-11", "10:00")
    assert refusal(world.send("A", "buy", 1, "99.00", symbol="BOND"))[1] == "security_delisted"


@pytest.mark.parametrize(
    ("day", "error", "price"), [("2026-06-09", "", "10.00"), ("2026-06-10", "not offered", "9.65")]
)
def test_an_action_can_be_cancelled_until_its_ex_date(desk, day, error, price):
    action = announce(desk, **DIVIDEND)
    desk.on(day)
    assert desk.act(action, "cancel") == error
    desk.on("2026-06-11")
    assert desk.world.quote()["reference_price"] == price


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"record_date": "2026-06-09"}, "must lie in the future"),
        ({"record_date": "9999-12-31"}, "Check the year"),
        ({"payment_date": "2026-06-10"}, "on or after the record date"),
        ({"amount": None}, "Give the amount"),
        ({"amount": "-1"}, "above zero"),
        ({"kind": "coupon"}, "cannot have such an action"),
        ({"kind": "split"}, "two different numbers"),
        ({"security": "NOPE"}, "does not exist"),
    ],
)
def test_a_bad_action_is_refused_with_its_cause(desk, terms, cause):
    assert (
        cause
        in desk.api("corporate-actions/", {"security": "ACME", **DIVIDEND, **terms}).json()[
            "message"
        ]
    )
    assert not CorporateAction.objects.exists()


def test_an_action_is_entered_once_and_a_dividend_stays_below_the_price(desk):
    action = desk.corporate_action(**DIVIDEND | {"amount": "10"})
    assert (
        refusal(desk.api("corporate-actions/", {"security": "ACME", **DIVIDEND}))[1]
        == "duplicate_request"
    )
    assert "not below the security's price" in desk.act(action, "announce")
    assert action.status == "proposed"
