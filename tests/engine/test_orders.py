"""Entering, amending and cancelling orders, under every preset."""

import pytest

from tests.engine.harness import FRIDAY, PRESETS, TUESDAY, Exchange, carried, share
from trading.engine import commands
from trading.engine.events import OrderChanged, Traded
from trading.engine.market import Market

CHANGES = {
    "armenia": "Point 85, 95",
    "banja-luka": "Art. 72, 100(3)",
    "beirut": "Art. 130, 194(13)",
    "georgia": "Art. 16.4",
}
CONTENT = {
    "armenia": "Point 90",
    "banja-luka": "Art. 87",
    "beirut": "Art. 115",
    "georgia": "Art. 14.1",
}
OFFERED = {
    "armenia": "Point 90",
    "banja-luka": "Art. 89-92",
    "beirut": "Art. 116",
    "georgia": "Art. 14.1, 15.6, 16.6",
}
TICK = {
    "armenia": "Setting tick",
    "banja-luka": "Art. 81, 82",
    "beirut": "Art. 132, 134, 194(11)",
    "georgia": "Art. 1.23, 15.1",
}


@pytest.fixture(params=PRESETS)
def preset(request):
    return request.param


@pytest.fixture
def x(preset):
    return Exchange(preset)


def test_price_then_time_at_the_resting_price(x):
    x.buy("low", 200, "19.9")
    x.buy("first", 200, "20.1")
    x.buy("second", 200, "20.1")
    x.sell("s", 500, "19.8")
    assert x.trades == ["first s 200 20.1", "second s 200 20.1", "low s 100 19.9"]
    assert (x.status("s"), x.status("low")) == (("filled", 500), ("active", 100))


def test_the_events_of_a_trade(x):
    x.sell("s", 300, "20")
    x.buy("b", 100, "20")
    entered, traded, sold, bought = x.last_events
    assert (entered.cause, entered.order.ref, entered.order.open) == ("entered", "b", 100)
    assert isinstance(traded, Traded)
    assert (traded.trade.id, traded.trade.at, traded.trade.session) == (1, x.now, "continuous")
    assert (sold.cause, sold.order.status, sold.order.open) == ("traded", "active", 200)
    assert (bought.cause, bought.order.status, bought.order.open) == ("traded", "filled", 0)
    assert x.seen(OrderChanged)[0].order.open == 300  # an event is a copy


def test_a_smaller_quantity_keeps_its_time(x):
    x.sell("first", 500, "20")
    x.sell("second", 200, "20")
    x.amend("first", 200)
    x.buy("b", 100, "20")
    assert x.trades == ["b first 100 20"]


@pytest.mark.parametrize(("quantity", "price"), [(100, "20"), (200, "20.1")])
def test_a_larger_quantity_or_new_price_goes_to_the_back(x, quantity, price):
    x.sell("first", quantity, price)
    x.sell("second", 200, "20")
    x.amend("first", 200, "20")
    x.buy("b", 100, "20")
    assert x.trades == ["b second 100 20"]


def test_an_amendment_names_the_total_and_may_trade(x, preset):
    x.buy("b", 500, "20")
    x.sell("s1", 200, "20")
    x.sell("s2", 400, "20.2")
    assert x.amend("b", 200) == ("invalid_quantity", CHANGES[preset])
    assert x.amend("b", 300, "20.3") is None
    assert x.trades == ["b s1 200 20", "b s2 100 20.2"]
    assert x.status("b") == ("filled", 300)


def test_a_refused_amendment_leaves_the_order_untouched(x, preset):
    x.buy("b", 100, "20")
    before = x.market.snapshot()
    assert x.amend("b", 200, "20.001") == ("invalid_price", TICK[preset])
    for change in ({"side": "sell"}, {"symbol": "ELSE"}, {"account": "C9"}):
        assert x.amend("b", **change) == ("not_allowed", CHANGES[preset])
    assert x.market.snapshot() == before


def test_only_its_member_manages_a_live_order(x, preset):
    unknown = ("unknown_order", CHANGES[preset])
    x.buy("b", 100, "20")
    assert x.cancel("b", member="other") == x.amend("b", 200, member="other") == unknown
    assert x.cancel("b") is None
    assert x.status("b") == ("cancelled", 0)
    assert x.cancel("b") == unknown


def test_a_ref_is_used_once_per_member(x, preset):
    assert x.buy("b", 0, "20")[0] == "invalid_quantity"
    assert x.buy("b", 100, "20") is None
    x.cancel("b")
    assert x.buy("b", 100, "20") == ("duplicate_ref", CONTENT[preset])
    assert x.buy("b", 100, "20", member="other") is None


def test_malformed_orders(x, preset):
    for quantity in (0, -100, 10**13):
        assert x.buy("b", quantity, "20") == ("invalid_quantity", CONTENT[preset])
    for price in ("0", "-20", "20.005"):
        assert x.buy("b", 100, price) == ("invalid_price", TICK[preset])
    assert x.buy("b", 100, type="limit") == ("invalid_price", CONTENT[preset])
    assert x.buy("b", 100, "20", symbol="ELSE")[0] == "unknown_security"


CONDITIONS = [{"stop": "21"}, {"visible": 100}, {"all_or_none": True}, {"min_quantity": 100}]
NOT_OFFERED = {
    "armenia": [*CONDITIONS, {"validity": "gtc"}, {"valid_until": FRIDAY}, {"type": "odd_lot"}],
    "banja-luka": [{"type": "odd_lot"}],
    "beirut": [*CONDITIONS, *({"validity": each} for each in ("gtc", "ioc", "fok"))],
    "georgia": [*CONDITIONS, {"type": "market"}, {"validity": "ioc"}, {"valid_until": FRIDAY}],
}


def test_what_is_not_offered_is_refused_and_never_ignored(x, preset):
    stray_date = {"validity": "day", "valid_until": FRIDAY}
    for terms in (*NOT_OFFERED[preset], stray_date, {"validity": "date"}):
        assert x.buy("b", 200, "20", **terms) == ("not_allowed", OFFERED[preset]), terms


@pytest.mark.parametrize("preset", ["armenia", "beirut", "georgia"])
def test_members_halt_orders_only_where_the_rulebook_says_so(x, preset):
    x.buy("b", 100, "20")
    assert x.halt("b") == x.release("b") == ("not_allowed", CHANGES[preset])


def test_day_orders_expire_and_a_quiet_day_carries_prices_forward(x):
    x.trade(100, "20.2")
    x.buy("b", 100, "19.9")
    assert carried(x.close()) == ("20.2", "20.2", "20.2")
    assert x.status("b") == ("expired", 0)
    quiet = x.at("12:00", TUESDAY).close()
    assert carried(quiet) == ("20.2", "20.2", "20.2")
    assert (quiet.open, quiet.high, quiet.low, quiet.volume) == (None, None, None, 0)


def test_a_first_day_has_no_price_limit(preset):
    x = Exchange(preset, share(close=None))
    x.trade(100, "900")
    x.trade(100, "3")
    assert [line.split()[-1] for line in x.trades] == ["900", "3"]


def test_a_trade_within_one_member_is_marked_as_a_cross(x):
    x.sell("s", 200, "20", member="M", account="C1")
    x.buy("b1", 100, "20", member="M", account="C2")
    x.buy("b2", 100, "20", member="N", account="C1")
    assert [event.trade.is_cross for event in x.seen(Traded)] == [True, False]


def test_a_members_throttle_counts_the_last_second(x):
    throttled = ("throttled", "Setting member.orders_per_second")
    x.set_member("M", orders_per_second=2)
    x.buy("b1", 100, "20", member="M")
    x.at("11:30:00.5").buy("b2", 100, "20", member="M")
    assert x.at("11:30:00.999999").buy("b3", 100, "20", member="M") == throttled
    assert x.amend("b1", 200) == throttled
    assert x.cancel("b1") is None
    assert x.buy("other", 100, "20") is None
    assert x.at("11:30:01").buy("b3", 100, "20", member="M") is None
    assert x.buy("b4", 100, "20", member="M") == throttled
    x.set_member("N", orders_per_second=0)
    assert x.buy("N", 100, "20") == throttled


def test_a_members_size_limits_include_their_bounds(x):
    x.set_member("b", largest_quantity=300, largest_value=6000 * 10**6)
    assert x.buy("b", 400, "19") == ("member_limit", "Setting member.largest_quantity")
    assert x.buy("b", 300, "20.01") == ("member_limit", "Setting member.largest_value")
    assert x.buy("b", 300, "20") is None
    assert x.amend("b", 400)[0] == "member_limit"


def test_a_market_is_started_once_and_first(x):
    with pytest.raises(RuntimeError, match="not been started"):
        Market().apply(commands.AdvanceClock())
    with pytest.raises(RuntimeError, match="started already"):
        x.send(commands.StartMarket, rulebook="", seed="")
