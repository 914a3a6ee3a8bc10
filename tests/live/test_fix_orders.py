"""Orders by FIX, and their reports."""

from datetime import date
from decimal import Decimal

from tests.fix_client import now
from tests.live.firms import Firms
from tests.live.fixing import logged_on
from trading.models import InboxEntry, Order
from trading.services import orders

PROGRESS = (11, 150, 39, 32, 31, 14, 151, 6)


def test_an_order_is_filled_in_parts_with_exact_totals(world, fix):
    world.order("B", "sell", 10, "10.00")
    world.order("B", "sell", 20, "10.01")
    fix.buy("o1", 100, "10.02", {1: "C1"})
    new, first, second = fix.everything()
    world.order("C", "sell", 70, "10.02")
    [last] = fix.everything()
    assert [each.of(*PROGRESS) for each in (new, first, second, last)] == [
        ("o1", "0", "0", None, None, "0", "100", "0.00"),
        ("o1", "F", "1", "10", "10.00", "10", "90", "10.00"),
        ("o1", "F", "1", "20", "10.01", "30", "70", "10.006667"),
        ("o1", "F", "2", "70", "10.02", "100", "0", "10.016"),
    ]
    assert last.of(17, 527, 1, 381, 15, 64) == ("T3B", "3", "C1", "701.40", "BAM", "20260610")
    assert len({each[17] for each in (new, first, second, last)}) == 4
    assert not {448, 375} & set(last)  # nothing names the other side
    [order] = world.results("A", "orders/?ref=o1")
    assert (str(order["id"]), order["account"], order["filled"]) == (new[37], "C1", 100)
    world.assert_verifies()


def test_a_chain_of_requests_sent_without_waiting(fix):
    fix.buy("o1")
    fix.replace("o2", "o1", 150, "10.05")
    fix.send("H", {11: "o2", 55: "ACME", 54: 1})
    fix.cancel("o2", "o2")
    fix.cancel("wrong", "o2", {54: 2})
    fix.replace("bad", "o2", 150, "10.055")
    fix.cancel("c1", "o1")
    fix.cancel("bad", "c1")  # the refusal has freed this name
    fix.cancel("lost", "never")
    assert fix.shown(35, 11, 41, 150, 39, 38, 44, 102, 434) == [
        ("8", "o1", None, "0", "0", "100", "10.00", None, None),
        ("8", "o2", "o1", "5", "0", "150", "10.05", None, None),
        ("8", "o2", None, "I", "0", "150", "10.05", None, None),
        ("9", "o2", "o2", None, "0", None, None, "6", "1"),
        ("9", "wrong", "o2", None, "0", None, None, "99", "1"),
        ("9", "bad", "o2", None, "0", None, None, "99", "2"),
        ("8", "c1", "o1", "4", "4", "150", "10.05", None, None),
        ("9", "bad", "c1", None, "4", None, None, "0", "1"),
        ("9", "lost", "never", None, "8", None, None, "1", "1"),
    ]


def test_a_request_stops_waiting_for_an_engine_that_is_down(world, fix):
    fix.socket.has_engine = False
    fix.buy("o1")
    fix.replace("o2", "o1")
    fix.cancel("c1", "o1")
    assert fix.everything() == []
    assert fix.shown(11, 102, seconds=2) == [("o2", "3")]
    fix.socket.has_engine = True
    assert fix.shown(11, 150) == [("o1", "0"), ("c1", "4")]


def test_each_type_and_condition_reaches_the_engine_and_is_echoed(world, fix):
    world.order("B", "sell", 5, "10.10")
    cases = [
        ("10.00", {59: "1"}, {"validity": "gtc"}),
        ("10.00", {59: "6", 432: "20260612"}, {"valid_until": date(2026, 6, 12)}),
        ("10.00", {59: "3"}, {"validity": "ioc", "status": "cancelled"}),
        ("10.10", {59: "4"}, {"validity": "fok", "filled": 0}),
        ("10.00", {18: "G"}, {"all_or_none": True}),
        ("10.00", {110: "50"}, {"min_quantity": 50}),
        ("10.00", {111: "2000"}, {"visible": 2000}),
        (None, {40: "3", 99: "10.50"}, {"type": "market", "status": "stopped"}),
        ("10.60", {40: "4", 99: "10.50"}, {"type": "limit", "stop_price": Decimal("10.50")}),
        (None, {40: "K"}, {"type": "market_to_limit", "price": Decimal("10.10"), "filled": 5}),
        (None, {40: "1", 59: "3"}, {"type": "market", "price": None}),
    ]
    for number, (price, fields, stored) in enumerate(cases):
        fix.buy(f"o{number}", "10000.0", price, fields)
        report = fix.everything()[0]
        assert report.of(150, *fields) == ("0", *fields.values()), report.raw
        order = Order.objects.get(ref=f"o{number}")
        assert {name: getattr(order, name) for name in stored} == stored


def test_refusals_name_their_reason_and_article(world, fix):
    world.order("A", "buy", 1, "9.90", ref="taken")
    fix.everything()
    for price, fields, code, words in [
        ("10.001", {}, "99", "invalid_price: A price must be above zero"),
        ("10.0000001", {}, "99", "invalid_price: Price(44) may have 6 decimals"),
        ("10", {55: "NONE"}, "1", "unknown_security"),
        ("10", {1: "C9"}, "15", "unknown_account"),
        ("10", {38: "1.5"}, "13", "invalid_quantity"),
        ("10", {38: "9" * 24}, "13", "invalid_quantity"),
        ("9" * 24, {}, "99", "invalid_price"),
        ("10", {38: 0}, "13", "invalid_quantity"),
        ("10", {54: 5}, "11", "Side(54)"),
        ("10", {59: 2}, "11", "TimeInForce(59)"),
        ("10", {18: "G 6"}, "11", "ExecInst(18)"),
        ("10", {126: now()}, "11", "ExpireTime(126)"),
        ("10", {99: "10"}, "99", "StopPx(99)"),
        ("10", {11: "taken"}, "6", "duplicate_ref"),
        ("9.90", {11: "taken", 38: 1}, "6", "duplicate_ref"),
    ]:
        fix.buy("again", 100, price, fields)
        [report] = fix.everything()
        assert report.of(150, 39, 103, 37) == ("8", "8", code, "NONE"), report.raw
        assert words in report[58]
        assert "(Art. " in report[58]
    fix.rest("again")
    assert Order.objects.count() == 2


def test_a_copy_enters_no_second_order_and_an_old_one_none(fix):
    fix.rest("o1")
    fix.buy("o1", fields={97: "Y"})
    fix.buy("o1")
    fix.buy("old", fields={43: "Y", 122: "20260608-07:00:00"})
    assert fix.shown(11, 150, 103) == [("o1", "I", None), ("o1", "8", "6"), ("old", "8", "8")]
    assert Order.objects.count() == 1


def test_a_refusal_at_another_door_is_not_taken_for_the_sessions(world, fix):
    fix.close()
    assert world.send("A", "buy", 1, "10.001", ref="o1").status_code == 422
    fix.connect().send("A", {98: 0, 108: 30, 553: "a", 554: fix.password})
    fix.buy("o1")
    assert fix.shown(35, 150) == [("A", None), ("8", "0")]


def test_colleagues_who_use_one_cl_ord_id_get_their_own_answers(world, fix, firms):
    firms.add_person("A", "second", "broker")
    second = logged_on(world, "second")
    for terminal, quantity, account in ((fix, 11, "C1"), (second, 22, "C2")):
        terminal.buy("same", quantity, "10.001", {1: account})
        terminal.socket.link.turn(0)
        world.runner.drain()
    assert second.shown(150, 38, 1) == [("8", "22", "C2")]
    assert fix.shown(150, 38, 1) == [("8", "11", "C1")]
    fix.rest("same")
    second.buy("same", fields={1: "C2"})
    assert second.shown(150, 103) == [("8", "6")]


def test_a_colleagues_order_is_taken_over_between_two_fills(world, fix, firms):
    firms.add_person("A", "second", "broker")
    second = logged_on(world, "second")
    fix.rest("o1", fields={1: "C1"})
    second.everything()
    world.order("B", "sell", 10, "10.00")
    world.order("B", "sell", 20, "10.05")
    second.replace("o2", "o1", 100, "10.05")
    second.socket.link.turn(0)
    world.runner.drain()
    assert second.shown(150, 17, 32, 31, 14, 6)[1:] == [
        ("F", "T2B", "20", "10.05", "30", "10.033333")
    ]


def test_a_fault_in_one_request_leaves_nothing_and_stops_nothing(fix, monkeypatch):
    def fail(*arguments, send=orders.send_order, **fields):
        send(*arguments, **fields)
        raise RuntimeError

    entries = InboxEntry.objects.count()
    with monkeypatch.context() as patch:
        patch.setattr(orders, "send_order", fail)
        fix.buy("o1")
        assert fix.shown(35, 379, 380) == [("j", "o1", "0")]
    assert InboxEntry.objects.count() == entries
    fix.rest("o1")


def test_what_the_member_did_not_ask_for_is_reported(world, fix):
    fix.rest("stop", 10, "9.95", {40: 4, 99: "10.00"})
    assert fix.rest("far", 10, "1.00").of(39, 636) == ("0", "N")
    world.trade(buyer="B", seller="C")
    assert fix.shown(11, 150, 636, 58) == [("stop", "D", "Y", "triggered")]
    world.api("A", "patch", "orders/1/", {"quantity": 20})
    world.act("member-orders", member="A", action="halt")
    world.act("member-orders", member="A", action="cancel")
    assert [each for each in fix.shown(11, 150, 39, 151, 58) if each[0] == "stop"] == [
        ("stop", "5", "0", "20", None),
        ("stop", "9", "9", "20", "by_exchange"),
        ("stop", "4", "4", "0", "by_exchange"),
    ]
    fix.rest("day")
    world.at("14:00")
    assert fix.shown(11, 150, 39, 151) == [("day", "C", "C", "0")]


def test_an_order_is_suspended_and_released_by_replacing_it(fix):
    fix.rest("o1")
    fix.replace("no", "o1", 50, fields={18: "S"})
    fix.replace("o2", "o1", fields={18: "S"})
    fix.replace("o3", "o2", 50, fields={18: "S"})
    fix.replace("o4", "o3", 50)
    assert fix.shown(35, 11, 150, 39, 38) == [
        ("9", "no", None, "0", None),
        ("8", "o2", "9", "9", "100"),
        ("8", "o3", "5", "9", "50"),
        ("8", "o4", "5", "0", "50"),
    ]


def test_corrections_reach_only_whom_they_concern(world, fix):
    seller = logged_on(world, "B")
    trade = world.trade(account="C1")
    fill = fix.everything()[-1]
    seller.everything()
    world.api("A", "post", "trade-requests/", {"trade": trade, "kind": "move", "account": "C2"})
    assert world.act("move-trade", trade=trade, side="buy", account="C2") == ""
    assert world.act("cancel-trade", trade=trade, ground="fault") == ""
    moved, cancelled = fix.everything()
    assert moved.of(150, 19, 1, 32) == ("G", fill[17], "C2", "100")
    assert cancelled.of(150, 19, 31, 37) == ("H", fill[17], "10.00", fill[37])
    assert len({fill[17], moved[17], cancelled[17]}) == 3
    assert seller.shown(150, 19, 1) == [("H", "T1S", "C1")]


def test_status_and_mass_requests(world):
    world.add_security("BETA", starting_price=Decimal(10))
    early = world.order("A", "buy", 30, "10.00")
    world.order("B", "sell", 10, "10.00")
    other = world.order("B", "sell", 10, "10.50")
    fix = logged_on(world)
    status = fix.ask("H", {37: early["id"], 790: "s"})
    assert status.of(150, 39, 14, 6, 790) == ("I", "1", "10", "10.00", "s")
    for named in ({37: other["id"]}, {11: other["ref"]}, {37: "9" * 30}):
        assert fix.ask("H", named).of(150, 39, 103) == ("I", "8", "5")
    fix.buy("beta", fields={55: "BETA"})
    fix.order("sale", "ACME", "sell", 5, "10.40")
    fix.send("AF", {584: "m", 585: 7})
    assert fix.shown(11, 584, 911, 912)[2:] == [
        (ref, "m", "3", last) for ref, last in ((early["ref"], "N"), ("beta", "N"), ("sale", "Y"))
    ]

    assert fix.ask("q", {11: "q1", 530: 1, 55: "NONE"}).of(35, 531, 532) == ("r", "0", "1")
    assert fix.ask("q", {11: "q1", 530: 3}).of(35, 531, 532) == ("r", "0", "0")
    fix.send("q", {11: "q1", 530: 1, 55: "ACME", 54: 2})
    fix.buy("last")
    fix.send("q", {11: "q2", 530: 7})
    fix.send("AF", {584: "n", 585: 7})
    assert fix.shown(35, 11, 150, 533, 911) == [
        *[("r", "q1", None, "1", None), ("8", "sale", "4", None, None)],
        *[("8", "last", "0", None, None), ("r", "q2", None, "3", None)],
        *[("8", ref, "4", None, None) for ref in (early["ref"], "beta", "last")],
        ("8", None, "I", None, "0"),
    ]
    assert world.status(other) == "active"


def test_desks_bound_requests_and_drop_copies(found):
    world = found("armenia")
    world.at("12:00")
    firms = Firms(world)
    firms.add_person("A", "client", "sponsored_client", "C1")
    firms.add_person("A", "dealer", "dealer")
    firms.add_person("A", "clerk", "back_office")
    for account in ("", "C1"):
        world.deposit("A", "AMD", 10_000, account)
    client, dealer, clerk = (logged_on(world, who) for who in ("client", "dealer", "clerk"))
    world.api("client", "patch", "fix-sessions/CLIENT/", {"drop_copy": True})
    own = dealer.rest("own")
    assert client.rest("mine")[1] == "C1"
    assert dealer.everything() == client.everything(seconds=1) == []
    client.cancel("c1", "own", {37: own[37]})
    client.buy("theirs", fields={1: "C2"})
    assert client.shown(35, 37, 39) == [("9", "NONE", "8"), ("8", "NONE", "8")]
    copies = clerk.everything()
    assert [each.of(11, 448, 797) for each in copies] == [
        ("own", "DEALER", "Y"),
        ("mine", "CLIENT", "Y"),
    ]
    assert copies[0][17] == own[17]
    assert "not_authorised" in clerk.ask("q", {11: "q", 530: 7})[58]

    colleague = logged_on(world, "A")
    colleague.replace("taken", "own", 50)
    assert colleague.shown(11, 41, 150) == [("taken", "own", "5")]
    dealer.send("q", {11: "q", 530: 7})
    assert dealer.shown(11, 150, 533) == [("q", None, "1"), ("own", "5", None), ("own", "4", None)]
    assert colleague.shown(11, 150) == [("taken", "4")]


def test_a_fill_that_leaves_too_little_to_pay_for_the_rest(found):
    world = found("armenia")
    terms = {"nominal": Decimal(1000), "coupon_rate": Decimal(7), "coupons_per_year": 2}
    world.add_security("BOND", kind="bond", maturity=date(2030, 7, 15), **terms)
    world.at("12:00")
    world.deposit("B", "BOND", 1)
    world.deposit("A", "AMD", "2055.69")  # the interest on one bond rounds up to 27.85
    fix = logged_on(world)
    fix.rest("o1", 2, "100", {55: "BOND"})
    world.order("B", "sell", 1, "100", symbol="BOND")
    fill, end = fix.everything()
    assert fill.of(150, 39, 14, 151, 159) == ("F", "1", "1", "1", "27.85")
    assert end.of(150, 39, 14, 151, 6, 58) == ("4", "4", "1", "0", "100.00", "insufficient_funds")


def test_odd_lots_and_a_cross_of_two_clients(found):
    world = found("georgia")
    world.at("11:30")
    world.deposit("A", "GEL", 5000, "C1")
    world.deposit("A", "ACME", 100, "C2")
    fix = logged_on(world)
    cross = {"ref": "x", "symbol": "ACME", "quantity": 100, "bid": "9.90", "offer": "10.15"}
    cross |= {"buy_account": "C1", "sell_account": "C2"}
    assert world.api("A", "post", "negotiated-trades/crosses/", cross).status_code == 201
    world.at("11:34")
    assert sorted(fix.shown(150, 54, 39, 31, 6, 625)[2:]) == [
        ("F", side, "2", "10.025", "10.025", "cross") for side in "12"
    ]
    assert fix.rest("odd", 3, fields={1: "C1", 386: 1, 336: "ODD_LOT"})[336] == "ODD_LOT"
    fix.replace("odder", "odd", 2)
    assert fix.shown(150, 38, 336) == [("5", "2", "ODD_LOT")]


def test_a_drop_copy_has_the_trades_off_the_book(found):
    world = found("armenia")
    world.at("12:00")
    world.deposit("A", "AMD", 1000)
    world.deposit("B", "ACME", 10)
    buyer, seller = logged_on(world), logged_on(world, "B")
    world.api("A", "patch", "fix-sessions/A1/", {"drop_copy": True})
    offer = {"ref": "n", "symbol": "ACME", "quantity": 10, "side": "sell", "price": "10"}
    sent = world.api("B", "post", "negotiated-trades/offers/", {**offer, "recipient": "A"}).json()
    terms = {"ref": "m", "revision": sent["revision"]}
    answer = world.api("A", "post", f"negotiated-trades/offers/{sent['id']}/accept/", terms)
    assert answer.status_code == 200, answer.content
    assert buyer.shown(11, 150, 54, 32, 625, seconds=1) == [("m", "F", "1", "10", "addressed")]
    assert seller.everything() == []
