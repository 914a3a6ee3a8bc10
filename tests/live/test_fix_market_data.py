"""Securities, their status and their market data by FIX."""

import random
from datetime import date
from decimal import Decimal

from tests.live.fixing import logged_on
from trading.feed import news, reading
from trading.fix.business import securities


def request(name, *, action=1, depth=0, update=1, types="012", symbols=("ACME",)):
    return [
        *[(262, name), (263, action), (264, depth), (265, update)],
        *[(267, len(types)), *((269, each) for each in types)],
        *[(146, len(symbols)), *((55, each) for each in symbols)],
    ]


def entries(message, *tags):
    first = 269 if message[35] == "W" else 279
    return [tuple(map(each.get, tags)) for each in message.groups(first)]


def test_the_security_list_comes_in_parts(world, fix, monkeypatch):
    monkeypatch.setattr(securities, "SECURITIES_A_MESSAGE", 1)
    world.add_security("BETA", name="Бета\x0158=а", starting_price=Decimal(10))
    fix.send("x", {320: "all", 559: 4})
    assert fix.shown(55, 393, 893, 167, 15, 107) == [
        ("ACME", "2", "N", "CS", "BAM", "ACME security"),
        ("BETA", "2", "Y", "CS", "BAM", "Бета 58=а"),
    ]
    assert fix.ask("x", {320: "one", 559: 0, 55: "BETA"}).of(320, 560, 146) == ("one", "0", "1")
    terms = {"nominal": Decimal(1000), "coupon_rate": Decimal(10), "coupons_per_year": 2}
    world.add_security("BOND", kind="bond", maturity=date(2030, 7, 15), **terms)
    bond = fix.ask("x", {320: "bond", 559: 0, 55: "BOND"})
    assert (*bond.of(167, 541), Decimal(bond[223])) == ("CORP", "20300715", 10)
    assert fix.ask("x", {320: "none", 559: 0, 55: "NONE"})[560] == "2"
    assert fix.ask("x", {320: "product", 559: 2})[560] == "1"


def test_the_trading_status_is_followed_until_the_subscription_ends(world, fix):
    assert fix.ask("e", {324: "n", 55: "NONE", 263: 0})[326] == "20"
    assert fix.ask("e", {324: "s", 55: "ACME", 263: 1}).of(326, 625) == ("17", "continuous")
    world.order("B", "sell", 1, "10.00")
    world.act("status", security="ACME", status="halted")
    assert fix.shown(324, 325, 326, 625) == [("s", "Y", "2", "halted")]
    fix.send("e", {324: "s", 55: "ACME", 263: 2})
    fix.everything()
    world.act("status", security="ACME", status="trading")
    assert fix.everything() == []


def test_requests_for_market_data_are_checked(fix):
    assert fix.ask("V", request("v")).of(35, 268) == ("W", "0")
    for fields, reason in [
        (request("v"), "1"),
        (request("w", symbols=("ACME", "NONE")), "0"),
        (request("w", symbols=()), "0"),
        (request("w", types="C"), "8"),
        ([(266, "N"), *request("w")], "7"),
        (request("w", action=2), None),
    ]:
        assert fix.ask("V", fields).of(35, 281) == ("Y", reason)
    assert fix.ask("V", [*request("w"), (55, "MORE")]).of(35, 373) == ("3", "16")


def test_snapshots_show_no_hidden_quantity_and_updates_show_trades(world, fix):
    world.order("B", "sell", 10_000, "10.10", visible=2000)
    world.order("B", "sell", 7, "10.20")
    world.order("C", "buy", 5, "10.10")
    snapshot = fix.ask("V", request("once", action=0, types="0124789B"))
    assert entries(snapshot, 269, 270, 271) == [
        *[("1", "10.10", "1995"), ("1", "10.20", "7"), ("2", "10.10", "5")],
        *[(kind, "10.10", None) for kind in "4789"],
        ("B", None, "5"),
    ]
    fix.ask("V", request("top", depth=1, update=0))
    fix.ask("V", request("tape", types="2"))
    world.order("C", "buy", 6, "10.10")
    tape, top = fix.everything()
    assert entries(tape, 279, 269, 278, 270, 271) == [("0", "2", "2", "10.10", "6")]
    assert entries(top, 269, 270, 271) == [("1", "10.10", "1989"), ("2", "10.10", "6")]
    fix.send("V", request("top", action=2))
    fix.everything()
    world.act("cancel-trade", trade=2, ground="fault")
    assert [entries(each, 279, 278) for each in fix.everything()] == [[("2", "2")]]


def test_a_published_trade_off_the_book_is_not_passed_on(found):
    world = found("georgia")
    world.at("11:30")
    world.deposit("A", "GEL", 5000, "C1")
    world.deposit("A", "ACME", 100, "C2")
    fix = logged_on(world, "B")
    fix.ask("V", request("tape", types="2"))
    cross = {"ref": "x", "symbol": "ACME", "quantity": 100, "bid": "9.90", "offer": "10.15"}
    cross |= {"buy_account": "C1", "sell_account": "C2"}
    world.api("A", "post", "negotiated-trades/crosses/", cross)
    world.at("11:34")
    assert any(isinstance(item, news.TradeNews) for _number, item in reading.after(news.PUBLIC, 0))
    assert fix.everything() == []


def test_a_book_kept_from_updates_equals_the_exchanges(world, fix):
    chance, book = random.Random(5), {}
    for step in range(40):
        side = chance.choice(["buy", "sell"])
        cents = 1000 + chance.randint(-3, 14) * (-1 if side == "buy" else 1)
        world.order("B" if side == "buy" else "C", side, chance.randint(1, 9), f"{cents / 100:.2f}")
        if step == 5:
            fix.send("V", request("v", depth=4, types="01"))
        for message in fix.everything() if step % 3 == 0 else ():
            for action, kind, price, size in entries(message, 279, 269, 270, 271):
                assert ((kind, price) in book) == (action in ("1", "2"))
                book[kind, price] = size
                if action == "2":
                    del book[kind, price]
    depth = world.quote()["depth"]
    assert len(book) == 8
    assert book == {
        (kind, level["price"]): str(level["quantity"])
        for kind, side in (("0", "bids"), ("1", "offers"))
        for level in depth[side][:4]
    }
