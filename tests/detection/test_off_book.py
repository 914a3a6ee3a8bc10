"""Negotiated trades, sales and loans, as the engine makes them."""

from dataclasses import replace
from datetime import date

import pytest

from surveillance.detection.knowledge import ClosedPeriod, Insider, Knowledge, owners_of
from surveillance.detection.tape import parts_of
from tests.detection.watched import Looking, Watched
from tests.engine.harness import WEDNESDAY, units
from tests.engine.lending import NEXT_MONDAY, Lending
from tests.engine.selling import Selling
from trading.engine.commands import AdvanceClock
from trading.engine.crosses.records import CrossTerms, ShowCross
from trading.engine.events import Traded
from trading.engine.moments import HOUR
from trading.engine.off_book import party
from trading.engine.offers.records import AcceptOffer, SendOffer
from trading.engine.offers.terms import TradeTerms
from trading.engine.reports.records import Deal, Declaration, DeclareDeal, EnterReport

WAYS = {
    "addressed": "armenia",
    "reported": "armenia",
    "block": "banja-luka",
    "direct": "beirut",
    "cross": "georgia",
    "off_exchange": "georgia",
}
ALWAYS = [ClosedPeriod(date(2026, 1, 1), None)]


def insider(account):
    return Insider("Ida", (account,), date(2026, 1, 1), None)


def negotiate(market, session, seller, buyer, price="20", quantity=30_000):
    ref, terms = f"n{market.sequence}", {"symbol": "ACME", "quantity": quantity}
    before, deadline = market.last_trade.id, market.now + 24 * HOUR
    sell, buy = (party(m, ref=ref, account=a) for m, a in map(parts_of, (seller, buyer)))
    if session == "cross":
        terms |= {"bid": units(price) - 50_000, "offer": units(price) + 50_000}
        terms |= {"buy_account": buy.account, "sell_account": sell.account}
        market.send(ShowCross, terms=CrossTerms(member=buy.member, ref=ref, **terms))
    elif session == "addressed":
        offered = TradeTerms(side="sell", price=units(price), **terms)
        market.send(SendOffer, sender=sell, recipient=buy.member, terms=offered)
        market.send(AcceptOffer, offer_id=market.market.state.offers.last_id, taker=buy, revision=1)
    else:
        terms |= {"purpose": "ordinary"} if session == "off_exchange" else {}
        deal = Deal(kind=session, buyer=buy.member, seller=sell.member, price=units(price), **terms)
        nature = "personal" if session == "direct" else ""
        for side, who in (("sell", sell), ("buy", buy)):
            market.send(DeclareDeal, deal=deal, **{side: Declaration(party=who, nature=nature)})
        if session in ("block", "off_exchange"):
            market.send(EnterReport, report_id=market.market.state.reports.last_id)
    while market.last_trade.id == before:  # for a cross's minutes on show, or a report's hours
        market.now = market.market.next_due
        market.send(AdvanceClock)
        assert market.now < deadline
    assert (market.last_trade.session, market.last_trade.buy.account) == (session, buy.account)


def two(session):
    return ("A/1", "A/2") if session == "cross" else ("A/1", "B/2")


@pytest.mark.parametrize("session", WAYS)
def test_a_lawful_deal_raises_nothing_but_a_wash_or_an_insiders_does(session):
    market, (seller, buyer) = Watched(WAYS[session]), two(session)
    for _again in range(3):
        negotiate(market, session, seller, buyer)
    assert (market.found(), market.recorder.tapes[0].priced) == ([], [])
    market.next_day()
    market.known = Knowledge(
        owners_of([(seller, buyer)]), insiders=[insider(buyer)], closed_periods=ALWAYS
    )
    negotiate(market, session, seller, buyer)
    assert market.kinds() == ["same_owner", "closed_period"]
    assert all(each.first_sequence and each.trade_ids == {16} for each in market.found())


@pytest.mark.parametrize("session", WAYS)
def test_securities_that_come_back_off_the_book_went_round(session):
    market, (one, other) = Watched(WAYS[session]), two(session)
    negotiate(market, session, one, other)
    negotiate(market, session, other, one, quantity=40_000)
    assert market.found() == []
    negotiate(market, session, other, one)
    assert [(each.kind, each.trade_ids) for each in market.found()] == [("prearranged", {13, 15})]


def test_a_block_bought_before_news():
    market = Watched("banja-luka", quiet_days=12)
    negotiate(market, "block", "A/1", "B/2")
    market.publish()
    market.next_day()
    market.deal("X/1", "Y/1", 100, "22")
    assert [(each.kind, each.accounts) for each in market.found()] == [
        ("before_disclosure", {"B/2"})
    ]


@pytest.mark.parametrize(("session", "kinds"), [("addressed", []), ("reported", ["far_price"])])
def test_a_price_off_the_book_is_not_the_last_price(session, kinds):
    market = Watched("armenia")
    negotiate(market, session, "A/1", "B/2", "30")
    market.deal("X/1", "Y/1", 100, "20")
    assert market.kinds() == kinds


def test_a_block_does_not_end_the_pause_that_lets_a_price_move():
    market = Watched("armenia", quiet_days=0)
    for price in ["20.4", "20"] * 3:
        market.deal("X/1", "Y/1", 100, price, wait=200)
        market.next_day()
    market.next_day(days=21)
    negotiate(market, "addressed", "A/1", "B/2")
    market.deal("X/1", "Y/1", 100, "21.8")
    assert market.found() == []


def test_the_legs_of_a_loan_are_no_purchases():
    class Lent(Looking, Lending):
        known = Knowledge(owners_of([("A/", "B/")]), insiders=[insider("A/")])
        known = replace(known, closed_periods=ALWAYS)

    market = Lent()
    market.fund("A", GOV=120, AMD=10_000)
    market.fund("B", AMD=900_000)
    market.repo()
    market.accept()
    market.on(WEDNESDAY).change(lots=120)
    market.accept()
    market.on(NEXT_MONDAY).repay()
    market.close()
    legs = [(each.trade.quantity, bool(each.trade.amount)) for each in market.seen(Traded)]
    assert legs == [(100, True), (20, False), (0, True), (120, True)]
    assert market.found() == []
    assert not any(tape.deals for tape in market.tapes.values())


def test_an_auction_sale_counts_only_for_who_bought():
    class Sold(Looking, Selling):
        known = Knowledge(insiders=[insider("ida/")], closed_periods=ALWAYS)

    market = Sold("georgia", at="08:00")
    market.announce("specialized", day=date(2026, 3, 16))
    market.at("09:15", date(2026, 3, 16))
    market.bid("ida", 400, "10")
    market.bid("bob", 400, "10")
    market.at("09:40").offer()
    market.close()
    assert len(market.trades) == 2
    assert [(each.kind, each.accounts) for each in market.found()] == [("closed_period", {"ida/"})]
