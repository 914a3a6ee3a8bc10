"""Georgia's cross of two clients, after three minutes on show."""

import pytest

from tests.engine.harness import Exchange, share, units
from trading.engine import commands
from trading.engine.crosses import records
from trading.engine.market import Market

ARTICLE = "Art. 17.1(e), 18.4"


def market(bid=None, offer=None, **options):
    exchange = Exchange("georgia", share(), funds=True, **options)
    for member, account in (("M", "C1"), ("M", "C2"), ("X", "")):
        exchange.deposit(member, "GEL", 10_000, account)
        exchange.deposit(member, "ACME", 500, account)
    if bid:
        exchange.buy("bid", 100, bid, member="X")
    if offer:
        exchange.sell("ask", 100, offer, member="X")
    return exchange


def show(exchange, bid="19.90", offer="20.11", **fields):
    given = {"quantity": 200, "buy_account": "C1", "sell_account": "C2", **fields}
    terms = records.CrossTerms(
        member="M", ref="x", symbol="ACME", bid=units(bid), offer=units(offer), **given
    )
    return exchange.send(records.ShowCross, terms=terms)


def status(exchange):
    return exchange.seen(records.CrossChanged)[-1].cross.status


def test_untouched_orders_cross_at_their_exact_mean_after_three_minutes():
    exchange = market("19", "21")
    assert show(exchange, first="sell") is None
    assert exchange.last_change("x:offer").order.id < exchange.last_change("x:bid").order.id
    assert exchange.quote().depth.bids[0].price == units("19.90")
    assert exchange.balance("M", "GEL", "C1") == ("10000", "4001")
    exchange.buy("same", 100, "19.90", member="X")
    exchange.market = Market.restore(exchange.market.snapshot())
    assert exchange.at("11:32:59").trades == []
    assert exchange.at("11:33").trades == ["x:bid x:offer 200 20.005"]
    assert exchange.status("x:bid") == exchange.status("x:offer") == ("filled", 200)
    assert exchange.balance("M", "GEL", "C1") == ("5999", "0")
    assert exchange.balance("M", "ACME", "C2") == ("300", "0")
    assert (status(exchange), exchange.last_trade.session) == ("crossed", "cross")


@pytest.mark.parametrize(
    ("book", "bid", "offer", "reason"),
    [
        (("19", "21"), "19.20", "20.80", None),
        (("19", "21"), "19.19", "20.80", "spread_limit"),
        (("19", "21"), "19.20", "20.81", "spread_limit"),
        (("19", None), "19.01", "25", None),
        (("19", None), "19", "25", "spread_limit"),
        ((None, "21"), "15", "20.99", None),
        ((None, "21"), "15", "21", "spread_limit"),
        ((), "20", "20", "invalid_price"),
        ((), "1", "20", "price_limit"),
    ],
)
def test_the_orders_must_better_the_book(book, bid, offer, reason):
    refusal = show(market(*book), bid, offer)
    assert (refusal and refusal[0]) == reason


@pytest.mark.parametrize(
    ("event", "expected", "blocked"),
    [
        (lambda e: e.buy("b", 100, "20.11", member="X"), "traded", "3980"),
        (lambda e: e.sell("s", 200, "19.90", member="X"), "traded", "0"),
        (lambda e: (e.buy("b", 100, "19.91", member="X"), e.cancel("b")), "bettered", "3980"),
        (lambda e: e.amend("x:offer", price="20.10", member="M"), "interrupted", "3980"),
        (lambda e: e.set_status("halted"), "interrupted", "3980"),
        (lambda e: e.send(commands.EndDay), "interrupted", "0"),
        (lambda e: e.send(records.WithdrawCross, cross_id=1, member="M"), "withdrawn", "0"),
    ],
)
def test_a_cross_that_fails_leaves_ordinary_orders(event, expected, blocked):
    exchange = market()
    show(exchange)
    assert exchange.send(records.WithdrawCross, cross_id=1, member="X")[0] == "unknown_cross"
    event(exchange)
    exchange.at("11:40")
    assert (status(exchange), exchange.balance("M", "GEL", "C1")[1]) == (expected, blocked)
    assert not any("x:bid x:offer" in trade for trade in exchange.trades)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"sell_account": "C1"}, "self_trade"),
        ({"sell_account": "empty"}, "insufficient_funds"),
        ({"quantity": 500}, "insufficient_funds"),  # enough for the bid, not for the mean
        ({"quantity": 150}, "lot_size"),
    ],
)
def test_a_refused_cross_enters_neither_order(fields, reason):
    exchange = market()
    before = exchange.market.snapshot()
    assert show(exchange, **fields)[0] == reason
    assert exchange.market.snapshot() == before


def test_odd_lots_cross_in_their_own_book():
    exchange = market("20", "20.01")
    assert show(exchange, quantity=7, odd_lot=True) is None
    assert exchange.at("11:33").trades == ["x:bid x:offer 7 20.005"]


def test_a_cross_needs_its_three_minutes_and_its_rulebook():
    assert show(market(at="13:56:59")) is None
    assert show(market(at="13:57")) == show(market(at="09:00")) == ("market_closed", ARTICLE)
    assert show(Exchange("beirut")) == ("not_allowed", "Setting client_cross")
