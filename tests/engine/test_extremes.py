"""No accepted order may bring about figures too large to store."""

from rulebook.money import LARGEST_DAY_AMOUNT
from tests.engine.harness import Exchange, share, units

MOST = 10**12


def test_an_auction_sheds_orders_that_would_overflow_the_day():
    x = Exchange("banja-luka", share(close=None), at="09:00")
    assert (x.buy("b", MOST), x.sell("s", MOST), x.sell("small", 1, "1000")) == (None, None, None)
    x.at("09:35")
    assert (x.last_change("s").cause, x.trades) == ("too_large", ["b small 1 1000"])


def test_the_trade_that_would_overflow_the_day_is_not_made():
    x = Exchange("banja-luka", share(close="1000"))
    for _ in range(100):
        x.trade(10**9, "1000")
    assert x.quote().turnover == LARGEST_DAY_AMOUNT
    x.sell("s", 1, "1000")
    x.buy("b", 1, "1000")
    assert (x.status("b"), x.last_change("b").cause, x.status("s")) == (
        ("cancelled", 0),
        "too_large",
        ("active", 0),
    )


def test_an_order_that_cannot_be_valued_does_not_pass_a_members_limit():
    x = Exchange("banja-luka", share(close=None))
    x.set_member("b", largest_value=units("1000"))
    assert x.buy("b", MOST) == ("member_limit", "Setting member.largest_value")
