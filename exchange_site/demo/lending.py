"""Repos, a swap and a basket repo from the last past day, and a basket book that is open today."""

from datetime import timedelta
from typing import Any

from exchange_site.demo.simulator import Simulator
from members.models import Broker
from office import rules
from office.models import User
from rulebook.money import SCALE, to_units
from trading.engine.loans.commands import EnterBasketBid, SetBasketLimits
from trading.engine.loans.terms import Pledge, RepoTerms, SwapTerms
from trading.engine.offers.records import AcceptOffer, SendOffer
from trading.journal import inbox
from trading.models import Offer
from trading.services import dealing, loan_decisions

BOND = "RURIT-A"
MILLION = 1_000_000 * SCALE
TENTH = SCALE // 10  # of a percent


def on_the_last_day(slot: int, simulator: Simulator) -> None:
    brokers, rule = simulator.brokers, rules.in_force().basket_repos
    if rule is None:
        return
    if slot == 1:
        decision: dict[str, Any] = {
            "basis": "Decision 7 of the imaginary chief executive",
            "actor": _operator(),
        }
        loan_decisions.permit(["ACME", "BLUE", "CLOUD", "MILL-B1", BOND], **decision)
        haircuts = {BOND: to_units(rule.haircut_percent)}
        loan_decisions.set_basket(haircuts, most_securities=rule.most_securities, **decision)
        _central_bank_prices(days_ago=1)
        for code, broker in brokers.items():
            limits = {other: 200 * MILLION for other in brokers if other != code}
            inbox.submit(SetBasketLimits(member=code, limits=limits), actor=broker.user)
        _offer(brokers["M01"], "M02", _repo(BOND, amount=25 * MILLION, rate=85 * TENTH, days=14))
        _offer(brokers["M02"], "M01", _repo("ACME", lots=4000, rate=110 * TENTH, days=7))
        swap = SwapTerms(symbol="EUR", side="buy", lots=1000, discount=0, rate=45 * TENTH, days=28)
        _offer(brokers["M03"], "M01", swap)
        _bid(brokers["M02"], "lend-1", 72 * TENTH, amount=30 * MILLION)
        _bid(brokers["M01"], "borrow-1", 75 * TENTH, quantity=2500)
    elif slot == 2:
        for offer in Offer.objects.filter(status="open", kind__in=("repo", "swap")).order_by("id"):
            broker = brokers[offer.recipient_id]
            taker = dealing.party_of(broker, ref="", account="")
            inbox.submit(AcceptOffer(offer_id=offer.pk, taker=taker, revision=1), actor=broker.user)


def waiting_today(simulator: Simulator) -> None:
    brokers = simulator.brokers
    if rules.in_force().basket_repos is None:
        return
    _central_bank_prices(days_ago=1)
    _central_bank_prices(days_ago=0)  # for a visitor who skips to the next day
    _offer(brokers["M04"], "M01", _repo(BOND, amount=12 * MILLION, rate=90 * TENTH, days=21))
    _bid(brokers["M03"], "lend-2", 74 * TENTH, amount=40 * MILLION)
    _bid(brokers["M04"], "lend-3", 78 * TENTH, amount=75 * MILLION)
    _bid(brokers["M05"], "borrow-2", 70 * TENTH, quantity=3000)
    _bid(brokers["M04"], "borrow-3", 66 * TENTH, quantity=5000)


def _operator() -> User:
    return User.objects.get(username="operator")


def _central_bank_prices(*, days_ago: int) -> None:
    loan_decisions.set_central_bank_prices(
        {BOND: 973 * TENTH, "EUR": 440 * SCALE},
        as_of=rules.today() - timedelta(days=days_ago),
        basis="Bulletin of the Bank of Ruritania",
        actor=_operator(),
    )


def _repo(symbol: str, *, rate: int, days: int, **size: int) -> RepoTerms:
    return RepoTerms(symbol=symbol, side="sell", discount=10 * SCALE, rate=rate, days=days, **size)


def _offer(broker: Broker, recipient: str, terms: RepoTerms | SwapTerms) -> None:
    ref = f"loan-{terms.days}"
    command = SendOffer(
        sender=dealing.party_of(broker, ref=ref, account=""), recipient=recipient, terms=terms
    )
    inbox.submit(command, actor=broker.user, key=f"offer:{broker.member_id}:{ref}")


def _bid(broker: Broker, ref: str, rate: int, amount: int | None = None, quantity: int = 0) -> None:
    command = EnterBasketBid(
        owner=dealing.party_of(broker, ref=ref, account=""),
        side="buy" if amount else "sell",
        rate=rate,
        amount=amount,
        securities=(Pledge(BOND, quantity),) if quantity else (),
    )
    inbox.submit(command, actor=broker.user, key=f"basket:{broker.member_id}:{ref}")
