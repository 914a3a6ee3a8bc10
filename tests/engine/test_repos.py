from datetime import date, timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

from rulebook.loading import read_text
from tests.engine.harness import (
    FRIDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    bond,
    plain,
    units,
)
from tests.engine.lending import BILL, NEXT_MONDAY, Lending
from trading.engine import commands
from trading.engine.loans.commands import PermitRepos, ResolveLoan
from trading.engine.loans.events import LoanStepTaken
from trading.engine.loans.terms import SwapTerms
from trading.engine.offers.records import OfferChanged, OfferStepTaken
from trading.engine.records import CorporateAction


def lent(**terms):
    """A has sold B 100 bills for 900,000, for a week at 10%. Neither has anything else."""
    x = Lending()
    x.fund("A", GOV=100)
    x.fund("B", AMD=900_000)
    assert x.repo(**terms) is None
    assert x.accept() is None
    return x


def price_of(x, symbol="ACME", kind="repo"):
    price = x.market.state.loans.prices[kind][symbol]
    return plain(price.price), price.source, price.window


def test_both_legs_of_a_repo():
    x = Lending()
    assert x.repo() == ("insufficient_funds", "Point 75-81")
    x.fund("A", GOV=100)
    assert x.repo() is None
    assert x.balance("A", "GOV") == ("100", "100")
    assert x.accept() == ("insufficient_funds", "Point 75-81")
    x.fund("B", AMD=900_000)
    assert x.accept() is None
    assert x.moved == ["repo A 100 GOV 900000"]
    assert (x.loan().due, plain(x.loan().repayment)) == (NEXT_MONDAY, "901726.03")
    assert x.close().trades == 0

    x.on(NEXT_MONDAY, "10:55")
    assert x.confirm("buy") == ("market_closed", "Point 124-129")
    x.at("15:04")
    assert x.confirm("buy", member="C")[0] == "unknown_loan"
    assert x.confirm("buy") is None
    assert x.balance("B", "GOV") == ("100", "100")
    assert x.confirm("sell")[0] == "insufficient_funds"
    x.fund("A", AMD="1726.03")
    assert x.confirm("sell") is None
    assert x.moved == ["loan_return B 100 GOV 901726.03"]
    assert (x.holds("A", "GOV", "AMD"), x.balance("B", "GOV")) == (["100", "0"], ("0", "0"))
    assert (x.loan().status, x.deals) == ("repaid", [])


def test_the_worked_bond_with_its_accrued_interest():
    terms = replace(BILL, coupon_rate=Decimal(6))
    terms = replace(terms, maturity=date(2027, 12, 19))  # 73 days of interest: 120
    x = Lending("armenia", bond("G6", kind="government_bond", terms=terms))
    x.price(G6="98.5")
    x.fund("A", AMD=9_000_000)
    x.fund("B", G6=1004)
    assert x.repo(symbol="G6", side="buy", lots=None, amount=9_000_000) is None
    assert x.accept() is None
    assert (x.moved, plain(x.loan().discount)) == (["repo B 1004 G6 9000000"], "10.0888")


@pytest.mark.parametrize(
    ("terms", "refusal"),
    [
        ({"symbol": "GOV2"}, ("not_allowed", "Point 100-103")),
        ({"symbol": "EUR"}, ("not_allowed", "Point 100-103")),
        ({"symbol": "ACME"}, ("no_settlement_price", "Point 43")),
        ({"days": -1}, ("invalid_time", "Point 104-108")),
        ({"days": 367}, ("invalid_time", "Point 104-108")),
        ({"days": 5}, ("invalid_time", "Point 104-108")),
        ({"days": 0}, None),
        ({"days": 318}, None),
        ({"days": 319}, ("past_maturity", "Point 110")),
        ({"rate": 1000}, ("invalid_price", "Point 104-108")),
        ({"compensation_rate": -1}, ("invalid_price", "Point 104-108")),
        ({"discount": None}, ("invalid_quantity", "Point 104-108")),
    ],
)
def test_what_an_offer_may_say(terms, refusal):
    x = Lending()
    x.fund("A", GOV=100)
    assert x.repo(**terms) == refusal


def test_other_rulebooks_refuse_it_all():
    x = Lending("georgia")
    assert x.repo() == x.price(GOV=1) == ("not_allowed", "Setting repos")
    assert x.repo(SwapTerms) == ("not_allowed", "Setting swaps")
    assert x.bid("A", 5, 100) == x.limit("A", B=1) == ("not_allowed", "Setting basket_repos")


def test_an_offer_goes_when_its_price_or_permission_does():
    x = Lending()
    x.fund("A", GOV=100)
    for staff_act in (lambda: x.price(GOV=99), lambda: x.send(PermitRepos, symbols=())):
        assert x.repo() is None
        assert staff_act() is None
        assert x.seen(OfferChanged)[-1].offer.status == "removed"
        assert x.balance("A", "GOV") == ("100", "0")


def test_a_central_bank_price_serves_one_day():
    x = Lending()
    x.at("11:30", TUESDAY)
    assert x.repo() == ("no_settlement_price", "Point 43")


def test_early_repayment_earns_interest_only_to_that_day():
    x = lent().on(WEDNESDAY)
    x.fund("A", AMD=1000)
    assert x.confirm("sell") is None
    assert x.confirm("sell", confirms=False) is None
    assert x.confirm("buy") is None
    assert x.loan().status == "open"
    x.on(THURSDAY)  # the buyer's approval has lapsed
    assert (x.loan().confirmed, x.balance("B", "GOV")) == ({}, ("100", "0"))
    assert x.repay() is None
    assert x.moved == ["loan_return B 100 GOV 900739.73"]


def test_late_repayment_keeps_its_terms_and_adds_the_agreed_compensation():
    x = lent(days=4, compensation_rate="36.5").on(FRIDAY)
    x.fund("A", AMD=10_000)
    x.confirm("buy")
    x.on(NEXT_MONDAY)
    assert (x.loan().status, x.loan().at_fault) == ("overdue", ("sell",))
    assert x.change(days=7) == ("too_late", "Point 116-123")
    x.on(NEXT_MONDAY + timedelta(days=1))  # neither confirmed on Monday, so that day is free
    assert x.repay() is None
    assert x.moved == ["loan_return B 100 GOV 900986.3", "loan_penalty B 0 GOV 2702.96"]


def test_what_is_never_repaid_stays_where_it_is():
    x = lent(days=1).on(THURSDAY)
    x.confirm("buy")
    x.close()
    assert (x.loan().status, x.loan().at_fault, x.deals) == ("unpaid", ("sell",), [])
    assert (x.balance("B", "GOV"), x.balance("A", "AMD")) == (("100", "0"), ("900000", "0"))
    assert x.on(FRIDAY).confirm("sell")[0] == "unknown_loan"


def test_a_written_agreement_ends_a_loan_and_its_offers():
    x = lent()
    x.change(rate=12)
    x.confirm("buy")
    assert x.send(ResolveLoan, loan_id=1) is None
    assert (x.loan().status, x.moved, x.balance("B", "GOV")) == ("resolved", [], ("100", "0"))
    assert x.market.state.offers.open == {}


def test_a_holiday_on_the_due_day_makes_nobody_late():
    x = lent(days=1)
    x.send(commands.SetCalendar, holidays=(TUESDAY,))
    x.on(WEDNESDAY).fund("A", AMD=1000)
    assert x.loan().status == "open"
    assert (x.repay(), x.moved) == (None, ["loan_return B 100 GOV 900246.58"])


# On Wednesday, 900,493.15 would repay it.
@pytest.mark.parametrize(
    ("terms", "seller_has", "buyer_has", "moved", "operation"),
    [
        ({"days": 12}, {}, {}, ["loan_change B 0 GOV 493.15"], "prolongation"),
        ({"amount": "900493.15"}, {}, {}, [], "change_confirmation"),
        ({"lots": 50, "discount": 10}, {}, {}, ["loan_change B 50 GOV 450493.15"], "cut"),
        (
            {"lots": 110, "discount": 10},
            {"GOV": 10},
            {"AMD": "89506.85"},
            ["repo A 10 GOV 89506.85"],
            "change_confirmation",
        ),
        (
            {"lots": 120},
            {"GOV": 20},
            {},
            ["loan_change A 20 GOV 0", "loan_change B 0 GOV 493.15"],
            "change_confirmation",
        ),
        (
            {"lots": 95, "amount": 910_000},
            {},
            {"AMD": "9506.85"},
            ["loan_change B 5 GOV 0", "repo A 0 GOV 9506.85"],
            "cut",
        ),
    ],
)
def test_a_change_moves_only_the_net(terms, seller_has, buyer_has, moved, operation):
    x = lent().on(WEDNESDAY)
    x.fund("A", **seller_has)
    x.fund("B", **buyer_has)
    assert x.change(**terms) is None
    assert x.accept() is None
    assert (x.moved, x.seen(OfferStepTaken)[-1].operation) == (moved, operation)
    assert x.loan().starts == WEDNESDAY
    assert all(each.blocked == 0 <= each.amount for each in x.market.state.balances)


def test_a_change_needs_the_net_and_the_right_parties():
    x = lent().on(WEDNESDAY)
    x.fund("A", AMD=-899_507)
    assert x.change(rate=12)[0] == "insufficient_funds"
    x.fund("A", AMD="0.15")
    assert x.change() == ("not_allowed", "Point 116-123")
    assert x.change(days=2) == ("invalid_time", "Point 116-123")
    assert x.change(days=317) == ("past_maturity", "Point 110")
    assert x.change(rate=12, sender="C")[0] == "unknown_loan"
    assert x.change(rate=12, recipient="C")[0] == "not_allowed"
    assert x.change(rate=11, sender="B", recipient="A") is None
    assert x.change(rate=12) is None
    assert x.accept(account="C1") == ("not_allowed", "Point 116-123")
    assert x.accept() is None
    assert plain(x.loan().repayment) == "901479.45"
    assert x.accept("A", 2)[0] == "unknown_offer"  # it was about the earlier terms
    assert x.at("15:00").change(rate=13)[0] == "market_closed"


def test_swaps_go_in_thousands_of_lots():
    x = Lending()
    x.fund("A", EUR=20_000, AMD=20_000)
    x.fund("B", AMD=8_000_000)
    assert x.repo(SwapTerms, symbol="EUR", lots=1500) == ("invalid_quantity", "Point 130")
    assert x.repo(SwapTerms, lots=1000) == ("not_allowed", "Point 130")
    assert x.repo(SwapTerms, symbol="EUR", lots=2000, discount=0) is None
    assert (x.accept(), x.moved) == (None, ["swap A 20000 EUR 8000000"])
    assert (x.on(NEXT_MONDAY).repay(), x.moved) == (None, ["loan_return B 20000 EUR 8015342.47"])


def test_settlement_prices_follow_the_books_of_earlier_days():
    x = Lending()
    x.fund("seller", ACME=1000, EUR=100)
    x.fund("buyer", AMD=100_000)

    def quotes(number, bid, offer):
        assert x.buy(f"bid{number}", 30, bid, member="buyer") is None
        assert x.sell(f"ask{number}", 10, offer, member="seller") is None

    quotes(1, "19", "21")
    x.at("12:29:59").cancel("bid1")
    assert price_of(x.on(TUESDAY, "13:00")) == (None, None, 0)
    quotes(2, "19", "21")
    x.at("13:30").amend("bid2", price="20")
    assert price_of(x.on(WEDNESDAY)) == ("20.0625", "quotes", 5)  # 19.5, then thrice as long 20.25
    x.trade(10, "20")
    x.trade(30, "21")
    x.trade(10, "410", symbol="EUR")
    x.at("15:01").trade(100, "20.75")  # not in the continuous auction
    assert price_of(x) == ("20.0625", "quotes", 5)
    assert price_of(x.on(THURSDAY)) == ("20.75", "trades", 5)
    assert price_of(x, "EUR", "swap") == ("410", "trades", 5)
    assert price_of(x.on(date(2026, 3, 11))) == ("20.75", "trades", 5)
    assert price_of(x.on(date(2026, 3, 12))) == ("20.75", "trades", 30)
    assert price_of(x, "EUR", "swap") == ("400", "central_bank", 0)
    x.on(date(2026, 7, 8))  # the ninetieth trading day after
    assert x.repo(symbol="ACME", sender="seller", recipient="buyer", days=0) is None
    assert x.accept("buyer") is None
    assert price_of(x.on(date(2026, 7, 9))) == ("20.75", "last_loan", 90)


def test_a_split_changes_what_comes_back_and_a_dividend_does_not():
    x = Lending()
    x.fund("seller", ACME=10)
    x.fund("buyer", AMD=200)
    x.trade(10, "20")
    x.on(TUESDAY).fund("A", ACME=101, AMD=100)
    x.fund("B", AMD=2020)
    x.repo(symbol="ACME", lots=101, discount=0, days=3)
    x.accept()
    for action in (
        CorporateAction(id=1, kind="dividend", record_date=TUESDAY, amount=units(1)),
        CorporateAction(id=2, kind="split", record_date=WEDNESDAY, new_shares=5, old_shares=2),
    ):
        x.send(commands.ScheduleCorporateAction, symbol="ACME", action=action)
    assert price_of(x.on(FRIDAY)) == ("8", "trades", 5)
    assert [each.operation for each in x.seen(LoanStepTaken)] == ["opened", "income", "split"]
    x.set_status("suspended")
    assert (x.repay(), x.moved) == (None, ["loan_return B 252 ACME 2021.66"])
    assert x.holds("B", "ACME") == ["0"]


def test_a_loan_outlives_the_rules_that_allowed_it():
    x, text = lent(), read_text("armenia")
    without = text[: text.index("[repos]")] + text[text.index("# Market control") :]
    x.send(commands.AdoptRulebook, rulebook=without, effective=TUESDAY)
    x.on(NEXT_MONDAY).fund("A", AMD=2000)
    assert x.change(days=7) == ("not_allowed", "Setting repos")
    assert x.repay() is None
