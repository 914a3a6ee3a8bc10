import pytest

from rulebook.loading import load
from rulebook.prices import Carried, Tally, carry_forward

PREVIOUS = Carried(close=100, average=101, reference=102, idle_days=3)


def tally(*trades):
    day = Tally()
    for price, quantity in trades:
        day.add(price, quantity, price * quantity)
    return day


def carry(preset, day, *, previous=PREVIOUS, window=(), bid=None, offer=None):
    quotes = {"best_bid": bid, "best_offer": offer}
    return carry_forward(load(preset), previous, tick=1, day=day, closing_trades=window, **quotes)


def test_a_tally_weights_by_quantity():
    day = tally((105, 1), (120, 1), (100, 7), (110, 1))
    assert (day.open, day.high, day.low, day.last) == (105, 120, 100, 110)
    assert (day.trades, day.volume, day.turnover) == (4, 10, 1035)
    assert [day.average(1, way) for way in ("down", "half_up", "up")] == [103, 104, 104]
    assert day.average(5, "half_up") == 105


def test_a_trade_that_sets_no_price_counts_in_the_totals_only():
    day = Tally()
    day.add(100, 3, 300, sets_prices=False)
    assert (day.volume, day.turnover, day.last, day.average(1, "up")) == (3, 300, None, None)


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("armenia", Carried(111, 102, 111)),
        ("banja-luka", Carried(108, 103, 108)),
        ("beirut", Carried(111, 102, 111)),
        ("georgia", Carried(111, 102, 102)),
    ],
)
def test_each_preset_settles_the_same_trades_in_its_own_way(preset, expected):
    late = [(105, 2), (111, 1), (108, 1)]
    day = tally((100, 9), late[0], late[2], late[1])
    assert carry(preset, day, window=late, bid=200) == expected


@pytest.mark.parametrize("preset", ["banja-luka", "beirut", "georgia"])
def test_a_quiet_day_ignores_quotes_and_never_lapses(preset):
    assert carry(preset, Tally(), previous=Carried(1, 2, 3, 99), bid=9) == Carried(1, 2, 3, 100)


def test_armenias_reference_follows_quotes_and_lapses():
    assert carry("armenia", Tally(), bid=103) == Carried(100, 101, 103, 0)
    assert carry("armenia", Tally(), offer=101) == Carried(100, 101, 101, 0)
    fourth = carry("armenia", Tally(), bid=102, offer=102)
    assert fourth == Carried(100, 101, 102, 4)
    fifth = carry("armenia", Tally(), previous=fourth)
    assert fifth == Carried(100, 101, None, 5)
    assert carry("armenia", Tally(), previous=fifth, bid=103).reference is None
