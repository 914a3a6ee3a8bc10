"""An offer to a named party: Armenia's chapter 8."""

import pytest

from tests.engine.harness import TUESDAY, Exchange, bond, edited, share, units
from trading.engine import commands
from trading.engine.market import Market
from trading.engine.off_book import party
from trading.engine.offers import records
from trading.engine.offers.terms import TradeTerms

ARTICLE = "Point 72, 97-99"
NO_FUNDS = ("insufficient_funds", "Point 75-81")


def market(*securities, rulebook="armenia", **options):
    exchange = Exchange(rulebook, *securities, funds=True, **options)
    for member in "AB":
        exchange.deposit(member, "AMD", 10_000)
        exchange.deposit(member, "ACME", 500)
    return exchange


def terms(side="buy", quantity=100, price="20"):
    return TradeTerms(symbol="ACME", side=side, quantity=quantity, price=units(price))


def send(exchange, *given, to="B", broker=""):
    sender = party("A", ref="a", broker=broker)
    return exchange.send(records.SendOffer, sender=sender, recipient=to, terms=terms(*given))


def change(exchange, *given, member="A"):
    return exchange.send(records.ChangeOffer, offer_id=1, member=member, terms=terms(*given))


def accept(exchange, member="B", revision=1, account=""):
    taker = party(member, ref="b", account=account)
    return exchange.send(records.AcceptOffer, offer_id=1, taker=taker, revision=revision)


def status(exchange):
    return exchange.seen(records.OfferChanged)[-1].offer.status


def test_an_accepted_offer_moves_the_funds_and_sets_no_price():
    exchange = market()
    assert send(exchange, "buy", 100, "30") is None  # Art. 3(2) binds the order book only
    assert exchange.balance("A", "AMD") == ("10000", "3000")
    exchange.market = Market.restore(exchange.market.snapshot())
    assert accept(exchange) is None
    assert (exchange.trades, exchange.last_trade.session) == (["a b 100 30"], "addressed")
    assert exchange.balance("A", "AMD") == ("7000", "0")
    assert exchange.balance("B", "ACME") == ("400", "0")
    assert accept(exchange) == ("unknown_offer", ARTICLE)
    prices = exchange.close()
    assert (prices.volume, prices.carried.close) == (0, units(20))


def test_a_change_may_use_the_funds_held_and_voids_the_terms_that_the_recipient_saw():
    exchange = market()
    send(exchange, "buy", 400)
    assert change(exchange, "buy", 501) == NO_FUNDS
    assert change(exchange, "buy", 500) is None
    assert change(exchange, "sell", 70) is None
    assert exchange.balance("A", "AMD") == ("10000", "0")
    assert exchange.balance("A", "ACME") == ("500", "70")
    assert accept(exchange, revision=2) == ("offer_changed", ARTICLE)
    assert accept(exchange, revision=3) is None
    assert exchange.trades == ["b a 70 20"]
    steps = [each.operation for each in exchange.seen(records.OfferStepTaken)]
    assert steps == ["submission", "change", "change", "conclusion"]


def test_a_refused_acceptance_changes_nothing():
    exchange = market()
    send(exchange)
    before = exchange.market.snapshot()
    assert accept(exchange, account="empty") == NO_FUNDS
    assert (len(exchange.last_events), exchange.market.snapshot()) == (1, before)


def test_only_the_two_sides_can_touch_an_offer_and_each_only_its_own_part():
    exchange, unknown = market(), ("unknown_offer", ARTICLE)
    send(exchange)
    assert accept(exchange, "C") == accept(exchange, "A") == change(exchange, member="B") == unknown
    assert exchange.send(records.WithdrawOffer, offer_id=1, member="B") == unknown
    assert exchange.send(records.DeclineOffer, offer_id=1, taker=party("A")) == unknown


def test_a_firm_may_address_itself_for_another_account():
    exchange = market()
    exchange.deposit("A", "ACME", 100, "client")
    send(exchange, to="A")
    assert accept(exchange, "A") == ("self_trade", ARTICLE)
    assert accept(exchange, "A", account="client") is None


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        (lambda e: e.send(records.WithdrawOffer, offer_id=1, member="A"), "withdrawn"),
        (lambda e: e.send(records.DeclineOffer, offer_id=1, taker=party("B")), "declined"),
        (lambda e: e.at("15:00"), "expired"),
        (lambda e: e.at("11:30", TUESDAY), "expired"),
        (lambda e: e.send(commands.EndDay), "expired"),
        (lambda e: e.set_member("A", active=False), "removed"),
        (lambda e: e.send(commands.WithdrawMemberOrders, member="A", action="cancel"), "removed"),
    ],
)
def test_every_end_frees_the_funds(end, expected):
    exchange = market()
    send(exchange)
    end(exchange)
    assert (status(exchange), exchange.balance("A", "AMD")) == (expected, ("10000", "0"))
    assert not exchange.market.state.offers.open


def test_an_offer_outlasts_a_halt_but_is_not_accepted_during_it():
    exchange = market()
    send(exchange)
    exchange.set_status("halted")
    assert accept(exchange)[0] == send(exchange)[0] == "security_halted"
    exchange.set_status("trading")
    exchange.at("14:59:59")
    assert accept(exchange) is None


@pytest.mark.parametrize("clock", ["10:59:59", "15:00", "16:00"])
def test_offers_need_the_trading_session(clock):
    assert send(market(at=clock)) == ("market_closed", ARTICLE)


@pytest.mark.parametrize(
    ("side", "price", "passes"),
    [
        ("buy", "18", True),
        ("buy", "17.99", False),
        ("buy", "40", True),
        ("sell", "23.10", True),
        ("sell", "23.11", False),
        ("sell", "1", True),
    ],
)
def test_the_spread_is_measured_from_the_best_order_on_the_same_side(side, price, passes):
    exchange = market()
    assert send(exchange, side, 1, price) is None  # an empty book sets no bound
    exchange.buy("bid", 1, "20", member="B")
    exchange.sell("ask", 1, "21", member="B")
    expected = None if passes else ("spread_limit", "Corporate Art. 3(3)")
    assert send(exchange, side, 1, price) == change(exchange, side, 2, price) == expected


def test_the_spread_spares_the_free_market():
    exchange = market(share(market="free"))
    exchange.buy("bid", 1, "20", member="B")
    assert send(exchange, "buy", 1, "1") is None


def test_a_purchase_of_bonds_blocks_their_interest_too():
    exchange = market(bond())
    send(exchange, "buy", 5, "100")
    # 46 of 181 days of a coupon of 40.
    assert exchange.balance("A", "AMD") == ("10000", "5050.83")
    accept(exchange)
    assert exchange.balance("A", "AMD") == ("4949.17", "0")


def test_terms_limits_and_members_are_checked():
    exchange = market(share(lot=10))
    assert send(exchange, "buy", 0)[0] == "invalid_quantity"
    assert send(exchange, "buy", 15)[0] == "lot_size"
    assert send(exchange, "buy", 10, "20.001")[0] == "invalid_price"
    send(exchange)
    exchange.set_member("B", largest_quantity=99)
    assert accept(exchange)[0] == "member_limit"
    exchange.set_member("B", active=False)
    assert accept(exchange)[0] == send(exchange)[0] == "member_inactive"


def test_the_rulebook_says_where_there_is_addressed_trading():
    assert send(market(rulebook="georgia")) == ("not_allowed", "Setting addressed_trades")
    narrow = edited("armenia", ("[addressed_trades]", '[addressed_trades]\nsymbols = ["OTHER"]'))
    assert send(market(rulebook=narrow)) == ("not_allowed", ARTICLE)
