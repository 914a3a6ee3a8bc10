"""An exchange that exists only as a TOML file, and the corners where its mechanisms meet."""

from datetime import date

from tests.engine.harness import (
    FIFTH_EXCHANGE,
    THURSDAY,
    Exchange,
    carried,
    edited,
    share,
    units,
)

CONTINUOUS = share(method="continuous")


def test_a_day_of_fixings_with_size_priority_and_blocked_funds():
    x = Exchange(FIFTH_EXCHANGE, at="09:00", day=THURSDAY, funds=True)
    for member in ("small", "large"):
        x.deposit(member, "KWD", 1000)
    x.deposit("s", "ACME", 100)
    assert x.buy("small", 15, "20.005") == ("lot_size", "Rule 9")
    assert x.buy("large", 50, "20.005") == ("insufficient_funds", "Rule 18")
    x.buy("small", 20, "20.005")
    x.buy("large", 40, "20.005")
    x.sell("s", 30, "20.005")
    x.at("10:00").sell("against", 10, "20.005", member="s")
    assert x.sell("dear", 10, "20.01", member="s") == ("invalid_price", "Rule 31")
    x.at("11:00").sell("second", 10, "19.9", member="s")
    prices = x.close()
    assert x.trades == ["large s 30 20.005", "small against 10 20.005", "small second 10 20"]
    assert carried(prices) == ("20", "20", "20")
    assert x.last_trade.settlement_date == date(2026, 3, 8)  # a Sunday
    assert (x.balance("s", "KWD"), x.balance("large", "KWD")) == (("1000.2", "0"), ("399.85", "0"))


def test_a_stop_woken_by_a_fixing_keeps_to_its_own_limit():
    x = Exchange(FIFTH_EXCHANGE, at="09:00")
    x.sell("s", 50, "19.5")
    x.buy("b", 10, "21")
    x.buy("low", 10, "19.9", stop="20")
    x.buy("market", 10, stop="20")
    assert x.at("10:00").trades == ["b s 10 20", "market s 10 20"]
    assert x.status("low") == ("cancelled", 0)


def test_a_stop_woken_by_a_fixing_leaves_dearer_orders_alone():
    x = Exchange(FIFTH_EXCHANGE, at="09:00")
    x.sell("dear", 10, "21")
    x.buy("stop", 10, "21", stop="20")
    x.trade(10, "20")
    assert x.at("10:00").status("dear") == ("active", 0)


def test_a_market_order_that_may_not_rest_does_not_wait_in_an_interruption():
    x = Exchange(FIFTH_EXCHANGE, CONTINUOUS)
    x.sell("s", 10, "21")
    x.buy("b", 10)
    assert (x.phase, x.status("b")) == ("interruption", ("cancelled", 0))


def test_stops_do_not_wake_into_post_trading():
    x = Exchange(FIFTH_EXCHANGE, CONTINUOUS, at="12:55")
    x.sell("s", 30, "21")
    x.buy("stop", 10, "21", stop="21")
    x.buy("b", 10, "21")
    assert x.at("13:00").trades == ["b s 10 21"]
    assert x.status("stop") == ("expired", 0)


def test_an_order_woken_before_an_auction_cannot_meet_its_own_account():
    x = Exchange(FIFTH_EXCHANGE, at="09:00")
    x.buy("asleep", 10, "22", member="M")
    x.sell("own", 10, "20", member="M")
    x.set_limit(15)
    assert (x.at("10:00").trades, x.last_change("asleep").cause) == ([], "self_trade")


def test_odd_lots_beyond_the_dynamic_limit_prolong_the_opening():
    x = Exchange(FIFTH_EXCHANGE, CONTINUOUS, at="09:00")
    x.trade(3, "21", type="odd_lot")
    assert (x.at("09:31").phase, x.trades) == ("prolonged_opening", [])


def test_a_market_order_trades_when_a_one_sided_range_widens():
    one_sided = ('breach = "inactive"', 'breach = "refuse", one_sided = true')
    text = edited(FIFTH_EXCHANGE, ('"best_price"', '"rest"'), one_sided)
    x = Exchange(text, CONTINUOUS)
    x.sell("s", 10, "22")
    x.buy("b", 10)
    assert (x.phase, x.trades) == ("continuous", [])
    x.set_limit(15)
    assert x.at("11:40").quote().last == units(22)
