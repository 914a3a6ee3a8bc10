"""What staff, issuers and the calendar can do to a loan while it runs."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from tests.engine.harness import (
    FRIDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    bond,
    edited,
    units,
)
from tests.engine.lending import BILL, NEXT_MONDAY, Lending
from tests.engine.test_repos import lent, price_of
from trading.engine import commands
from trading.engine.events import DayClosed
from trading.engine.loans.commands import SetBasket
from trading.engine.records import CorporateAction


def basket_repo():
    """A owes B 500,100 on Tuesday, and has it."""
    x = Lending()
    x.trust("A", "B")
    x.fund("A", GOV2=100, AMD=10_000)
    x.fund("B", AMD=500_000)
    x.bid("B", "7.3", 500_000)
    x.bid("A", "7.3", GOV2=100)
    return x.on(TUESDAY)


def redeem(x, symbol, record_date):
    action = CorporateAction(id=1, kind="redemption", record_date=record_date)
    assert x.send(commands.ScheduleCorporateAction, symbol=symbol, action=action) is None


@pytest.mark.parametrize(
    "stop", [lambda x: x.send(commands.EndDay), lambda x: x.set_status("halted", symbol=None)]
)
def test_nobody_is_late_for_a_day_that_the_exchange_cut_short(stop):
    x = basket_repo()
    x.confirm("buy")
    assert stop(x) is None
    assert x.confirm("sell") is not None
    x.on(WEDNESDAY).set_status("trading", symbol=None)
    assert (x.loan().status, x.balance("B", "GOV2")) == ("open", ("100", "0"))
    assert (x.repay(), x.moved) == (None, ["loan_return B 100 GOV2 500100"])


def test_days_on_which_the_market_stands_use_up_no_grace():
    x = basket_repo()
    x.confirm("buy")
    x.on(WEDNESDAY).set_status("suspended", symbol=None)
    x.on(NEXT_MONDAY).set_status("trading", symbol=None)
    assert x.rearrange(roll_over=True) == ("not_allowed", "Point 129.7")
    x.on(NEXT_MONDAY + timedelta(days=1))
    assert (x.loan().status, [each.until for each in x.loan().delays]) == ("overdue", [WEDNESDAY])
    x.close()
    assert x.loan().status == "unpaid"


@pytest.mark.parametrize(
    ("make", "extend"),
    [
        (basket_repo, lambda x: x.rearrange(roll_over=True)),
        (lambda: lent(days=1).on(TUESDAY), lambda x: x.change(days=1)),
    ],
)
def test_a_loan_extended_after_a_lost_day_is_due_as_agreed(make, extend):
    x = make()
    x.send(commands.EndDay)
    assert extend(x.on(WEDNESDAY)) is x.accept() is None
    assert x.on(FRIDAY).loan().status == "overdue"


def test_no_term_runs_past_an_announced_redemption():
    x = lent(days=1)
    x.fund("A", GOV=100)
    assert x.repo() is None
    redeem(x, "GOV", THURSDAY)
    assert x.market.state.offers.open == {}
    assert x.repo(days=4) == x.change(days=4) == ("past_maturity", "Point 110")
    assert x.repo(days=3) is None
    x = basket_repo()
    redeem(x, "GOV2", TUESDAY)
    assert x.rearrange(roll_over=True) == x.bid("A", 7, GOV2=1) == ("past_maturity", "Point 129.6")


def test_a_second_leg_does_not_bring_a_redeemed_security_back_into_the_price_list():
    x = lent()
    redeem(x, "GOV", TUESDAY)
    x.on(WEDNESDAY).fund("A", AMD=1000)
    assert x.repay() is None
    x.close()
    assert [each.symbol for each in x.seen(DayClosed)[-1].prices] == ["ACME", "GOV2", "EUR"]
    assert x.loan().redeemed == ("GOV",)


def test_corrected_terms_of_a_bond_correct_what_it_raises():
    x = Lending()
    x.fund("A", GOV=100)
    x.fund("B", AMD=900_000)
    assert x.repo() is x.bid("A", 7, GOV=10) is None
    smaller = bond("GOV", kind="government_bond", terms=replace(BILL, nominal=units(1000)))
    x.send(commands.DefineSecurity, terms=smaller)
    assert (x.market.state.offers.open, x.bid_state(1)[0]) == ({}, "removed")
    assert x.repo() is x.accept() is None
    assert x.moved == ["repo A 100 GOV 90000"]


def test_a_bond_is_not_lent_before_its_first_day():
    new = replace(bond("NEW", kind="government_bond", terms=BILL), first_day=TUESDAY)
    x = Lending("armenia", new)
    x.send(SetBasket, haircuts={"NEW": 0}, most_securities=1)
    x.price(NEW=100)
    assert x.bid("A", 7, NEW=1) == ("not_allowed", "Point 129.2")
    x.on(TUESDAY).price(NEW=100)
    assert x.bid("A", 7, NEW=1) is None


def test_a_trade_cancelled_after_the_close_leaves_the_settlement_price():
    table = '[corrections]\ncancel_for_fault = { article = "X" }'
    x = Lending(edited("armenia", ("[corrections]", table)))
    x.fund("seller", ACME=20)
    x.fund("buyer", AMD=1000)
    x.trade(10, "20")
    x.trade(10, "21")
    x.close()
    assert x.send(commands.CancelTrade, trade_id=2, ground="fault") is None
    assert price_of(x.on(TUESDAY)) == ("20", "trades", 5)


def test_a_negative_rate_never_makes_the_lender_pay_twice():
    x = Lending(edited("armenia", ("longest_days = 366", "longest_days = 1000")))
    x.fund("seller", ACME=20)
    x.fund("buyer", AMD=1000)
    x.trade(10, "20")
    terms = {"symbol": "ACME", "sender": "seller", "lots": 1, "days": 728}
    assert x.on(TUESDAY).repo(rate=-60, **terms) == ("invalid_price", "Point 104-108")
    assert x.repo(rate=-40, **terms) is None
