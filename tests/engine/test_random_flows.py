from collections import Counter

import pytest

from rulebook.loading import read_text
from tests.engine.flows import Scenario, order_flow, trades_in
from tests.engine.harness import FIFTH_EXCHANGE, MONDAY, PRESETS, TUESDAY, Exchange, edited
from tests.engine.invariants import audit

FUNDED = ("[visibility]", '[blocked_funds]\narticle = "Funds"\n\n[visibility]')
RULEBOOKS = {
    **{name: read_text(name) for name in PRESETS},
    "fifth": read_text(FIFTH_EXCHANGE),
    "funded banja-luka": edited("banja-luka", FUNDED, ("notice_hours = 48", "notice_hours = 0")),
    "funded beirut": edited("beirut", FUNDED),
    "pairwise fifth": edited(
        FIFTH_EXCHANGE,
        ('"all_ticks"', '"pairwise"'),
        ('"best_price"', '"rest"'),
        ('breach = "inactive"', 'breach = "refuse", one_sided = true'),
        ('  { phase = "imbalance", starts = 10:00:00, article = "Rule 31" },\n', ""),
        ('  { phase = "imbalance", starts = 12:00:00, article = "Rule 31" },\n', ""),
    ),
}
EVERYWHERE = "continuous trade, bond trade, amended, by_member, by_exchange, expired, halted"
FUNDS = "insufficient_funds, MoveFunds"
STOPS = "triggered, restored stop, restored hidden part, restored auction, interruption auction"
CORRECTIONS = "CancelTrade, MoveTrade"
MUST_REACH = {
    "armenia": f"{FUNDS}, opening auction, post_trading trade, spread_limit, no_counter_order",
    "banja-luka": f"{STOPS}, {CORRECTIONS}, inactive, second_pass, prolonged_opening, released",
    "beirut": "imbalance trade, fixing auction, opening auction, price_limit, ChangePriceLimit",
    "georgia": f"{FUNDS}, self_trade, lot_size, price_limit, ExtendDay, CallTechnicalBreak",
    "fifth": f"{FUNDS}, {STOPS}, {CORRECTIONS}, imbalance trade, post_trading trade, self_trade",
    "funded banja-luka": f"{FUNDS}, {STOPS}, ChangePriceLimit, reopening auction",
    "funded beirut": f"{FUNDS}, imbalance trade, PostponeOpening",
    "pairwise fifth": f"{FUNDS}, {STOPS}, fixing auction",
}


@pytest.mark.parametrize("name", RULEBOOKS)
def test_invariants_hold_in_flows_that_reach_the_mechanisms(name):
    reached = Counter()
    for seed in range(7):
        reached += audit(Scenario(RULEBOOKS[name], seed))
    assert set(f"{EVERYWHERE}, {MUST_REACH[name]}".split(", ")) - set(reached) == set()


def test_invariants_hold_through_suspensions_and_special_pricing():
    reached = Counter()
    for seed in range(3):
        reached += audit(Scenario(RULEBOOKS["funded beirut"], seed, days=10))
    assert reached["special"]


@pytest.mark.parametrize("name", ["banja-luka", "fifth"])
def test_a_restore_after_every_command_changes_nothing(name):
    reached = audit(Scenario(RULEBOOKS[name], 2), restore_every=1)
    assert reached["restored stop"]
    assert reached["restored auction"]


@pytest.mark.parametrize(
    ("first", "later"),
    [("fifth", "pairwise fifth"), ("pairwise fifth", "fifth"), ("beirut", "funded beirut")],
)
def test_invariants_hold_across_a_change_of_rulebook(first, later):
    scenario = Scenario(RULEBOOKS[first], 1, later_rulebook=RULEBOOKS[later])
    audit(scenario)
    assert scenario.market.state.rulebook == RULEBOOKS[later]


@pytest.mark.parametrize("preset", PRESETS)
def test_an_order_flow_is_repeatable_and_trades(preset):
    flow = order_flow(preset, MONDAY, 1)
    assert flow == order_flow(preset, MONDAY, 1) != order_flow(preset, MONDAY, 2)
    assert not {c.ref for c in flow} & {c.ref for c in order_flow(preset, TUESDAY, 1)}
    market = Exchange(preset, at="00:00").market
    assert sum(len(trades_in(market.apply(command))) for command in flow) > 15
