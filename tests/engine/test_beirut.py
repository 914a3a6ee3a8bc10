from datetime import timedelta
from decimal import Decimal

import pytest

from tests.engine.harness import (
    FRIDAY,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    Exchange,
    carried,
    edited,
    share,
    units,
)
from trading.engine import commands
from trading.engine.events import AuctionHeld

SPECIAL = "Art. 144-147"
SUSPENDED = ("security_suspended", "Art. 194(12)")
LAST_LINE = '  { phase = "closed", starts = 10:15:00, ours = ["starts"] },\n'
SECOND_FIXING = """  { phase = "pre_open", starts = 11:00:00 },
  { phase = "imbalance", starts = 11:30:00 },
  { phase = "closed", starts = 11:45:00 },\n"""
TWO_FIXINGS = edited("beirut", (LAST_LINE, LAST_LINE + SECOND_FIXING))


def fixing(close="20", rulebook="beirut"):
    return Exchange(rulebook, share(close=close, method="auction"), at="09:00")


def order_pricing(x, day, **terms):
    return x.send(commands.OrderSpecialPricing, symbol="ACME", day=day, **terms)


@pytest.mark.parametrize(
    ("close", "bid", "offer", "price", "criterion"),
    [
        ("20", "21", "19", "20", "nearest_previous_close"),
        ("20", "21", "20.5", "20.5", "nearest_previous_close"),
        ("20", "19.5", "19", "19.5", "nearest_previous_close"),
        ("20.005", "21", "19", "20.01", "nearest_previous_close"),
        ("20", None, "19", "20", "nearest_previous_close"),
        ("20", None, None, "20", "market_orders_only"),
        (None, "21", "19", "21", "highest"),
        (None, None, None, None, "no_price"),
    ],
)
def test_the_equilibrium_price(close, bid, offer, price, criterion):
    x = fixing(close)
    x.buy("b", 9, bid)
    x.sell("s", 5, offer)
    (held,) = x.at("10:00").seen(AuctionHeld)
    assert (held.price, held.criterion) == (units(price), criterion)
    assert x.trades == ([f"b s 5 {price}"] if price else [])


def test_the_least_imbalance_can_lie_between_two_limits():
    x = fixing()
    x.buy("b", 10, "19.6")
    x.sell("s1", 10, "19")
    x.sell("s2", 3, "19.4")
    assert x.at("10:00").trades == ["b s1 10 19.39"]


def test_the_imbalance_stage():
    x = fixing()
    x.sell("at_price", 10, "20")
    x.sell("market", 8)
    x.sell("above", 10, "20.5", valid_until=FRIDAY)
    x.buy("b1", 5, "20")
    x.at("10:00")
    assert x.sell("s", 1, "20") == ("not_allowed", "Art. 128")
    assert x.buy("b2", 20) == x.buy("b2", 20, "20.5") == ("invalid_price", "Art. 128")
    x.buy("b2", 20, "20")
    assert x.trades == ["b1 market 5 20", "b2 market 3 20", "b2 at_price 10 20"]
    assert x.status("b2") == ("cancelled", 13)
    assert x.buy("b3", 1, "20") == ("not_allowed", "Art. 128")
    assert x.at("10:14:59").status("above") == ("active", 0)
    assert x.at("10:15").status("above") == ("expired", 0)


def test_without_a_price_the_orders_are_stated():
    x = fixing()
    x.buy("b", 9, "19")
    x.sell("s", 5, "21")
    (held,) = x.at("10:00").seen(AuctionHeld)
    assert held.orders == (("buy", units(19), 9), ("sell", units(21), 5))
    assert x.sell("late", 9, "19") == ("not_allowed", "Art. 128")


def test_several_fixings_a_day():
    x = fixing(rulebook=TWO_FIXINGS)
    x.trade(30, "21")
    x.buy("left", 5, "20.5")
    assert x.at("10:30").buy("between", 1, "20") == ("market_closed", "Art. 127, 128")
    x.at("11:00").trade(10, "19")
    assert carried(x.close()) == ("19", "20.5", "19")
    assert [x.clock(held.at) for held in x.seen(AuctionHeld)] == ["10:00:00", "11:30:00"]
    assert x.status("left") == ("expired", 0)


def test_a_later_fixing_can_still_be_postponed():
    x = fixing(rulebook=TWO_FIXINGS).at("11:10")
    x.trade(10, "19")
    assert x.send(commands.PostponeOpening, minutes=20) is None
    x.close()
    assert x.clock(x.last_trade.at) == "11:50:00"


def test_trading_without_an_opening():
    pre_open = '  { phase = "pre_open", starts = 09:00:00, ours = ["starts"] },\n'
    x = Exchange(edited("beirut", (pre_open, "")), at="09:29:59")
    assert x.buy("b", 5, "20") == ("market_closed", "Art. 194(3), 194(13)")
    x.at("09:30").trade(5, "21")
    assert (x.last_trade.session, x.seen(AuctionHeld)) == ("continuous", [])


def test_market_orders_never_rest_in_the_open_market():
    x = Exchange("beirut", at="09:00")
    x.buy("early", 9)
    x.sell("s1", 5, "20")
    assert x.at("09:30").status("early") == ("cancelled", 5)
    x.sell("s2", 2, "20.5")
    x.sell("s3", 2, "22")
    x.buy("b", 9)
    assert x.trades == ["early s1 5 20", "b s2 2 20.5", "b s3 2 22"]
    assert x.status("b") == ("cancelled", 4)


def test_a_dated_order_outside_a_later_days_limits_is_cancelled():
    x = Exchange("beirut")
    assert x.buy("b", 5, "17.99") == ("price_limit", "Art. 118, 132, 194(11)")
    x.buy("outside", 5, "18.89", valid_until=FRIDAY)
    x.buy("inside", 5, "18.9", valid_until=FRIDAY)
    x.trade(1, "21")
    assert x.at("23:59").status("outside") == ("active", 0)
    x.at("09:00", TUESDAY)
    assert (x.status("outside"), x.status("inside")) == (("cancelled", 0), ("active", 0))
    assert x.last_change("outside").cause == "price_limit"


def test_a_first_quotation_is_priced_specially_after_two_sessions_notice():
    x = Exchange("beirut", share("OLD"))
    x.send(commands.DefineSecurity, terms=share(close=None), first_quotation=True)
    assert x.buy("b", 5, "50") == SUSPENDED
    assert order_pricing(x, TUESDAY) == ("notice_too_short", SPECIAL)
    assert order_pricing(x, FRIDAY + timedelta(days=1)) == ("invalid_time", "Art. 127")
    assert order_pricing(x, WEDNESDAY, percent=Decimal(-5)) == ("invalid_price", SPECIAL)
    assert order_pricing(x, WEDNESDAY, price=units(50), percent=Decimal(30)) is None
    assert x.at("09:30", TUESDAY).buy("b", 5, "50") == SUSPENDED
    assert x.at("09:30", WEDNESDAY).buy("b", 5, "65.01") == ("price_limit", SPECIAL)
    x.buy("b", 5, "65")
    x.sell("s", 5, "60")
    assert x.at("10:00").trades == ["b s 5 60"]
    assert x.seen(AuctionHeld)[-1].special
    quote = x.at("10:00", THURSDAY).quote()
    assert (quote.phase, quote.static_limit) == ("continuous", (units(54), units(66)))


def test_special_pricing_is_not_set_before_the_first_day():
    x = Exchange("beirut", share("OLD"))
    x.send(commands.DefineSecurity, terms=share(first_day=FRIDAY), first_quotation=True)
    assert order_pricing(x, THURSDAY) == ("notice_too_short", SPECIAL)
    assert order_pricing(x, FRIDAY) is None


def test_a_suspended_security_returns_by_special_pricing_which_waits_for_a_price():
    x = Exchange("beirut", day=MONDAY)
    assert order_pricing(x, WEDNESDAY) == ("not_allowed", SPECIAL)
    assert x.set_status("suspended") == ("invalid_time", "Art. 194(12)")
    x.set_status("suspended", until=x.moment("12:00"))
    assert x.set_status("trading") == x.set_status("halted") == ("not_allowed", SPECIAL)
    assert x.at("12:01").buy("b", 5, "20") == SUSPENDED
    order_pricing(x, WEDNESDAY)
    x.at("09:30", WEDNESDAY).buy("alone", 5, "30")
    (held,) = x.at("10:00").seen(AuctionHeld)
    assert (held.price, held.special, held.orders) == (None, True, (("buy", units(30), 5),))
    x.at("09:45", THURSDAY).trade(5, "30")
    assert (x.quote().method, x.trades) == ("auction", [])
    assert carried(x.close()) == ("30", "30", "30")
    assert x.at("09:45", FRIDAY).quote().method == "continuous"
