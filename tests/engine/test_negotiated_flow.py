"""Offers, reports and crosses by chance, among orders, halts and days, with funds blocked."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from rulebook.money import SCALE
from tests.engine.harness import Exchange, bond, edited, share
from trading.engine import commands, moments
from trading.engine.crosses import records as crosses
from trading.engine.events import Refused, Traded
from trading.engine.market import Market
from trading.engine.off_book import party
from trading.engine.offers import records as offers
from trading.engine.offers.terms import TradeTerms
from trading.engine.reports import records as reports

MORE = """
[addressed_trades]
article = "1"
[reports.commitment]
article = "2"
settles = "apart"
timing = { article = "2" }
average_of = 2
longest_days = 9
"""
SYMBOLS, MEMBERS, ACCOUNTS = ("ACME", "BOND"), "AB", ("", "C1")


def next_command(chance, state):
    pick = chance.choice
    member, symbol, side = pick(MEMBERS), pick(SYMBOLS), pick(reports.SIDES)
    who = party(member, ref=f"r{chance.getrandbits(40)}", account=pick(ACCOUNTS))
    quantity, price = 100 * chance.randint(1, 9), chance.randint(1900, 2100) * SCALE // 100
    plain = {"symbol": symbol, "quantity": quantity}
    terms = TradeTerms(side=side, price=price, **plain)
    offer = {"offer_id": pick([0, *state.offers.open])}
    report = {"report_id": pick([0, *state.reports.live])}
    option = reports.Option(holder=side, pricing="average", last_day=state.today + timedelta(2))
    priced = {"price": price, "purpose": "tender", "secured": pick(["", "securities", "both"])}
    kind = pick([{"kind": "off_exchange", **priced}, {"kind": "commitment", "option": option}])
    deal = reports.Deal(seller=member, buyer=pick(MEMBERS), **plain, **kind)
    declared, named = reports.Declaration(party=who), {"member": member, "ref": who.ref}
    cross = crosses.CrossTerms(bid=price, offer=price + 30_000, buy_account="C1", **plain, **named)
    return pick(
        [
            (commands.NewOrder, {"side": side, "price": price, **plain, **named}),
            (commands.SetTradingStatus, {"status": pick(["halted", *["trading"] * 6])}),
            (offers.SendOffer, {"sender": who, "recipient": pick(MEMBERS), "terms": terms}),
            (offers.ChangeOffer, {"member": member, "terms": terms, **offer}),
            (offers.AcceptOffer, {"taker": who, "revision": pick([1, 1, 2]), **offer}),
            (reports.DeclareDeal, {"deal": deal, "sell": declared}),
            *[(reports.ConfirmReport, {"declaration": declared, **report})] * 2,
            (reports.EnterReport, report),
            (reports.ExerciseCommitment, {"member": member, **report}),
            (crosses.ShowCross, {"terms": cross}),
        ]
    )


def holds(state):
    found = Counter()
    for order in state.orders.values():
        asset = "GEL" if order.side == "buy" else order.symbol
        found[order.member, order.account, asset] += order.blocked
    for offer in state.offers.open.values():
        for hold in offer.holds:
            found[offer.sender.member, offer.sender.account, hold.asset] += hold.amount
    for report in state.reports.live.values():
        for side, amount in report.held.items():
            who = report.declaration(side).party
            found[who.member, who.account, "GEL" if side == "buy" else report.deal.symbol] += amount
    for cross in state.crosses.on_show.values():
        found[cross.terms.member, cross.terms.buy_account, "GEL"] += cross.held
    return +found


@pytest.mark.parametrize("seed", range(3))
def test_funds_are_conserved_holds_add_up_and_a_restored_market_does_the_same(seed):
    chance = random.Random(seed)
    exchange = Exchange(edited("georgia") + MORE, share(), bond("BOND", "20"), funds=True)
    deposits = {"GEL": 150_000, "ACME": 4000, "BOND": 4000}
    for place in ((member, account) for member in MEMBERS for account in ACCOUNTS):
        for asset, amount in deposits.items():
            exchange.deposit(place[0], asset, amount, place[1])
    for step in range(900):
        exchange.now += chance.randint(1, 300) * moments.SECOND
        if step % 20 == 0:
            twin = Market.restore(exchange.market.snapshot())
        if exchange.market.venue.open_day is None and chance.random() < 0.2:
            exchange.now = exchange.moment("09:45", exchange.market.state.today + timedelta(1))
        exchange.send(commands.AdvanceClock)
        before, state = exchange.market.snapshot(), exchange.market.state
        kind, fields = next_command(chance, state)
        exchange.send(kind, **fields)
        twin.apply(kind(at=exchange.now, **fields))
        assert twin.state == state
        if any(isinstance(event, Refused) for event in exchange.last_events):
            assert exchange.market.snapshot() == before
        totals = Counter()
        for each in state.balances:
            assert 0 <= each.blocked <= each.amount
            totals[each.asset] += each.amount
        assert totals == {asset: 4 * amount * SCALE for asset, amount in deposits.items()}
        blocked = {(each.member, each.account, each.asset): each.blocked for each in state.balances}
        assert +Counter(blocked) == holds(state)
    sessions = {each.trade.session for each in exchange.seen(Traded)}
    assert sessions >= {"addressed", "off_exchange", "commitment", "cross"}
