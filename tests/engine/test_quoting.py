"""The meter of liquidity providers, against a naive one that reads the whole book each time."""

from collections import Counter
from fractions import Fraction

import pytest
from msgspec.structs import replace

from rulebook.loading import read_text
from rulebook.money import SCALE
from settlement import quoting
from tests.engine.flows import Scenario
from tests.engine.harness import PRESETS
from trading.engine.commands import AdvanceClock
from trading.engine.market import Market
from trading.engine.records import Order

SYMBOLS = ("ACME", "FIX", "BOND")


def naive_verdict(market, symbol, duty):
    listing = market.venue.listings.get(symbol)
    if listing is None:
        return None
    if listing.state.phase != ("continuous" if listing.method.is_continuous else "pre_open"):
        return None
    if market.venue.status_of(listing) != "trading":
        return "excused"
    prices = []
    for side in (listing.book.bids, listing.book.offers):
        value = 0
        for order in side.orders():
            is_firm = order.price and not order.all_or_none and not order.min_quantity
            if (order.member, order.account) == ("M01", "") and is_firm:
                value += order.price * order.shown * listing.value_factor
                if value >= duty.least_value:
                    prices.append(order.price)
                    break
    if len(prices) < 2:
        return "too_small"
    spread = Fraction(prices[1] - prices[0]) / Fraction(sum(prices), 2)
    return "quoted" if spread * 100 <= duty.spread_percent else "too_wide"


@pytest.mark.parametrize("preset", PRESETS)
def test_the_meter_agrees_with_a_naive_one_and_leaves_the_run_as_it_was(preset):
    reached = Counter()
    for seed in range(3):
        scenario, journal = Scenario(read_text(preset), seed, days=2, commands_a_day=300), []
        market, expected, duty = (
            scenario.market,
            Counter(),
            quoting.Duty(Fraction(1, 2), 40 * SCALE),
        )
        for command in scenario.run():
            while market.has_started and (now := market.state.now) < command.at:
                stop = max(min(market.next_due, command.at), now)
                for symbol in SYMBOLS:
                    expected[symbol, naive_verdict(market, symbol, duty)] += stop - now
                market.apply(AdvanceClock(at=stop))
            market.apply(command)
            if not isinstance(command, AdvanceClock):
                journal.append(replace(command, at=market.state.now))
        meters, again = [quoting.Meter("M01", "", symbol, duty) for symbol in SYMBOLS], Market()
        quoting.run(again, journal, meters, 0, market.state.now)
        assert again.state == market.state
        for meter in meters:
            assert meter.microseconds == {
                verdict: expected[meter.symbol, verdict] for verdict in quoting.VERDICTS
            }
            reached += Counter(meter.microseconds)
    assert set(reached) == set(quoting.VERDICTS)


@pytest.mark.parametrize(
    ("changes", "factor", "verdict"),
    [
        ({}, 1, "quoted"),
        ({"price": 102}, 1, "too_wide"),
        ({"price": 98, "shown": 11}, 1, "quoted"),
        ({"shown": 9}, 1, "too_small"),  # its hidden part does not count
        ({"all_or_none": True}, 1, "too_small"),
        ({"min_quantity": 2}, 1, "too_small"),
        ({"type": "odd_lot"}, 1, "too_small"),
        ({"type": "market", "price": None}, 1, "too_small"),
        ({}, Fraction(99, 100), "too_small"),  # a bond that is partly repaid
    ],
)
def test_what_counts_as_a_quote(changes, factor, verdict):
    bid = Order(1, "M01", "r", "", "", "ACME", "buy", "limit", "day", 50, 50, 99, 0, shown=10)
    offer = replace(bid, **{"side": "sell", "price": 101, **changes})
    assert quoting.judge([bid, offer], quoting.Duty(Fraction(2), 990), factor) == verdict
