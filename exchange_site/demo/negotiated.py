"""Offers, reports and a cross on the last past day, and some that wait for the visitor today."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from exchange_site.demo.simulator import Simulator, open_securities
from members.models import Broker
from office import rules
from office.fields import exact
from office.models import User
from rulebook.money import to_units
from rulebook.negotiated_schema import ReportRule
from rulebook.terms import Side
from trading.engine.offers.records import AcceptOffer, SendOffer
from trading.engine.offers.terms import TradeTerms
from trading.engine.quotes import Quote
from trading.engine.reports.records import EnterReport, ExerciseCommitment
from trading.journal import inbox
from trading.models import Cross, Offer, TradeReport
from trading.services import crosses, dealing, reports

SHARES = ("CLOUD", "BLUE", "ACME")
QUANTITY = 2000


def on_the_last_day(slot: int, simulator: Simulator) -> None:
    brokers, rulebook = simulator.brokers, rules.in_force()
    if rulebook.client_cross and not Cross.objects.exists():
        _cross(brokers["M01"])
    if slot == 2 and (quote := _share()):
        if rulebook.addressed_trades:
            _offer(brokers["M02"], "M01", "sell", quote, "offer-1")
        for kind, rule in rulebook.reports.offered.items():
            _agree(brokers["M02"], brokers["M01"], kind, rule, quote, f"{kind}-1")
            if kind == "commitment":  # one to exercise, and one to leave to the visitor
                _agree(brokers["M03"], brokers["M01"], kind, rule, quote, f"{kind}-2")
    elif slot == 3:
        _answer(brokers["M01"])


def waiting_today(simulator: Simulator) -> None:
    brokers, rulebook, quote = simulator.brokers, rules.in_force(), _share()
    if quote is None:
        return
    if rulebook.addressed_trades:
        _offer(brokers["M03"], "M01", "sell", quote, "offer-2")
        _offer(brokers["M01"], "M02", "buy", quote, "offer-3")
    for kind, rule in rulebook.reports.offered.items():
        if kind != "commitment":
            _declare(brokers["M04"], "sell", "M01", kind, rule, quote, f"{kind}-3")
        if rule.exchange_entry:
            _agree(brokers["M03"], brokers["M02"], kind, rule, quote, f"{kind}-4")


def _share() -> Quote | None:
    quotes = {each.symbol: each for each in open_securities()}
    found = (quotes[symbol] for symbol in SHARES if symbol in quotes)
    return next((each for each in found if each.status == "trading" and each.reference_price), None)


def _price(quote: Quote) -> int:
    assert quote.reference_price is not None
    return quote.reference_price // quote.tick * quote.tick


def _offer(broker: Broker, recipient: str, side: Side, quote: Quote, ref: str) -> None:
    terms = TradeTerms(symbol=quote.symbol, side=side, quantity=QUANTITY, price=_price(quote))
    sender = dealing.party_of(broker, ref=ref, account="C1")
    command = SendOffer(sender=sender, recipient=recipient, terms=terms)
    inbox.submit(command, actor=broker.user, key=f"offer:{broker.member_id}:{ref}")


def _agree(seller: Broker, buyer: Broker, *deal: Any) -> None:
    _declare(seller, "sell", buyer.member_id, *deal)
    _declare(buyer, "buy", seller.member_id, *deal)


def _declare(
    broker: Broker, side: Side, other: str, kind: str, rule: ReportRule, quote: Quote, ref: str
) -> None:
    least = to_units(rule.least_value.amount * Decimal("1.2")) if rule.least_value else 0
    terms: dict[str, Any] = {"price": exact(_price(quote))}
    if kind == "commitment":
        last_day = rules.today() + timedelta(days=90)
        terms = {"commitment": "to_sell", "pricing": "average", "last_day": last_day}
    reports.send_declaration(
        broker,
        ref=ref,
        kind=kind,
        side=side,
        counterparty=other,
        own=reports.Holder("C1", list(rule.holders.natures)[1] if rule.holders else ""),
        symbol=quote.symbol,
        quantity=max(QUANTITY, (least // _price(quote) // 1000 + 1) * 1000),
        purpose=next(iter(rule.form.purposes), "") if rule.form else "",
        **terms,
    )


def _answer(broker: Broker) -> None:
    if offer := Offer.objects.filter(ref="offer-1", kind="trade", status="open").first():
        taker = dealing.party_of(broker, ref="", account="C1")
        inbox.submit(AcceptOffer(offer_id=offer.pk, taker=taker, revision=1), actor=broker.user)
    for report in TradeReport.objects.filter(status="submitted"):
        inbox.submit(EnterReport(report_id=report.pk), actor=User.objects.get(username="operator"))
    if held := TradeReport.objects.filter(status="in_force").last():
        command = ExerciseCommitment(report_id=held.pk, member=broker.member_id)
        inbox.submit(command, actor=broker.user)


def _cross(broker: Broker) -> None:
    """In the first share whose spread has room for one."""
    for quote in open_securities():
        depth = quote.depth
        if quote.symbol not in SHARES or quote.status != "trading" or not quote.reference_price:
            continue
        middle, reach = _price(quote), 20 * quote.tick
        high = (depth.offers[0].price or 0) if depth.offers else 0
        low = (depth.bids[0].price or 0) if depth.bids else (high or middle) - reach
        ticks = ((high or low + reach) - low) // quote.tick
        if ticks >= 3:
            crosses.send(
                broker,
                ref="cross-1",
                symbol=quote.symbol,
                quantity=QUANTITY,
                bid=exact(low + ticks // 2 * quote.tick),
                offer=exact(low + (ticks // 2 + 1) * quote.tick),
                buy_account="C1",
                sell_account="C2",
            )
            return
