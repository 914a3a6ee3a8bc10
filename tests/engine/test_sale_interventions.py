"""Auctions and offers while the rest of the exchange changes around them."""

import pytest

from tests.engine.harness import TUESDAY, WEDNESDAY, share, units
from tests.engine.selling import Selling, march
from trading.engine import commands
from trading.engine.sales.commands import MoveSalePhaseEnd


def test_bids_and_their_changes_count_against_the_throttle():
    market = Selling("georgia", funds=True)
    market.deposit("own", "ACME", 1000)
    market.deposit("a", "GEL", 1000)
    market.set_member("a", orders_per_second=2)
    market.announce("specialized", day=WEDNESDAY)
    market.at("09:15", WEDNESDAY)
    assert market.bid("a", 101, "10")[0] == "insufficient_funds"
    assert (market.bid("a", 10, "10"), market.change("a", 20)) == (None, None)
    before = market.market.snapshot()
    assert market.bid("b", 1, "10", member="a")[0] == market.change("a", 30)[0] == "throttled"
    assert market.market.snapshot() == before
    assert (market.withdraw("a"), market.at("09:15:01").bid("a", 1, "10")) == (None, None)


@pytest.mark.parametrize("cause", ["holiday", "staff"])
def test_an_offer_stays_open_when_its_counter_offer_is_prolonged(cause):
    market = Selling("beirut")
    market.announce("tender", price="20", day=TUESDAY, last_day=march(16))
    market.announce("tender", price="22", sale=2, member="rival", day=march(9), last_day=march(20))
    market.at("10:00", march(9))
    if cause == "holiday":
        market.send(commands.SetCalendar, holidays=(march(10),))
    else:
        market.send(MoveSalePhaseEnd, sale=2, ends=market.moment("12:30", march(23)))
    assert market.at("12:29", march(23)).bid("a", 5) is None
    assert [market.at("12:30").sale(each).is_in("decision") for each in (1, 2)] == [True, True]


def test_a_new_tick_does_not_close_an_announced_offer():
    market = Selling("beirut")
    market.announce("tender", price="21.01", day=TUESDAY, last_day=march(16))
    market.send(commands.DefineSecurity, terms=share(tick=units("0.05")))
    assert market.at("10:00", TUESDAY).bid("a", 5) is None
