import random
from collections import Counter
from datetime import date, timedelta

import pytest

from rulebook import shortfall
from rulebook.netting import Place, legs_of
from tests.engine.harness import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, plain, units
from tests.engine.lending import NEXT_MONDAY, Lending, pledges
from trading.engine import commands
from trading.engine.events import Traded
from trading.engine.loans import terms
from trading.engine.loans.commands import CancelBasketBid, SetBasket
from trading.engine.loans.events import LoanStepTaken
from trading.engine.market import Market


def borrowed(day=MONDAY):
    """A owes B 50,000,000 at 7.3% against 10,000 GOV2, due on the next trading day."""
    x = Lending(day=day)
    x.trust("A", "B")
    x.fund("A", GOV2=10_000, AMD=1_000_000)
    x.fund("B", AMD=50_000_000)
    x.bid("B", "7.3", 50_000_000)
    x.bid("A", 8, GOV2=10_000)
    x.at("14:45")
    assert x.moved == ["basket_repo A 10000 GOV2 50000000"]
    return x


def test_the_book_ranks_by_rate_then_time_and_fills_in_part():
    x = Lending()
    x.trust("A", "B", "C", "D", "E")
    for member, rate in (("B", 9), ("C", 8), ("D", 9), ("E", "9.5")):
        assert x.bid(member, rate, 100_000) is None  # nothing is on deposit
    assert x.bid("A", 9, GOV=35) is None  # 9,800 each after the haircut
    assert x.deals == ["A C 98000 8", "A B 98000 9", "A D 98000 9"]
    assert [x.bid_state(n) for n in (2, 4, 5)] == [
        ("filled", "0"),  # the last 2,000 would buy no lot
        ("open", "100000"),
        ("open", "49000"),
    ]
    x.bid("A", "9.2", GOV2=4)
    x.bid("E", 7, 30_000)  # the borrower who pays most comes first, at its own rate
    assert x.deals[3:] == ["A E 20000 9.2", "A E 9800 9"]
    assert x.bid_state(6) == ("filled", "0")


def test_a_part_takes_each_security_pro_rata():
    x = Lending()
    x.trust("A", "B")
    x.bid("A", 9, GOV=100, GOV2=200)
    x.bid("B", 9, 500_000)
    assert [(each.symbol, each.quantity) for each in x.loan().pieces] == [("GOV", 25), ("GOV2", 51)]
    assert (x.bid_state(1), x.bid_state(2)) == (("open", "1480000"), ("filled", "0"))


def test_both_limits_bind_and_are_fresh_each_day():
    x = Lending(at="09:00")
    assert x.limit("A", B=60_000) is None
    assert x.limit("A", A=1) == ("self_trade", "Point 129.3")
    assert x.limit("A", C=1, B=-1) == ("invalid_quantity", "Point 129.3")
    assert x.bid("A", 9, GOV2=20) == ("market_closed", "Point 129.2")
    x.at("11:00").bid("A", 9, GOV2=20)
    x.bid("A", 1, 100_000)
    x.bid("B", 8, 100_000)
    assert x.deals == []
    x.limit("B", A=25_000)
    assert x.deals == ["A B 25000 9"]
    x.limit("B", A=10**6)
    assert x.deals[1:] == ["A B 35000 9"]
    x.on(TUESDAY).bid("B", 9, GOV2=20)
    x.bid("A", 9, 100_000)
    assert x.deals == ["B A 60000 9"]


def test_what_a_bid_may_say():
    x, content = Lending(), ("invalid_quantity", "Point 129.4")
    assert x.bid("A", 9, ACME=1) == ("not_allowed", "Point 129.2")
    assert x.bid("A", 9, GOV=1, GOV2=1, ACME=1) == content
    assert x.bid("A", 9, GOV=0) == x.bid("A", 9, 0) == x.bid("A", 9, "0.001") == content
    assert x.bid("A", 9, 100, GOV=1) == x.bid("A", 9, side="sell") == x.bid("A", 9) == content
    x.set_member("A", markets=("corporate",))
    assert x.bid("A", 9, 100) == ("not_authorised", "Points 53, 66")
    assert x.at("14:44:59").bid("B", 9, 100) is None
    assert x.at("14:45").bid("B", 9, 100) == ("market_closed", "Point 129.2")
    assert x.bid_state(1)[0] == "expired"
    x = Lending(day=date(2027, 1, 13))
    assert x.bid("B", 9, GOV=1) is None
    assert x.on(date(2027, 1, 14)).bid("B", 9, GOV=1) == ("past_maturity", "Point 129.6")


def test_bids_leave_the_book():
    x = Lending()
    for member, securities in (("A", {"GOV": 1}), ("B", {"GOV2": 1}), ("C", {"GOV2": 1})):
        x.bid(member, 9, **securities)
    x.send(SetBasket, haircuts={"GOV": units(3), "GOV2": 0}, most_securities=1)
    x.set_member("B", active=False)
    assert x.send(CancelBasketBid, bid_id=3, member="A")[0] == "unknown_order"
    assert x.send(CancelBasketBid, bid_id=3, member="C") is None
    assert [x.bid_state(n)[0] for n in (1, 2, 3)] == ["removed", "removed", "cancelled"]


def test_execution_checks_the_funds_and_removes_what_lacks_them():
    x = Lending()
    x.trust("B", "A", "C", "D")
    for seller, buyer in (("A", "B"), ("B", "C"), ("D", "B")):
        x.bid(seller, 9, GOV2=10)
        x.bid(buyer, 9, 50_000)
    x.fund("A", GOV2=10)
    x.fund("B", GOV2=10)
    x.fund("C", AMD=50_000)
    assert x.confirm("sell")[0] == "not_allowed"
    assert x.confirm("sell", first_leg=True) is None
    assert x.confirm("buy", first_leg=True)[0] == "insufficient_funds"
    assert x.at("14:44:59").moved == []
    assert x.at("14:45").moved == ["basket_repo B 10 GOV2 50000", "basket_repo A 10 GOV2 50000"]
    assert (x.loan(3).status, x.loan(3).at_fault) == ("failed", ("sell", "buy"))
    assert x.confirm("sell") == ("not_allowed", "Point 129.5, 129.8")  # not before its day


@pytest.mark.parametrize("act", ["approval", "early close", "extension"])
def test_execution_at_another_time(act):
    x = Lending()
    x.trust("A", "B")
    x.fund("A", GOV2=10)
    x.fund("B", AMD=50_000)
    x.bid("A", 9, GOV2=10)
    x.bid("B", 9, 50_000)
    if act == "approval":
        x.repay(first_leg=True)
    elif act == "early close":
        x.send(commands.EndDay)
    else:
        x.send(commands.ExtendDay, minutes=30)
        assert x.at("15:14").moved == []
        x.at("15:15")
    assert x.moved == ["basket_repo A 10 GOV2 50000"]


@pytest.mark.parametrize(("ready", "payee"), [("buy", "B"), ("sell", "A")])
def test_whoever_is_late_pays_the_other_the_penalty(ready, payee):
    x = borrowed()
    for day in (TUESDAY, WEDNESDAY):
        assert x.on(day).confirm(ready) is None
    assert x.on(THURSDAY).repay() is None
    assert x.moved == ["loan_return B 10000 GOV2 50010000", f"loan_penalty {payee} 0 GOV2 130000"]
    assert x.holds("B", "AMD") == ["50140000" if payee == "B" else "49880000"]


def test_interest_and_penalty_run_over_a_weekend():
    assert plain(borrowed(FRIDAY).loan().repayment) == "50030000"
    x = borrowed(THURSDAY)
    x.on(FRIDAY).confirm("buy")
    x.on(NEXT_MONDAY).fund("A", AMD=-800_000)
    assert x.confirm("sell")[0] == "insufficient_funds"
    assert "50205000" in x.why


def test_one_roll_over():
    x, refused = borrowed(), ("not_allowed", "Point 129.7")
    assert x.rearrange(roll_over=True) == refused
    x.on(TUESDAY, "15:02")
    assert x.rearrange() == x.rearrange({"GOV": 6000}, rate=9) == refused
    assert x.change(days=7)[0] == "not_allowed"
    x.confirm("buy")
    assert x.rearrange(roll_over=True, rate="14.6", sender="B", recipient="A") is None
    assert (x.accept("A"), x.moved) == (None, [])
    assert (x.loan().due, plain(x.loan().repayment)) == (WEDNESDAY, "50030000")
    assert x.balance("B", "GOV2") == ("10000", "0")
    assert x.on(WEDNESDAY).rearrange(roll_over=True) == refused
    assert (x.repay(), x.moved) == (None, ["loan_return B 10000 GOV2 50030000"])


def test_the_seller_replaces_securities_with_others_that_cover_the_amount():
    x, new = borrowed().on(TUESDAY), {"GOV": 2552, "GOV2": 5000}
    assert x.rearrange(new, sender="B", recipient="A") == ("not_allowed", "Point 129.7")
    assert x.rearrange(new | {"GOV": 2551}) == ("invalid_quantity", "Point 129.7")
    assert x.rearrange(new)[0] == "insufficient_funds"
    x.fund("A", GOV=2552)
    assert x.rearrange(new, roll_over=True) is None
    assert x.accept() is None
    assert x.moved == ["loan_change A 2552 GOV 0", "loan_change B 5000 GOV2 0"]
    assert x.on(WEDNESDAY).rearrange({"GOV2": 10_000}) == ("not_allowed", "Point 129.7")
    assert x.repay() is None
    assert x.holds("A", "GOV", "GOV2", "AMD") == ["2552", "10000", "980000"]


def _act(x, chance):
    pick, state = chance.choice, x.market.state
    one, other = chance.sample("ABC", 2)
    size, rate = chance.randint(1, 60), chance.randint(5, 9)
    acts = [
        lambda: x.repo(sender=one, recipient=other, lots=size, days=pick([0, 1, 2, 7])),
        lambda: x.repo(
            terms.SwapTerms, sender=one, recipient=other, symbol="EUR", lots=1000, days=1
        ),
        lambda: x.bid(one, rate, size * 7000),
        lambda: x.bid(one, rate, GOV=size, GOV2=pick([3, 40])),
        lambda: x.limit(one, **{other: size * 20_000}),
        lambda: x.price(GOV=pick([100, "99.123"])),
    ]
    if state.offers.open:
        offer = pick(list(state.offers.open.values()))
        acts += 4 * [lambda: x.accept(offer.recipient, offer.id)]
    if state.loans.live:
        loan = pick(list(state.loans.live.values()))
        about = {"sender": loan.seller.member, "recipient": loan.buyer.member, "loan_id": loan.id}
        swapped = pledges({"GOV2": loan.amount // units(5000) + 1})
        acts += [
            lambda: x.offer(terms.LoanChangeTerms, lots=size, discount=pick([0, 30]), **about),
            lambda: x.offer(terms.BasketChangeTerms, roll_over=True, securities=swapped, **about),
            lambda: x.confirm("buy", loan.id, confirms=False),
            *5 * [lambda: x.confirm(pick(["buy", "sell"]), loan.id, first_leg=size < 9)],
        ]
    return pick(acts)


def test_a_random_flow_conserves_funds_survives_restarts_and_settles():
    reached = Counter()
    for seed in range(2):
        x, chance = Lending(), random.Random(seed)
        start = {"AMD": 5_000_000, "GOV": 70, "GOV2": 120, "EUR": 20_000}
        for member in "ABC":
            x.fund(member, **start)
        for day in (MONDAY + timedelta(days=each) for each in (0, 1, 2, 3, 4, 7, 8)):
            x.on(day)
            for number in range(70):
                act, before = _act(x, chance), x.market.snapshot()
                if act():
                    assert x.market.snapshot() == before
                assert all(0 <= each.blocked <= each.amount for each in x.market.state.balances)
                if number % 25 == 0:
                    restored = Market.restore(x.market.snapshot())
                    assert (restored.state, restored.next_due) == (
                        x.market.state,
                        x.market.next_due,
                    )
                    x.market = restored
            x.close()
            assert not any(each.blocked for each in x.market.state.balances)
        trades = [each.trade for each in x.seen(Traded)]
        deals = [shortfall.Deal(each.id, legs_of(each.delivery, "", "")) for each in trades]
        held = {Place(m, "", asset): units(each) for m in "ABC" for asset, each in start.items()}
        outcome = shortfall.settle(deals, held, shortfall.BOTH_LEGS)
        assert len(outcome.settled) == len(trades)
        assert outcome.left == {key: each.amount for key, each in x.market.venue.balances.items()}
        reached.update(each.operation for each in x.seen(LoanStepTaken))
        reached.update(each.session for each in trades)
    wanted = "changed rolled_over substituted repaid failed unpaid swap loan_penalty loan_change"
    assert set(wanted.split()) <= set(reached)
