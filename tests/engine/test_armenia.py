from datetime import timedelta

import pytest

from tests.engine.harness import (
    FRIDAY,
    MONDAY,
    THURSDAY,
    TUESDAY,
    Exchange,
    bond,
    carried,
    share,
    units,
)
from trading.engine.events import AuctionHeld
from trading.engine.quotes import Level

SPREAD = ("spread_limit", "Corporate Art. 3(1)")
LIMIT = ("price_limit", "Corporate Art. 3(2)")


@pytest.fixture
def x():
    return Exchange("armenia")


@pytest.fixture
def early():
    return Exchange("armenia", at="10:50")


def test_opening_pairs_trade_at_the_earlier_orders_price(early):
    early.sell("s1", 5, "19.5")
    early.buy("b1", 12, "21")
    early.sell("s2", 10, "20")
    early.buy("b2", 10, "20.5")
    assert early.quote().indicative_price is None
    assert early.at("11:00").trades == ["b1 s1 5 19.5", "b1 s2 7 21", "b2 s2 3 20"]
    assert early.seen(AuctionHeld)[0].criterion == "pairwise"
    assert early.status("b2") == ("active", 3)


def test_a_repriced_order_is_the_later_one_at_the_opening(early):
    early.buy("b", 5, "20.5")
    early.sell("s", 5, "20")
    early.amend("b", price="21")
    assert early.at("11:00").trades == ["b s 5 20"]


def test_before_the_opening_nothing_trades_at_once(early):
    early.sell("s", 5, "20")
    assert early.buy("market", 5) == ("not_allowed", "Point 83")
    for validity in ("ioc", "fok"):
        assert early.buy(validity, 5, "20", validity=validity) is None
        assert early.status(validity) == ("cancelled", 0)


def test_a_market_order_takes_one_price(x):
    assert x.sell("s", 5) == ("no_counter_order", "Point 29")
    x.buy("b1", 4, "20")
    x.buy("b2", 9, "19.9")
    x.sell("whole", 5, validity="fok")
    x.sell("s", 5)
    assert x.trades == ["b1 s 4 20"]
    assert (x.status("whole"), x.status("s")) == (("cancelled", 0), ("cancelled", 4))


@pytest.mark.parametrize("at", ["10:50", "12:00"])
def test_the_spread_to_the_best_order_includes_its_bound(at):
    x = Exchange("armenia", at=at)
    x.buy("bid", 1, "19.5")
    x.sell("offer", 1, "20.5")
    assert x.buy("b", 1, "17.54") == x.sell("s", 1, "22.56") == SPREAD
    assert (x.buy("b", 1, "17.55"), x.sell("s", 1, "22.55")) == (None, None)


def test_an_amended_order_is_not_measured_against_itself(x):
    x.buy("best", 1, "22")
    x.buy("next", 1, "20")
    assert x.amend("best", price="17.99") == SPREAD
    assert x.amend("best", price="18") is None


def test_the_price_limit_binds_both_sides(x):
    for side in ("buy", "sell"):
        assert x.order(side, "o", 1, "16.99") == x.order(side, "o", 1, "23.01") == LIMIT
    assert (x.buy("b", 1, "17"), x.sell("s", 1, "23")) == (None, None)


@pytest.mark.parametrize(
    ("terms", "far_behind"),
    [
        (share(market="free"), SPREAD),
        (share(kind="fund_unit"), SPREAD),
        (bond(close="20"), SPREAD),
        (bond(close="20", kind="government_bond"), None),
        (share(kind="currency"), None),
    ],
)
def test_which_limits_bind_the_other_kinds(terms, far_behind):
    x = Exchange("armenia", terms)
    assert x.buy("high", 1, "50") is None
    assert x.buy("low", 1, "20") == far_behind


def test_currency_takes_no_orders_before_eleven():
    x = Exchange("armenia", share(), share("USD", "390", kind="currency"), at="10:59:59")
    assert x.buy("share", 1, "20") is None
    assert x.buy("b", 1, "390", symbol="USD") == ("market_closed", "Point 63, 64")
    assert x.at("11:00").buy("b", 1, "390", symbol="USD") is None


def test_post_trading_starts_empty_at_the_average_and_moves_no_price(x):
    x.trade(1, "20")
    x.trade(1, "20.05")
    x.buy("session", 9, "20.03")
    assert x.at("15:00").status("session") == ("expired", 0)
    assert x.buy("b", 1, "20.05") == ("invalid_price", "Point 8")
    x.buy("priced", 4, "20.03")
    x.buy("unpriced", 9)
    x.at("15:04:59").sell("s", 6)
    assert x.trades[2:] == ["priced s 4 20.03", "unpriced s 2 20.03"]
    assert x.at("15:05").status("unpriced") == ("expired", 2)
    prices = x.prices()
    assert carried(prices) == ("20.05", "20.03", "20.05")
    assert (prices.volume, prices.turnover) == (8, units("160.23"))


def test_without_an_average_there_is_no_post_trading(x):
    assert x.at("15:00").buy("b", 1, "20") == ("market_closed", "Point 8")


@pytest.mark.parametrize(
    ("side", "price", "reference"),
    [("buy", "21", "21"), ("buy", "19", "20"), ("sell", "19", "19"), ("sell", "21", "20")],
)
def test_without_a_trade_only_a_better_quote_moves_the_reference(x, side, price, reference):
    x.order(side, "o", 1, price)
    assert carried(x.close()) == ("20", "20", reference)


def test_a_trade_outranks_a_better_quote(x):
    x.trade(1, "20.5")
    x.buy("b", 1, "22")
    assert carried(x.close())[2] == "20.5"


def test_the_reference_lapses_after_five_idle_days_and_returns_with_a_trade(x):
    assert x.at("12:00", FRIDAY).buy("b", 1, "40") == LIMIT
    assert carried(x.close()) == ("20", "20", None)
    x.at("12:00", MONDAY + timedelta(days=7)).trade(1, "40")
    assert carried(x.close()) == ("40", "40", "40")


def test_a_better_quote_starts_the_five_days_again(x):
    x.at("12:00", THURSDAY).buy("b", 1, "21")
    assert x.at("12:00", THURSDAY + timedelta(days=7)).quote().reference_price == units(21)
    assert carried(x.close())[2] is None


def test_depth_is_shown_by_level_only(x):
    x.buy("b1", 4, "20")
    x.buy("b2", 5, "20")
    assert x.quote().depth.bids == (Level(units(20), 9, 2, None),)
    assert x.at("12:00", TUESDAY).quote().depth.bids == ()
