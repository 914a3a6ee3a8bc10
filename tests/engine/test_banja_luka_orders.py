"""Banja Luka's order types, conditions and validities."""

from datetime import timedelta

import pytest

from tests.engine.harness import FRIDAY, MONDAY, TUESDAY, WEDNESDAY, Exchange, edited, share, units

NOT_OFFERED = ("not_allowed", "Art. 89-92")


@pytest.fixture
def x():
    return Exchange("banja-luka")


@pytest.mark.parametrize(
    ("best_bid", "incoming", "price"),
    [
        ("19.8", None, "20"),
        ("19.8", "19.7", "20"),
        ("20.3", "20.1", "20.3"),
        ("20.1", "20.4", "20.4"),
    ],
)
def test_a_resting_market_buy_pays_the_highest_known_price(x, best_bid, incoming, price):
    x.buy("limit", 10, best_bid)
    x.buy("market", 10)
    x.sell("s", 10, incoming)
    assert x.trades == [f"market s 10 {price}"]


@pytest.mark.parametrize(
    ("best_offer", "incoming", "price"),
    [("20.2", None, "20"), ("19.7", "19.9", "19.7"), ("19.9", "19.6", "19.6")],
)
def test_a_resting_market_sell_gets_the_lowest_known_price(x, best_offer, incoming, price):
    x.sell("limit", 10, best_offer)
    x.sell("market", 10)
    x.buy("b", 10, incoming)
    assert x.trades == [f"b market 10 {price}"]


def test_a_market_orders_rest_stays_for_the_day(x):
    x.sell("s", 4, "20.1")
    x.buy("b", 10)
    assert x.status("b") == ("active", 4)
    assert x.buy("open", 10, validity="gtc") == ("not_allowed", "Art. 88(2), 106(3)")


def test_first_day_market_orders_trade_once_there_is_a_price():
    x = Exchange("banja-luka", share(close=None))
    x.buy("b1", 30)
    x.sell("s", 50)
    assert x.trades == []
    x.buy("b2", 10, "7")
    assert x.trades == ["b2 s 10 7", "b1 s 30 7"]


def test_market_and_limit_orders_turn_into_each_other_at_the_back(x):
    x.buy("was_limit", 10, "20")
    x.buy("was_market", 10)
    x.buy("market", 10)
    x.buy("limit", 10, "20")
    x.amend("was_limit", type="market")
    x.amend("was_market", price="20")
    x.sell("s", 40, "20")
    assert [line.split()[0] for line in x.trades] == ["market", "was_limit", "limit", "was_market"]


def test_market_to_limit_needs_an_opposite_limit_and_keeps_its_price(x):
    x.buy("market", 5)
    assert x.sell("s", 30, type="market_to_limit") == ("no_counter_order", "Art. 89-92")
    x.buy("b1", 10, "20.1")
    x.buy("b2", 10, "20")
    x.sell("s", 30, type="market_to_limit")
    assert x.trades == ["market s 5 20.1", "b1 s 10 20.1"]
    assert x.amend("s", 25) is None
    assert [(each.price, each.quantity) for each in x.quote().depth.offers] == [(units("20.1"), 10)]


@pytest.mark.parametrize(
    ("price", "terms"),
    [(None, {"type": "market_to_limit"}), ("20", {"validity": "ioc"}), ("20", {"validity": "fok"})],
)
def test_some_orders_need_the_open_market(price, terms):
    x = Exchange("banja-luka", at="09:00")
    x.sell("s", 10, "20")
    assert x.buy("b", 10, price, **terms) == ("not_allowed", "Art. 89-92")


def test_conditions_that_do_not_combine(x):
    for validity in ("ioc", "fok"):
        for terms in ({"stop": "21"}, {"visible": 5}, {"all_or_none": True}, {"min_quantity": 5}):
            assert x.buy("b", 10, "20", validity=validity, **terms) == NOT_OFFERED
    assert x.buy("b", 10, "20", all_or_none=True, visible=5) == NOT_OFFERED
    for terms in ({"visible": 0}, {"visible": 11}, {"min_quantity": 0}, {"min_quantity": 11}):
        assert x.buy("b", 10, "20", **terms) == ("invalid_quantity", "Art. 89-92")


def test_fill_or_kill_counts_hidden_quantity(x):
    x.sell("s", 25, "20", visible=10)
    x.buy("too_large", 26, "20", validity="fok")
    x.buy("b", 25, "20", validity="fok")
    assert x.trades == ["b s 10 20", "b s 10 20", "b s 5 20"]
    assert x.status("too_large") == ("cancelled", 0)


def test_a_stop_wakes_only_on_a_later_trade_at_or_beyond_its_price(x):
    x.trade(1, "20.3")
    x.buy("stop", 5, "20.1", stop="20.2")
    x.trade(1, "20.19")
    assert x.status("stop") == ("stopped", 0)
    x.trade(1, "20.2")
    assert (x.status("stop"), x.last_change("stop").cause) == (("active", 0), "triggered")


def test_stops_wait_for_the_causing_order_and_wake_in_order_of_entry(x):
    x.buy("early", 10, "20.4", stop="20.2")
    x.buy("late", 10, stop="20.1")
    for ref, quantity, price in (("s1", 5, "20.1"), ("s2", 5, "20.2"), ("s3", 15, "20.3")):
        x.sell(ref, quantity, price)
    x.buy("b", 12, "20.3")
    assert x.trades == [
        "b s1 5 20.1",
        "b s2 5 20.2",
        "b s3 2 20.3",
        "early s3 10 20.3",
        "late s3 3 20.3",
    ]


def test_a_woken_stop_has_a_new_time_stamp(x):
    x.sell("stop", 10, "20.2", stop="20")
    x.sell("plain", 10, "20.2")
    x.trade(1, "20")
    x.buy("b", 10, "20.2")
    assert x.trades[1:] == ["b plain 10 20.2"]


def test_the_opening_wakes_stops():
    x = Exchange("banja-luka", at="09:00")
    x.buy("stop", 5, stop="20")
    x.sell("s", 20, "20")
    x.buy("b", 10, "20")
    assert x.at("09:32").trades == ["b s 10 20", "stop s 5 20"]


def test_a_stop_can_be_moved_and_halted_while_it_waits(x):
    x.buy("moved", 5, "19", stop="20.1")
    x.buy("halted", 5, "19", stop="20.1")
    x.amend("moved", stop_price=units("20.3"))
    x.halt("halted")
    x.trade(1, "20.2")
    x.release("halted")
    assert x.status("moved") == x.status("halted") == ("stopped", 0)
    x.trade(1, "20.3")
    assert x.status("moved") == x.status("halted") == ("active", 0)
    assert x.amend("moved", stop_price=units("20.4")) == ("not_allowed", "Art. 72, 100(3)")


def test_a_part_keeps_its_place_until_it_is_used_up(x):
    x.sell("hidden", 25, "20", visible=10)
    x.sell("plain", 8, "20")
    x.buy("b1", 6, "20")
    x.buy("b2", 20, "20")
    assert x.trades == ["b1 hidden 6 20", "b2 hidden 4 20", "b2 plain 8 20", "b2 hidden 8 20"]
    assert x.quote().depth.offers[0].quantity == 2


def test_a_hidden_order_trades_whole_on_entry(x):
    x.buy("b", 37, "20")
    x.sell("hidden", 60, "20", visible=10)
    assert x.trades == ["b hidden 37 20"]
    assert x.quote().depth.offers[0].quantity == 10


def test_a_hidden_order_trades_whole_in_an_auction_and_keeps_its_time():
    x = Exchange("banja-luka", at="09:00")
    x.sell("hidden", 60, "20", visible=10)
    x.sell("plain", 10, "20")
    x.buy("b1", 37, "20")
    x.at("10:00").buy("b2", 12, "20")
    assert x.trades == ["b1 hidden 37 20", "b2 hidden 10 20", "b2 plain 2 20"]


def test_every_hidden_order_shows_a_full_part_after_an_auction(x):
    x.sell("hidden", 60, "20", visible=10, validity="gtc")
    x.buy("b", 7, "20")
    assert x.quote().depth.offers[0].quantity == 3
    assert x.at("10:00", TUESDAY).quote().depth.offers[0].quantity == 10


def test_the_least_sizes_of_hidden_orders_are_settings():
    total = ("least_total_value = 0", "least_total_value = 2000")
    x = Exchange(edited("banja-luka", total, ("visible_value = 0", "visible_value = 200")))
    assert x.buy("b", 99, "20", visible=10) == ("minimum_value", "Art. 91")
    assert x.buy("b", 100, "20", visible=9) == ("minimum_value", "Art. 91")
    assert x.buy("b", 100, "20", visible=10) is None


def test_all_or_none_fills_from_several_orders_or_rests(x):
    x.sell("s1", 10, "20")
    x.sell("s2", 10, "20.1")
    x.buy("too_large", 21, "20.1", all_or_none=True)
    x.buy("b", 20, "20.1", all_or_none=True)
    x.sell("too_small", 20, "20.1")
    x.sell("s3", 21, "20")
    assert x.trades == ["b s1 10 20", "b s2 10 20.1", "too_large s3 21 20.1"]


def test_an_incoming_minimum_passes_over_small_orders_until_its_rest_fits(x):
    x.sell("small", 6, "20")
    x.sell("large", 20, "20.1")
    x.buy("b", 25, "20.1", min_quantity=10)
    assert x.trades == ["b large 20 20.1", "b small 5 20"]


def test_a_resting_minimum_falls_to_what_is_left(x):
    x.buy("b", 25, "20", min_quantity=10)
    for ref, quantity in (("s1", 9), ("s2", 18), ("s3", 6), ("s4", 7)):
        x.sell(ref, quantity, "20", validity="ioc")
    assert x.trades == ["b s2 18 20", "b s4 7 20"]


def test_a_dated_order_lives_through_its_last_day(x):
    assert x.buy("b", 10, "20", valid_until=MONDAY - timedelta(days=1)) == NOT_OFFERED
    x.buy("b", 10, "20", valid_until=TUESDAY)
    assert x.amend("b", valid_until=WEDNESDAY) is None
    assert x.at("12:59:59", WEDNESDAY).status("b") == ("active", 0)
    assert x.at("13:00").status("b") == ("expired", 0)


def test_an_order_dated_to_a_weekend_does_not_see_monday(x):
    x.buy("b", 10, "20", valid_until=FRIDAY + timedelta(days=1))
    assert x.at("08:30", MONDAY + timedelta(days=7)).status("b") == ("expired", 0)


@pytest.mark.parametrize("terms", [{"validity": "gtc"}, {"valid_until": MONDAY.replace(year=2030)}])
def test_orders_live_180_days_from_their_last_change(x, terms):
    x.at("10:00", WEDNESDAY)
    x.buy("left", 10, "20", **terms)
    x.buy("changed", 10, "20", **terms)
    x.at("10:00", FRIDAY).amend("changed", 9)
    assert x.at("12:59", WEDNESDAY + timedelta(days=180)).status("left") == ("active", 0)
    assert x.at("13:00").status("left") == ("expired", 0)
    assert x.at("12:59", FRIDAY + timedelta(days=180)).status("changed") == ("active", 0)
    assert x.at("13:00").status("changed") == ("expired", 0)


def test_a_halted_order_stays_off_the_market_until_released(x):
    x.buy("b", 10, "20")
    assert x.release("b") == ("not_allowed", "Art. 99")
    x.halt("b")
    assert x.halt("b") == ("not_allowed", "Art. 99")
    x.sell("s", 10, "20.1")
    x.amend("b", price="20.2")
    assert (x.status("b"), x.trades) == (("halted", 0), [])
    x.release("b")
    assert x.trades == ["b s 10 20.1"]
