import pytest

from tests.engine.harness import TUESDAY, Exchange, bond, carried, edited, share, units
from trading.engine.records import LimitChoice

RANGE = ("price_limit", "Art. 16.5, Annex 3")
SELF_TRADE = ("self_trade", "Art. 18.3")


@pytest.fixture
def x():
    return Exchange("georgia")


def test_the_larger_open_quantity_comes_first(x):
    x.buy("small", 200, "20")
    x.buy("large", 600, "20")
    x.sell("s1", 500, "20")
    x.sell("s2", 300, "20")
    assert x.trades == ["large s1 500 20", "small s2 200 20", "large s2 100 20"]


def test_an_amendment_ranks_by_its_new_size(x):
    x.buy("was_large", 600, "20")
    x.buy("other", 300, "20")
    x.amend("was_large", 200)
    x.sell("s", 100, "20")
    assert x.trades == ["other s 100 20"]


@pytest.mark.parametrize(
    ("kind", "passes", "fails", "article"),
    [
        ("share", ["56.78", "567.80", "5678", "0.5678"], ["567.89", "56780"], "Art. 15.2(a)"),
        ("bond", ["567.8912", "5678912"], ["5678.9123", "5.67891"], "Art. 15.2(b)"),
    ],
)
def test_the_digits_of_a_price(kind, passes, fails, article):
    x = Exchange("georgia", share(close=None, kind=kind, tick=1))
    assert [x.buy(price, 1000, price) for price in passes] == [None] * len(passes)
    assert {x.buy(price, 1000, price) for price in fails} == {("invalid_price", article)}


@pytest.mark.parametrize(
    ("price", "lot"), [("0.009", 10_000), ("0.01", 1000), ("0.099", 1000), ("0.1", 100)]
)
def test_the_lot_follows_the_price(price, lot):
    x = Exchange("georgia", share(close=None, tick=units("0.001")))
    assert x.buy("b", 50_000 + lot // 2, price) == ("lot_size", "Art. 15.4")
    assert x.buy("b", 50_000 + lot, price) is None


def test_the_least_value_includes_its_bound(x):
    assert x.buy("b", 100, "0.99") == ("minimum_value", "Art. 15.3")
    assert x.buy("b", 100, "1") is None
    assert x.amend("b", price="0.5") == ("minimum_value", "Art. 15.3")


def test_odd_lots_have_a_book_of_their_own_that_counts_in_the_prices(x):
    x.sell("round", 100, "20")
    x.buy("odd_buy", 3, "22", type="odd_lot")
    assert x.amend("odd_buy", 100, type="limit") == ("not_allowed", "Art. 16.4")
    assert x.buy("far", 3, "24.01", type="odd_lot") == RANGE
    x.buy("b", 100, "20")
    x.sell("odd_sell", 2, "19", type="odd_lot")
    assert x.trades == ["b round 100 20", "odd_buy odd_sell 2 22"]
    assert x.quote().depth.odd_lot_bids[0].quantity == 1
    assert carried(x.close()) == ("22", "20.04", "20.04")
    assert x.at("10:00", TUESDAY).quote().static_limit == (units("16.032"), units("24.048"))


@pytest.mark.parametrize(
    ("group", "low", "high"), [("", 16, 24), ("narrow", 18, 22), ("wide", 10, 30)]
)
def test_the_range_is_one_sided_and_set_by_group(group, low, high):
    x = Exchange("georgia", share(price_limit=LimitChoice(group=group)))
    assert x.buy("b", 100, f"{high}.01") == x.sell("s", 100, f"{low - 1}.99") == RANGE
    assert (x.buy("low", 100, "2"), x.sell("high", 100, "90")) == (None, None)
    x.buy("b", 100, high)
    x.sell("s", 100, low)
    assert x.trades == [f"b s 100 {high}"]


def test_an_order_that_would_meet_its_own_account_is_refused_whole(x):
    x.sell("other", 100, "20")
    x.sell("own", 100, "20.1", member="M")
    assert x.buy("b", 200, "20.1", member="M") == SELF_TRADE
    assert x.trades == []
    assert x.buy("b", 100, "20.1", member="M") is None  # filled before it reaches its own
    x.buy("low", 100, "19", member="M")
    assert x.amend("low", price="20.1") == SELF_TRADE
    assert x.buy("client", 100, "20.1", member="M", account="C1") is None
    assert x.trades == ["b other 100 20", "client own 100 20.1"]


def test_all_or_none_is_taken_only_in_its_period():
    close = '  { phase = "closed"'
    period = """  { phase = "continuous", starts = 12:00:00, extra_conditions = ["all_or_none"] },
  { phase = "continuous", starts = 13:00:00 },\n"""
    x = Exchange(edited("georgia", (close, period + close)), at="11:59:59")
    refused = ("not_allowed", "Art. 14.1, 15.6, 16.6")
    assert x.buy("whole", 300, "20", all_or_none=True) == refused
    x.at("12:00").buy("whole", 300, "20", all_or_none=True)
    x.buy("left", 900, "20", all_or_none=True)
    x.sell("small", 200, "20")
    x.sell("s", 300, "20")
    assert x.trades == ["whole s 300 20"]
    assert x.at("13:00").buy("late", 300, "20", all_or_none=True) == refused
    assert (x.status("left"), x.status("small")) == (("expired", 0), ("active", 0))


def test_a_bond_is_priced_in_lari_a_unit():
    x = Exchange("georgia", bond(close="990"))
    x.trade(100, "995.5")
    assert x.last_trade.value == units(99_550)
