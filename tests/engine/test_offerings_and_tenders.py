"""Offerings, buy-backs and tender offers, which run for days; and random mixes of all kinds."""

import random
from collections import Counter
from pathlib import Path

import pytest

from rulebook import loading, sales
from tests.engine.harness import (
    MONDAY,
    PRESETS,
    TUESDAY,
    WEDNESDAY,
    bond,
    edited,
    share,
    units,
)
from tests.engine.selling import Selling, march
from trading.engine import commands, moments
from trading.engine.events import Traded
from trading.engine.market import Market
from trading.engine.sales import commands as selling
from trading.engine.sales.events import SaleChanged


@pytest.fixture
def tender():
    """For 1,000 at 20.00, and at least 500, from Tuesday 3 to Monday 16 March."""
    market = Selling("beirut", share(), share("PREF"), share("OTHER"))
    terms = {"day": TUESDAY, "last_day": march(16), "least_quantity": 500}
    terms |= {"concert": (("friend", "C1"),), "related_symbols": ("PREF",)}
    market.buy("resting", 10, "19", member="friend", account="C1")
    assert market.announce("tender", 1000, "20", **terms) is None
    return market


def test_a_continuous_offering_sells_a_new_security_until_it_is_gone():
    market = Selling("banja-luka", share(close=None, first_day=march(20)), at="07:00")
    assert market.announce("packet", day=march(9)) == ("not_allowed", "Art. 120")
    assert market.announce("continuous_offering")[0] == "invalid_time"
    assert market.announce("continuous_offering", last_day=WEDNESDAY) is None
    assert market.at("08:30").bid("a", 300, "10.01") == ("invalid_price", "Art. 123(5)")
    assert (market.bid("a", 300), market.bid("gone", 5), market.withdraw("gone")) == (None,) * 3
    assert (market.at("09:29:59").trades, market.at("09:30").trades) == ([], ["a sale-1 300 10"])
    assert (market.bid("b", 100, "10"), market.trades[1:]) == (None, ["b sale-1 100 10"])
    assert market.at("13:00").bid("c", 1)[0] == market.at("08:29", TUESDAY).bid("c", 1)[0]
    assert market.bid("c", 1) == ("market_closed", "Art. 123(2)")
    market.at("09:00").bid("c", 500)
    market.bid("d", 1000)
    market.bid("e", 10)
    assert market.at("09:30").trades[2:] == ["c sale-1 500 10", "d sale-1 100 10"]
    assert (market.outcome, market.bid_of("e").status) == (("concluded", ""), "unfilled")


@pytest.mark.parametrize(
    ("bids", "trades"),
    [
        ("a 600 12, b 300 11, c 300 11, d 500 10", "a 600 11, b 300 11, c 100 11"),
        ("a 600 12, b 300 11", "a 600 10, b 300 10"),
        ("a 1000 12", "a 1000 11"),
        ("a 1000 12, b 1 11.5", "a 1000 12"),
    ],
)
def test_a_single_price_is_that_of_an_opening_auction(bids, trades):
    market = Selling("banja-luka")
    market.announce("single_price_offering", last_day=TUESDAY, step=units("0.5"))
    assert market.bid("x", 1, "10.25") == ("invalid_price", "Art. 124(4), 124(5)")
    for ref, quantity, price in map(str.split, bids.split(", ")):
        market.bid(ref, int(quantity), price)
    assert market.at("12:59:59", TUESDAY).trades == []
    assert ", ".join(market.at("13:00").trades).replace(" sale-1", "") == trades


@pytest.mark.parametrize(("least", "status"), [(400, "concluded"), (401, "returned")])
def test_an_offering_is_shortened_and_must_reach_its_minimum(least, status):
    market = Selling("banja-luka")
    market.announce("single_price_offering", last_day=march(20), least_quantity=least)
    market.bid("a", 400, "10")
    assert (market.move_end("11:30"), market.sale().status) == (None, status)


def test_a_buy_back_pays_one_price_and_shares_out_the_last():
    market = Selling("banja-luka")
    market.announce("buy_back", 100, "20", last_day=MONDAY)
    for bid in (("a", 40, "18"), ("b", 200, "19"), ("c", 100, "19"), ("d", 50, "20")):
        assert market.bid(*bid) is None
    assert market.at("13:00").trades == ["sale-1 a 40 19", "sale-1 b 40 19", "sale-1 c 20 19"]


def test_a_bid_for_a_bond_must_cover_each_days_interest():
    market = Selling("armenia", bond(), funds=True)
    market.deposit("own", "ACME", 100)
    market.announce("single_price_offering", 100, "100", last_day=WEDNESDAY)
    for member, cash in (("a", "10101.66"), ("b", "10200")):
        market.deposit(member, "AMD", cash)
        assert market.bid(member, 10, "100") is None
    assert market.at("15:05", WEDNESDAY).trades == ["b sale-1 10 100"]
    assert (market.bid_of("a").status, market.balance("b", "AMD")) == ("cancelled", ("93.92", "0"))


def test_a_filing_suspends_the_security_until_the_offer_is_announced_or_dropped():
    market = Selling("beirut")
    for number in (1, 2):
        market.send(selling.FileSale, sale=number, symbol="ACME", article="Art. 163")
    assert market.buy("a", 1, "20") == ("security_suspended", "Art. 163")
    assert market.announce("tender", last_day=march(13)) == ("time_limit", "Art. 165")
    assert market.announce("tender", last_day=march(16)) is None
    assert market.quote().status == "suspended"
    market.send(selling.DropSaleFiling, sale=2)
    assert market.buy("a", 1, "20") is None


def test_the_bidder_and_its_concert_are_barred_until_the_result(tender):
    barred = ("not_allowed", "Art. 170")
    assert tender.status("resting") == ("cancelled", 0)
    assert tender.buy("own", 1, "20") == tender.sell("own", 1, "20", symbol="PREF") == barred
    assert tender.buy("friend", 1, "20", account="C1") == barred
    assert tender.buy("own", 1, "20", symbol="OTHER") is tender.buy("friend", 1, "20") is None
    assert tender.at("10:00", TUESDAY).bid("friend", 5, account="C1") == barred
    tender.bid("late", 5)
    tender.send(selling.BarFromMarket, sale=1, concert=(("late", ""),))
    assert tender.bid_of("late").status == "cancelled"
    assert tender.at("10:00", march(17)).buy("own", 1, "20") == barred
    assert (tender.decide(False), tender.buy("own", 1, "20")) == (None, None)


def test_a_counter_offer_is_over_five_percent_higher_and_keeps_the_first_open(tender):
    terms = {"sale": 2, "member": "rival", "day": march(9), "last_day": march(20)}
    assert tender.announce("tender", 1000, "21.00", **terms) == ("invalid_price", "Art. 168")
    assert tender.announce("tender", 1000, "21.01", **terms) is None
    assert tender.at("10:00", march(19)).bid("a", 5) is None
    assert tender.sale(1).last_bids_at == tender.sale(2).last_bids_at
    again = {"sale": 3, "day": march(20), "last_day": march(20).replace(month=4)}
    assert tender.announce("tender", 1000, "22.06", **again) == ("invalid_price", "Art. 168")
    assert tender.announce("tender", 1000, "22.07", **again) is None


def test_tenders_change_until_the_end_and_are_shared_pro_rata(tender):
    tender.at("22:00", march(7))
    for ref, quantity in (("a", 100), ("b", 2000), ("c", 500), ("d", 7)):
        assert tender.bid(ref, quantity) is None
    assert tender.bid("e", 1, "19") == ("invalid_price", "Art. 167, 169")
    assert (tender.at("12:29", march(16)).change("a", 500), tender.withdraw("d")) == (None, None)
    assert tender.decide(True) == tender.at("12:30").withdraw("a") == ("not_allowed", "Art. 171")
    assert tender.decide(True, "a")[0] == "not_authorised"
    assert (tender.decide(True), tender.outcome) == (None, ("concluding", ""))
    assert tender.at("09:30", march(17)).trades == [
        "sale-1 b 667 20",
        "sale-1 c 167 20",
        "sale-1 a 166 20",
    ]


@pytest.mark.parametrize(
    ("tendered", "maintains", "outcome"),
    [
        (500, None, ("concluded", "")),
        (499, None, ("returned", "below_minimum")),
        (499, True, ("concluded", "")),
        (500, False, ("returned", "not_maintained")),
    ],
)
def test_the_bidder_decides_and_silence_follows_the_minimum(tender, tendered, maintains, outcome):
    tender.at("10:00", TUESDAY).bid("a", tendered)
    tender.at("12:29", march(18))
    if maintains is not None:
        tender.decide(maintains)
    assert tender.at("12:30").outcome == outcome
    assert tender.sale().returns_on == (march(23) if outcome[0] == "returned" else None)


def test_a_new_holiday_does_not_take_one_of_the_ten_sessions(tender):
    tender.send(commands.SetCalendar, holidays=(march(10),))
    assert tender.at("12:29", march(17)).sale().is_in("bidding")
    assert tender.at("12:30").sale().is_in("decision")


def test_pro_rata_gives_out_everything_and_nobody_more_than_asked():
    chance = random.Random(7)
    for _round in range(200):
        asked = [chance.randint(1, 50) for _bid in range(chance.randint(1, 9))]
        quantity = chance.randint(0, sum(asked))
        shares = sales.pro_rata(asked, quantity)
        assert sum(shares) == quantity
        for wanted, got in zip(asked, shares, strict=True):
            assert got <= wanted
            assert abs(got * sum(asked) - wanted * quantity) < sum(asked)


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('"bidding", minutes = 60', '"pause", minutes = 60', "packet.phases"),
        ('"pause", minutes = 15,', '"pause",', "packet.phases[1]"),
        ('"own_bid", allocation = "time"', '"own_bid", allocation = "pro_rata"', "allocation"),
        ('pricing = "initiator_price"', 'pricing = "single_price"', "continuous_offering.award"),
        ('trades_as = "buy_back"', 'trades_as = "buy_in"', "buy_back.request"),
    ],
)
def test_a_mix_that_cannot_run_is_refused(old, new, key):
    with pytest.raises(loading.RulebookError) as error:
        loading.parse(edited("banja-luka", (old, new)))
    assert f"{key}:" in str(error.value)


def test_the_manuals_example_runs():
    manual = (Path(__file__).parents[2] / "docs/rulebook-sales.md").read_text("utf-8")
    market = Selling(loading.read_text("beirut") + manual.split("```")[1].removeprefix("toml"))
    assert market.announce("block_sale", 90, day=march(5)) is None
    market.at("10:00", march(5))
    assert (market.bid("a", 90, "10"), market.bid("b", 45, "11")) == (None, None)
    assert market.at("10:24").change("a", price="11") is None
    assert market.at("10:26").trades == ["b sale-1 30 11", "a sale-1 60 11"]


def mixed_rulebook():
    """Every preset's auctions under one rulebook, which blocks funds."""
    texts = [loading.read_text(name) for name in PRESETS[1:3]]
    tables = [text[text.index("[sales.") : text.index("[corporate_actions]")] for text in texts]
    return "\n".join([loading.read_text("georgia"), *tables])


def act_by_chance(market, chance, number):
    live, member = market.market.state.sales, chance.choice("abcd")
    price = f"{chance.randint(990, 1010)}e-2"
    sale = chance.choice([*live.live.values(), None])
    bids = list(live.bids[sale.id].values()) if sale else []
    if sale is None:
        kind, rule = chance.choice(list(market.market.rules.sales.items()))
        day = market.market.venue.calendar.add(market.market.state.today, chance.randint(1, 6))
        last = None if rule.is_one_day else market.market.venue.calendar.add(day, 9)
        terms = {"sale": number, "day": day, "last_day": last, "member": member}
        market.announce(kind, 100, "10", symbol=chance.choice(["ACME", "BOND"]), **terms)
    elif bids and chance.random() < 0.3:
        ref = chance.choice(bids).party.ref
        market.change(ref, price=price) if chance.random() < 0.7 else market.withdraw(ref)
    elif sale.is_in("offer"):
        market.send(selling.EnterSaleOffer, sale=sale.id, member=sale.initiator.member)
    elif chance.random() < 0.02:
        market.send(commands.WithdrawMemberOrders, member=member, action="cancel")
    else:
        quantity = None if sale.rule.bids.size == "whole" else chance.randint(1, 60)
        price = None if sale.rule.award.pricing == "initiator_price" else price
        market.bid(f"r{number}", quantity, price, sale=sale.id, member=member)


@pytest.mark.parametrize("seed", range(2))
def test_random_mixes_conserve_funds_and_survive_a_snapshot(seed):
    chance = random.Random(seed)
    market = Selling(mixed_rulebook(), share(), bond("BOND"), funds=True)
    given = {"ACME": 700, "BOND": 700, "GEL": 20_000}
    for member in "abcd":
        for asset, amount in given.items():
            market.deposit(member, asset, amount)
    for number in range(1, 2000):
        if chance.random() < 0.08:
            twin = Market.restore(market.market.snapshot())
            market.now = market.market.next_due
            market.send(commands.AdvanceClock)
            assert twin.apply(commands.AdvanceClock(at=market.now)) == market.last_events
            assert twin.state == market.market.state
            assert market.market.next_due > market.now
        act_by_chance(market, chance, number)
        state = market.market.state
        held = [each.held for each in state.sales.live.values()]
        held += [each.held for bids in state.sales.bids.values() for each in bids.values()]
        assert sum(held) == sum(each.blocked for each in state.balances)
        assert all(0 <= each.blocked <= each.amount for each in state.balances)
    market.now += 40 * 24 * moments.HOUR
    market.send(commands.AdvanceClock)

    totals, traded = Counter(), Counter()
    for balance in market.market.state.balances:
        totals[balance.asset] += balance.amount
        assert balance.blocked == 0
    assert totals == {asset: 4 * units(amount) for asset, amount in given.items()}
    for event in market.seen(Traded):
        traded[event.trade.deal] += event.trade.quantity
    ended = [each.sale for each in market.seen(SaleChanged) if each.cause == "ended"]
    assert all(traded[each.id] == each.traded <= each.quantity for each in ended)
    assert len({each.kind for each in ended if each.traded}) >= 4
