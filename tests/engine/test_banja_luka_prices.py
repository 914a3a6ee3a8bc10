"""Banja Luka's auctions, limits, official prices and what members see."""

from decimal import Decimal

import msgspec
import pytest

from tests.engine.harness import (
    MONDAY,
    TUESDAY,
    UNLIMITED,
    WEDNESDAY,
    Exchange,
    carried,
    share,
    units,
)
from trading.engine.events import AuctionHeld, PhaseChanged
from trading.engine.quotes import Level
from trading.engine.records import LimitChoice


@pytest.fixture
def x():
    return Exchange("banja-luka")


@pytest.fixture
def early():
    return Exchange("banja-luka", at="09:00")


@pytest.fixture
def auction():
    return Exchange("banja-luka", share(method="auction"))


@pytest.mark.parametrize(
    ("buys", "sells", "price", "criterion"),
    [
        ([(5, "20.2"), (9, "20.1")], [(4, "20"), (8, "20.1")], "20.1", "most_volume"),
        ([(7, "20.3"), (1, "20")], [(7, "20"), (4, "20.3")], "20", "least_surplus"),
        ([(9, "20.3")], [(4, "19.8")], "20.3", "buy_surplus"),
        ([(4, "20.3")], [(9, "19.8")], "19.8", "sell_surplus"),
        ([(4, "20.04")], [(4, "19.99")], "20.02", "mean"),
        ([(7, "20.4"), (2, "20")], [(7, "20"), (2, "20.4")], "20.2", "mean"),
        ([(4, None)], [(9, None)], "20", "market_orders_only"),
        ([(4, None)], [(9, "20.5")], "20.5", "most_volume"),
        ([(4, "19.9")], [(4, "20")], None, "no_price"),
    ],
)
def test_the_opening_price(early, buys, sells, price, criterion):
    for side, orders in (("buy", buys), ("sell", sells)):
        for number, terms in enumerate(orders):
            early.order(side, f"{side}{number}", *terms)
    assert early.quote().indicative_price == units(price)
    assert early.trades == []
    (held,) = early.at("09:32").seen(AuctionHeld)
    assert (held.kind, held.price, held.criterion) == ("opening", units(price), criterion)
    assert early.quote().open == units(price)


def test_restricted_and_inactive_orders_stay_out_of_the_opening(early):
    early.buy("whole", 10, "20.3", all_or_none=True)
    early.buy("least", 10, "20.3", min_quantity=2)
    early.buy("outside", 10, "24.01")
    early.buy("limit", 4, "20")
    early.buy("market", 6)
    early.sell("s", 10, "20")
    assert early.at("09:32").trades == ["market s 6 20", "limit s 4 20"]


def test_the_opening_moment_is_random_but_follows_the_seed():
    def opening(seed):
        x = Exchange("banja-luka", seed=seed)
        (at,) = [event.at for event in x.seen(PhaseChanged) if event.phase == "continuous"]
        return x.clock(at)

    moments = [opening(str(seed)) for seed in range(20)]
    assert len(set(moments)) == 20
    assert "09:30" <= min(moments) < "09:31" < max(moments) < "09:32"
    assert opening("3") == moments[3]


def test_an_opening_on_the_dynamic_limit_moves_nothing(early):
    early.trade(10, "20.6")
    assert early.at("09:32").phase == "continuous"
    assert early.quote().dynamic_limit == (units("19.4"), units("20.6"))


def test_an_opening_beyond_it_is_prolonged_once(early):
    early.trade(10, "22")
    assert (early.at("09:32").phase, early.trades) == ("prolonged_opening", [])
    early.at("09:47")
    first, second = early.seen(AuctionHeld)
    assert (first.prolonged, second.kind) == (True, "prolonged_opening")
    assert second.at - first.at == 15 * 60 * 10**6
    assert (early.phase, early.quote().last) == ("continuous", units("22"))
    assert early.quote().dynamic_limit == (units("21.34"), units("22.66"))
    assert early.quote().static_limit == (units("16"), units("24"))


def test_an_order_trades_up_to_the_dynamic_limit_and_then_interrupts(x):
    x.buy("inside", 5, "19.4")
    x.buy("outside", 5, "19.39")
    x.sell("s", 10, "19.39")
    assert (x.phase, x.clock(x.quote().auction_ends_at)) == ("interruption", "11:45:00")
    x.buy("far", 20, "23")
    assert x.at("11:44:59.999999").trades == ["inside s 5 19.4"]
    assert x.at("11:45").trades[1:] == ["far s 5 23"]
    assert (x.phase, x.quote().dynamic_limit) == ("continuous", (units("22.31"), units("23.69")))


def test_an_interruption_without_a_price_leaves_the_centre(x):
    x.sell("s1", 5, "20.5")
    x.sell("s2", 5, "21")
    x.buy("b", 10, "21", validity="ioc")
    assert (x.phase, x.status("b")) == ("interruption", ("cancelled", 5))
    assert x.at("11:45").phase == "continuous"
    assert x.quote().dynamic_limit == (units("19.4"), units("20.6"))


def test_fill_or_kill_interrupts_nothing(x):
    x.sell("s1", 5, "20.5")
    x.sell("s2", 5, "21")
    x.buy("b", 10, "21", validity="fok")
    assert (x.phase, x.status("b"), x.trades) == ("continuous", ("cancelled", 0), [])


def test_a_market_order_waits_in_the_interruption_that_it_caused(x):
    x.sell("s", 5, "21")
    x.buy("b", 8)
    assert x.at("11:45").trades == ["b s 5 21"]
    x.sell("later", 3)
    assert x.trades[1:] == ["b later 3 21"]  # at the new centre


def test_an_interruption_ends_at_the_close_and_counts_in_the_closing_price(x):
    x.trade(100, "20")
    x.at("12:55").trade(10, "21")
    assert carried(x.close()) == ("21", "20.1", "21")
    assert x.clock(x.last_trade.at) == "13:00:00"


def test_static_limits_include_their_bounds_unrounded():
    x = Exchange("banja-luka", share(close="20.03"), at="09:00")
    for side in ("buy", "sell"):
        for price, status in (
            ("16.02", "inactive"),
            ("16.03", "active"),
            ("24.03", "active"),
            ("24.04", "inactive"),
        ):
            assert x.order(side, side + price, 1, price) is None
            assert x.status(side + price) == (status, 0)


def test_orders_sleep_and_wake_with_their_time_as_the_limits_move():
    x = Exchange("banja-luka", share(dynamic_limit=UNLIMITED))
    x.sell("high", 5, "25", validity="gtc")
    x.buy("low", 5, "16", validity="gtc")
    stamp = x.last_change("high").order.stamp
    x.trade(1, "22")
    x.at("10:00", TUESDAY)
    assert (x.status("high"), x.status("low")) == (("active", 0), ("inactive", 0))
    assert x.last_change("high").order.stamp == stamp


def test_a_security_can_have_its_own_limits():
    own = {"price_limit": LimitChoice(Decimal(50)), "dynamic_limit": LimitChoice(Decimal(10))}
    quote = Exchange("banja-luka", share(**own)).quote()
    assert (quote.static_limit, quote.dynamic_limit) == (
        (units(10), units(30)),
        (units(18), units(22)),
    )


def test_the_closing_window_includes_its_first_instant_and_rounds_up(x):
    x.at("12:29:59.999999").trade(90, "19.5")
    x.at("12:30").trade(9, "20")
    x.at("12:59").trade(1, "20.01")
    assert carried(x.close()) == ("20.01", "19.56", "20.01")


def test_without_late_trades_the_close_is_the_days_average(x):
    x.trade(30, "20")
    x.trade(10, "20.5")
    assert carried(x.close()) == ("20.13", "20.13", "20.13")


def test_an_auction_security_trades_once_without_a_dynamic_limit(auction):
    refused = ("not_allowed", "Art. 107(3)")
    assert auction.buy("b", 10) == auction.buy("b", 10, "20", stop="20") == refused
    assert auction.buy("b", 10, "20", visible=5) == refused
    auction.buy("b", 10, "23")
    auction.buy("open", 10, "19", validity="gtc")
    auction.sell("s", 6, "23")
    assert auction.at("11:59:59").trades == []
    assert auction.at("12:02").trades == ["b s 6 23"]
    assert (auction.status("b"), auction.status("open")) == (("expired", 6), ("active", 0))
    assert auction.sell("late", 1, "23") == ("market_closed", "Art. 107")


def test_the_second_pass_is_held_only_without_a_first_price(auction):
    auction.buy("whole", 10, "21", all_or_none=True)
    auction.buy("plain", 1, "20")
    auction.sell("s", 10, "20")
    assert auction.at("12:02").trades == ["plain s 1 20"]


def test_the_second_pass_drops_what_it_cannot_satisfy(auction):
    auction.buy("fits", 6, "21", all_or_none=True)
    auction.buy("too_large", 9, "20.5", all_or_none=True)
    auction.buy("least", 8, "20", min_quantity=4)
    auction.sell("s", 10, "20")
    assert auction.at("12:02").trades == ["fits s 6 20", "least s 4 20"]
    assert auction.seen(AuctionHeld)[0].second_pass


def test_an_auction_on_set_weekdays():
    x = Exchange(
        "banja-luka", share(method="auction", weekdays=("monday", "wednesday")), day=MONDAY
    )
    x.buy("b", 10, "21", validity="gtc")
    assert x.at("11:00", TUESDAY).sell("s", 10, "21") == ("market_closed", "Art. 107")
    assert carried(x.close()) == ("20", "20", "20")
    x.at("11:00", WEDNESDAY).sell("s", 10, "21")
    assert x.at("12:02").trades == ["b s 10 21"]


def test_a_quote_shows_single_orders_but_nothing_private(x):
    x.buy("secret-ref", 7777, "20", visible=10, member="secret-member", account="secret-account")
    x.buy("plain", 5, "20")
    x.buy("whole", 40, "20.1", all_or_none=True)
    x.buy("stop", 5, "20.2", stop="20.5")
    x.buy("inactive", 5, "30")
    x.buy("halted", 5, "20.3")
    x.halt("halted")
    quote = x.quote()
    assert quote.depth.bids == (Level(units(20), 15, 2, (10, 5)),)
    assert quote.depth.restricted_bids == (Level(units("20.1"), 40, 1, None, all_or_none=True),)
    assert quote.indicative_price is None
    for private in ("secret", "7777", str(x.now)):
        assert private not in msgspec.json.encode(quote).decode()


def test_the_indicative_quantity_follows_the_book_and_hides_the_opening_moment(early):
    early.buy("b", 10, "20")
    early.sell("s", 4, "20")
    assert (early.quote().indicative_quantity, early.quote().auction_ends_at) == (4, None)
    early.cancel("s")
    assert (early.quote().indicative_price, early.quote().indicative_quantity) == (None, None)
