import random
from datetime import date
from decimal import Decimal

import pytest

from rulebook import loading, shortfall
from rulebook.money import SCALE, to_units
from rulebook.netting import Delivery, Place, account_positions, changes, legs_of

NET, GROSS = (), shortfall.BOTH_LEGS


def deal(key, seller, buyer, quantity, amount, symbol="X"):
    delivery = Delivery(date.min, buyer, seller, symbol, quantity, "USD", amount * SCALE)
    return shortfall.Deal(key, legs_of(delivery, "", ""))


def settle(trades, gross, **held):
    """`held` as in A_X=5."""
    balances = {Place(name[0], "", name[2:]): amount * SCALE for name, amount in held.items()}
    deals = [deal(key, *trade) for key, trade in enumerate(trades, start=1)]
    return shortfall.settle(deals, balances, gross)


@pytest.mark.parametrize("gross", [NET, GROSS])
@pytest.mark.parametrize(
    ("held", "settled"), [(150, [1, 2, 3]), (149, [1, 2]), (129, [1, 3]), (79, [2, 3]), (19, [])]
)
def test_the_first_in_order_settle_and_a_large_one_holds_up_no_smaller(gross, held, settled):
    trades = [("A", "B", quantity, 1) for quantity in (80, 50, 20)]
    assert sorted(settle(trades, gross, A_X=held, B_USD=9).settled) == settled


def test_a_later_trade_does_not_take_what_an_earlier_one_is_about_to_complete():
    trades = [("A", "B", 100, 1), ("A", "B", 50, 1), ("C", "A", 50, 1)]
    assert settle(trades, GROSS, A_X=50, A_USD=1, B_USD=9, C_X=50).settled == [3, 1]


def test_only_the_net_is_needed_where_cash_is_netted():
    trades = [("B", "A", 10, 100), ("A", "C", 10, 90)]
    held = {"A_USD": 10, "B_X": 10, "C_USD": 90}
    assert settle(trades, ["securities"], **held).settled == [1, 2]
    assert settle(trades, ["securities"], **held | {"A_USD": 9}).settled == []
    assert settle(trades, GROSS, **held).settled == []


@pytest.mark.parametrize("gross", [NET, GROSS])
def test_whoever_waits_for_a_failed_delivery_is_not_at_fault(gross):
    outcome = settle([("B", "C", 10, 100), ("A", "B", 10, 100)], gross, B_USD=100, C_USD=100)
    assert outcome.lacking == {(1, "securities"), (2, "securities")}
    assert outcome.at_fault == {(2, "securities")}


def test_a_members_own_failure_does_not_excuse_its_next():
    outcome = settle([("A", "B", 10, 100), ("C", "A", 5, 100, "Y")], NET, B_USD=100, C_Y=5)
    assert outcome.at_fault == {(1, "securities"), (2, "cash")}


def test_a_circle_settles_net_and_is_somebodys_fault_gross():
    trades = [("A", "B", 10, 100), ("B", "A", 10, 100)]
    assert settle(trades, NET).settled == [1, 2]
    assert settle(trades, GROSS, B_USD=100).at_fault == {(1, "securities")}


@pytest.mark.parametrize("gross", [NET, ["securities"], ["cash"], GROSS])
def test_random_shortfalls_overdraw_nobody_and_leave_nothing_that_could_settle(gross):
    for seed in range(150):
        chance = random.Random(seed)
        deals = [
            deal(key, *chance.sample("ABCD", 2), chance.randint(1, 9), chance.randint(1, 9))
            for key in range(chance.randint(1, 15))
        ]
        places = [Place(member, "", asset) for member in "ABCD" for asset in ("X", "USD")]
        before = {place: chance.randint(0, 12) * SCALE for place in places}
        outcome = shortfall.settle(deals, before, gross)
        moved = changes(leg for key in outcome.settled for leg in deals[key].legs)
        after = {place: before[place] + moved[place] for place in places}
        assert min(after.values()) >= 0, seed
        waiting = [each for each in deals if each.key not in outcome.settled]
        assert len(waiting) + len(outcome.settled) == len(deals), seed
        assert all(any(after[leg.giver] < leg.units for leg in each.legs) for each in waiting), seed
        assert outcome.at_fault <= outcome.lacking, seed
        assert bool(outcome.at_fault) == bool(waiting), seed


def test_the_seller_pays_where_the_amount_is_negative():
    assert settle([("A", "B", 1, -5)], NET, A_X=1, A_USD=5).settled == [1]
    assert settle([("A", "B", 1, -5)], NET, A_X=1, A_USD=4).settled == []


def test_positions_are_gross_or_net_by_kind_of_leg():
    legs = [*deal(1, "A", "B", 10, 100).legs, *deal(2, "B", "A", 4, 44).legs]
    found = {each.place: each[1:] for each in account_positions(legs, ["securities"])}
    assert found[Place("A", "", "X")] == (True, 10 * SCALE, 4 * SCALE)
    assert found[Place("A", "", "USD")] == (False, 0, 56 * SCALE)


@pytest.mark.parametrize(
    ("value", "expected"),
    [("4000", "10"), ("25000", "25"), ("10004.99", "10"), ("10005", "10.01")],
)
def test_beiruts_penalty(value, expected):
    rule = loading.parse(loading.read_text("beirut")).settlement.failed_delivery.penalty
    found = shortfall.penalty(rule, to_units(Decimal(value)), "USD", to_units(rule.minimum))
    assert found == to_units(Decimal(expected))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"ordinary", "direct"]', '"ordinary"]', "each of these once"),
        ("per_mille = 1", "per_mille = -1", "penalty.per_mille"),
        ('through = "ledger"', 'through = "post"', "settlement.through"),
    ],
)
def test_a_faulty_settlement_table_is_refused(old, new, message):
    with pytest.raises(loading.RulebookError, match=message):
        loading.parse(loading.read_text("beirut").replace(old, new))


@pytest.mark.parametrize(
    ("gross", "sellers_shares", "needed"), [(NET, 400, 200), (GROSS, 400, 4200), (NET, 0, 4200)]
)
def test_the_least_top_up_counts_only_the_sales_that_it_lets_settle(gross, sellers_shares, needed):
    deals = [deal(1, "B", "A", 400, 4000), *(deal(key, "C", "B", 200, 2100) for key in (2, 3))]
    held = {Place("A", "", "USD"): 4000 * SCALE, Place("C", "", "X"): sellers_shares * SCALE}
    limits = {"most": 4200 * SCALE, "coin": SCALE // 100}
    top_up = shortfall.least_top_up(deals, held, gross, Place("B", "", "USD"), {2, 3}, **limits)
    assert top_up == needed * SCALE
