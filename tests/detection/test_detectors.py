"""Each detector: an episode that it must find, and the honest likeness that it must leave."""

from dataclasses import replace
from datetime import date

import pytest

from surveillance.detection.knowledge import ClosedPeriod, Insider, owners_of
from surveillance.detection.study import Study
from tests.detection.watched import Watched
from tests.engine.harness import PRESETS, edited
from trading.engine import commands
from trading.engine.moments import SECOND
from trading.engine.records import CorporateAction

IDA = Insider("Ida", ("A/1",), date(2026, 1, 1), None)


@pytest.mark.parametrize("preset", PRESETS)
def test_related_accounts_are_one_owner_in_one_episode_until_it_pauses(preset):
    market = Watched(preset, related=[("A/1", "C/1"), ("C/1", "B/1")])
    market.deal("A/1", "B/1", 100, "20")
    assert market.found()[0].sentence == (
        "The related accounts A/1 and B/1 traded 100 ACME with each other in 1 trade, which made"
        " 49% of a usual day's turnover with no change of owner."
    )
    market.next_day()
    market.deal("B/1", "A/1", 100, "20")
    market.deal("A/1", "B/2", 100, "20")
    (episode,) = market.found()
    assert (episode.trade_ids, len(episode.tellings)) == ({13, 14}, 2)
    market.next_day(days=5)
    market.deal("B/1", "A/1", 100, "20")
    assert market.kinds() == ["same_owner"] * 2


def test_a_pooled_account_and_a_slight_accident_are_no_wash_trades():
    market = Watched(pooled=frozenset({"A/pool"}))
    market.deal("A/pool", "A/pool", 100, "20")
    market.deal("A/", "A/", 6, "20")
    assert market.found() == []
    market.deal("A/", "A/", 1, "20")  # 7 pass 3% of the usual 200
    assert market.kinds() == ["same_owner"]


@pytest.mark.parametrize(("wait", "ordered", "found"), [(600, 500, 0), (5, 500, 1), (600, 30, 1)])
def test_a_forgotten_order_that_its_owner_meets_once(wait, ordered, found):
    market = Watched()
    market.place("A/1", "sell", ordered, "20")
    market.place("A/1", "buy", 30, "20", wait)
    assert market.kinds() == ["same_owner"] * found
    market.place("A/1", "buy", 30, "20", wait)
    assert market.kinds() == ["same_owner"]


def test_a_trade_is_judged_by_the_account_that_it_was_moved_to():
    market = Watched("banja-luka")
    market.deal("A/1", "A/2", 100, "20")
    market.at("13:05")
    assert market.found() == []
    market.send(commands.MoveTrade, trade_id=13, side="buy", account="1")
    assert market.kinds() == ["same_owner"]
    market.send(commands.CancelTrade, trade_id=13, ground="fault")
    assert market.recorder.tapes[0].deals == []


@pytest.mark.parametrize(("last", "found"), [(460, 1), (440, 0)])
def test_a_circle_over_two_days_needs_like_quantities(last, found):
    market = Watched()
    market.deal("A/1", "B/1", 500, "20", wait=200)
    market.deal("B/1", "C/1", 500, "20", wait=200)
    market.next_day()
    market.deal("C/1", "A/1", last, "20", wait=200)
    assert market.kinds() == ["prearranged"] * found
    assert all("from A/1 to B/1 to C/1 to A/1" in each.sentence for each in market.found())


@pytest.mark.parametrize(("wait", "trades", "found"), [(90, 3, 1), (91, 3, 0), (5, 2, 0)])
def test_a_pair_that_keeps_meeting_at_once(wait, trades, found):
    market = Watched()
    for number in range(trades):
        market.deal("A/1", "B/1", 300 + 100 * number, "20", wait=wait)
    assert market.kinds() == ["prearranged"] * found


def spoof(market, *, layer=400, genuine=100, pause=10):
    baits = [market.place("A/1", "buy", layer, price) for price in ("19.9", "19.8")]
    market.deal("A/1", "B/1", genuine, "20")
    market.now += pause * SECOND
    for ref in baits:
        market.cancel(ref)


@pytest.mark.parametrize(
    ("terms", "found"),
    [({}, 1), ({"layer": 290}, 0), ({"genuine": 300}, 0), ({"pause": 300}, 1), ({"pause": 301}, 0)],
)
def test_layers_withdrawn_after_a_trade_the_other_way(terms, found):
    market = Watched()
    spoof(market, **terms)
    assert market.kinds() == ["spoofing"] * found
    assert all(len(each.order_ids) == 3 for each in market.found())


def test_orders_lost_in_a_deep_book_or_of_their_owners_usual_size_are_no_bait():
    market = Watched()
    market.place("Z/1", "buy", 5000, "19.95")
    spoof(market)
    market.next_day()
    for buyer in "XYZ":
        quote = market.place("A/1", "sell", 700, "20")
        market.place(f"{buyer}/1", "buy", 100, "20")
        market.cancel(quote)
    market.next_day()
    spoof(market)
    assert market.found() == []


def test_a_bid_pulled_just_before_the_auction():
    market = Watched()
    market.next_day("09:20")
    bait = market.place("A/1", "buy", 2000, "19.90")
    market.deal("A/1", "B/1", 100, "20")
    market.at("09:29").cancel(bait)
    market.at("09:31")
    assert market.kinds() == ["spoofing"]


@pytest.mark.parametrize(
    ("clock", "price", "bid", "found"),
    [
        ("12:20", "20.50", None, 1),
        ("12:20", "20.49", None, 0),
        ("12:10", "20.50", None, 0),
        ("12:20", "20.50", "20.40", 0),  # somebody else would pay nearly as much
    ],
)
def test_marking_the_close(clock, price, bid, found):
    market = Watched()
    market.deal("X/1", "Y/1", 100, "20")
    market.at(clock)
    if bid:
        market.place("Z/1", "buy", 100, bid)
    market.deal("B/1", "A/1", 10, price)
    assert market.found() == []
    market.close()
    assert [(each.kind, each.accounts) for each in market.found()] == [("marking", {"A/1"})] * found


@pytest.mark.parametrize(
    ("price", "later", "found"), [("20.60", "20.05", 1), ("20.60", "20.50", 0), ("21", "20.05", 1)]
)
def test_a_jump_from_a_stale_price_is_judged_by_the_next_trades(price, later, found):
    market = Watched()
    market.at("12:20").deal("B/1", "A/1", 10, price)
    market.close()
    at_once = market.kinds()
    assert at_once == ([] if price == "20.60" else ["marking"])
    market.next_day(days=9)
    market.deal("X/1", "Y/1", 100, later)
    assert market.kinds() == ["marking"] * found
    if found and not at_once:
        assert market.found()[0].sentence == (
            "A/1 bought 10 ACME in the session's last 15 minutes and moved its price up 3.0% to"
            " 20.60, where 0.5% is usual between trades. By 2026-03-19 11:30:02 it was back at"
            " 20.05."
        )


@pytest.mark.parametrize(("later", "found"), [("20", 1), ("21.9", 0)])
def test_a_far_price_in_a_thin_security_is_one_that_does_not_last(later, found):
    market = Watched(quiet_days=0)
    for price in ["20.4", "20"] * 3 + ["21.8"]:
        market.deal("X/1", "Y/1", 100, price, wait=200)
        market.next_day()
    assert market.found() == []
    market.deal("V/1", "W/1", 100, later)
    assert [(each.kind, each.trade_ids) for each in market.found()] == [("far_price", {7})] * found


def test_marking_a_fixing():
    market = Watched(method="auction")
    market.deal("B/1", "A/1", 10, "21")
    market.close()
    assert market.kinds() == ["marking"]


@pytest.mark.parametrize(("later", "found"), [("20.10", 1), ("20.70", 0)])
def test_an_opening_price_is_marked_only_if_it_does_not_last(later, found):
    market = Watched()
    market.next_day("09:29")
    market.deal("B/1", "A/1", 10, "20.80")
    market.at("10:00").deal("C/1", "D/1", 100, later)
    assert market.kinds() == ["marking"] * found


def walk(market, prices, buyers="AAAA"):
    for number, (price, buyer) in enumerate(zip(prices.split(), buyers, strict=True)):
        market.deal(f"S{number}/1", f"{buyer}/1", 100, price)


def test_a_ramp_is_reported_when_its_owner_turns_or_when_it_goes_far():
    market = Watched(quiet_days=0)
    for price in ("20.1", "20", "20.1", "20", "20.1", "20"):
        market.deal("Q1/a", "Q2/a", 100, price, wait=200)
        market.next_day()
    walk(market, "20.2 20.4 20.6 20.8")
    assert market.found() == []
    market.next_day()
    market.deal("A/1", "V/1", 300, "20.7")
    assert market.found()[0].sentence == (
        "A/1 walked ACME up 4.0% to 20.80 with 4 orders, where 0.5% is usual in a day, and then"
        " sold 300 at the prices it had made."
    )
    walk(market, "21 21.3 21.6 21.9", "WXYZ")
    assert len(market.found()) == 1
    walk(market, "22.2 22.5 22.8 23.1", "BBBB")
    assert [each.accounts for each in market.found("ramping")] == [{"A/1"}, {"B/1"}]


@pytest.mark.parametrize(
    ("dealer", "own", "unwinds", "client", "found"),
    [
        ("A/", 110, True, 1000, 1),
        ("A/", 110, False, 1000, 0),
        ("A/", 300, False, 1000, 1),
        ("A/", 300, True, 700, 0),
        ("A/clerk", 300, True, 1000, 1),
        ("A/2", 300, True, 1000, 0),
        ("B/", 300, True, 1000, 0),
    ],
)
def test_a_member_ahead_of_its_client(dealer, own, unwinds, client, found):
    market = Watched(related=[("A/", "A/clerk")])
    market.deal("X/1", dealer, own, "20")
    for seller in "YZ":
        market.deal(f"{seller}/1", "A/1", client // 2, "20.1", wait=60)
    if unwinds:
        market.deal(dealer, "V/1", own, "20.1")
    assert market.kinds() == ["front_running"] * found


@pytest.mark.parametrize(
    ("buyer", "quantity", "answer", "found"),
    [("B/1", 2000, "22", 1), ("B/1", 2000, "20.5", 0), ("B/1", 300, "22", 0), ("A/1", 10, "22", 1)],
)
def test_buying_before_news_that_lifts_the_price(buyer, quantity, answer, found):
    market = Watched(quiet_days=12, insiders=[IDA])
    market.deal("S/1", buyer, quantity, "20")
    market.next_day("16:00")
    market.publish()
    market.next_day(days=6)
    market.deal("X/1", "Y/1", 100, answer)
    market.deal("X/2", "Y/2", 100, answer)
    assert [(each.kind, each.accounts, each.disclosure_ids) for each in market.found()] == [
        ("before_disclosure", {buyer}, {7})
    ] * found


@pytest.mark.parametrize(
    ("taker", "orders", "found"), [("buy", 2, 1), ("buy", 1, 0), ("sell", 2, 0)]
)
def test_a_modest_position_before_news_counts_if_it_was_built_in_a_hurry(taker, orders, found):
    market = Watched(quiet_days=12)
    for number in range(orders):
        market.deal(f"S/{number}", "B/1", 600 // orders, "20", taker=taker)
    market.publish()
    for answer in ("20.2", "20.4", "21.1"):
        market.next_day()
        market.deal("X/1", "Y/1", 100, answer)
    assert market.kinds() == ["before_disclosure"] * found


def test_a_clerk_is_not_hidden_by_the_firms_own_dealing():
    market = Watched(related=[("A/", "A/clerk")])
    market.deal("A/", "W/1", 500, "20", taker="sell")
    market.deal("X/1", "A/clerk", 300, "20")
    market.deal("Y/1", "A/1", 1000, "20.1", wait=60)
    assert [each.accounts for each in market.found("front_running")] == [{"A/clerk", "A/1"}]


def test_an_insider_and_a_relative_only_within_the_closed_period():
    market = Watched(insiders=[IDA], related=[("A/1", "B/7")])
    market.deal("S/1", "A/1", 10, "20")
    market.next_day()
    today = market.market.state.today
    market.known = replace(market.known, closed_periods=[ClosedPeriod(today, today)])
    market.deal("B/7", "S/2", 10, "20")
    market.deal("B/8", "S/2", 10, "20")
    market.next_day()
    market.deal("S/1", "A/1", 10, "20")
    assert [(each.kind, each.trade_ids) for each in market.found()] == [("closed_period", {14})]


def test_a_far_sweep_is_one_alert_and_the_way_back_is_none():
    market = Watched()
    for price in ("20.6", "21.2", "21.8"):
        market.place("S/1", "sell", 10, price)
    market.place("A/1", "buy", 30, "22")
    market.next_day()
    market.deal("X/1", "Y/1", 100, "20")
    assert [each.sentence for each in market.found()] == [
        "A/1 bought 20 ACME from S/1 at prices as far as 21.80, 9.0% above the last price of 20.00,"
        " where 0.5% is usual between trades."
    ]


def test_news_and_splits_explain_a_far_price():
    market = Watched()
    market.publish()
    market.next_day(days=8)
    market.deal("X/1", "Y/1", 100, "23")
    split = CorporateAction(id=1, kind="split", record_date=date(2026, 1, 1), new_shares=2)
    market.send(commands.ScheduleCorporateAction, symbol="ACME", action=split)
    market.next_day(days=5)
    market.deal("X/1", "Y/1", 200, "11.50")
    assert market.found() == []
    market.place("A/1", "sell", 1, "17.25")
    assert market.kinds() == ["far_price"]


def test_the_same_move_is_ordinary_for_a_security_that_always_jumps():
    market = Watched(quiet_days=0)
    for price in ["21.2", "20"] * 3 + ["21.8"]:
        market.deal("X/1", "Y/1", 100, price, wait=200)
        market.next_day()
    assert market.found() == []


@pytest.mark.parametrize(
    ("count", "providers", "found"), [(100, (), 1), (99, (), 0), (100, ("A/",), 0)]
)
def test_amendments_count_as_orders(count, providers, found):
    market = Watched(quiet_days=0, providers=frozenset(providers))
    ref = market.place("A/", "buy", 10, "19")
    for number in range(count - 1):
        market.amend(ref, price=f"19.{number % 2 + 1}")
    assert market.kinds() == ["excessive_orders"] * found


def test_a_rulebook_switches_a_detector_off():
    off = "[surveillance]\nsame_owner = { enabled = false }\n"
    market = Watched(edited("beirut", ("[surveillance]\n", off)), quiet_days=0)
    market.deal("A/1", "A/1", 100, "20")
    assert market.found() == []


def test_days_seen_whole_and_seen_again_give_the_episodes_seen_live():
    market = Watched(related=[("A/1", "C/1")])
    spoof(market)
    market.deal("A/1", "C/1", 100, "20")
    market.next_day("12:20")
    market.deal("B/1", "D/1", 10, "22")
    market.close()
    whole = Study(market.study.rules, market.zone)
    for tape in market.tapes.values():
        whole.judge(tape, market.known)
        whole.judge(tape, market.known)
    assert len(whole.episodes) == 4
    assert set(whole.episodes) == set(market.found())


def test_groups_that_overlap_are_one_owner():
    owners = owners_of([("B/1", "C/1"), ("E/1", "F/1"), ("A/1", "D/1"), ("C/1", "D/1")])
    assert [owners[f"{member}/1"][0] for member in "ABCDEF"] == list("AAAAEE")
