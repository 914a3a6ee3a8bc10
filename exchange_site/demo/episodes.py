"""The unusual events of the demo's history, each only where the rulebook knows it."""

from datetime import timedelta
from decimal import Decimal

from exchange_site.demo import holidays
from exchange_site.demo.simulator import Simulator
from members.models import Member
from office import clock, rules
from office.models import User
from trading.engine.records import LimitChoice
from trading.models import Quote, Trade
from trading.services import control, trade_requests, transfers


def on_founding() -> None:
    holidays.add()
    control.set_member_terms(
        _decision("Agreed with the member when it joined."),
        member=Member.objects.get(code="M05"),
        is_active=True,
        orders_per_second=200,
        largest_quantity=100_000,
        largest_value=None,
    )
    if rules.in_force().control.special_pricing:
        control.order_special_pricing(
            _decision("First quotation, at the offering price."),
            symbol="WISH",
            day=rules.calendar().add(rules.today(), 3),
            price=Decimal("9.10"),
            percent=Decimal(15),
        )


def during(day: int, slot: int, simulator: Simulator) -> None:
    """`day` and `slot` count from the start of the history and of the day."""
    rulebook = rules.in_force()
    if day % 2 and slot == 3:
        simulator.trade_thinly()
    if (day, slot) == (5, 2):
        decision = _decision("The issuer is about to publish news.")
        until = clock.now() + timedelta(hours=2)
        control.set_status(decision, "halted", symbol="BLUE", until=until)
    elif (day, slot) == (5, 3):
        control.set_status(_decision("The news is published."), "trading", symbol="BLUE")
    elif (day, slot) == (7, 2):
        control.call_technical_break(_decision("Two members lost their lines."), minutes=10)
        if rulebook.control.limit_change:
            decision = _decision("Buyers and sellers are far apart.")
            control.change_price_limit(decision, symbol="DREAM", limit=LimitChoice(Decimal(30)))
    elif (day, slot) == (9, 2) and rulebook.dynamic_limit:
        _push_past_dynamic_limit(simulator)
    elif (day, slot) == (11, 3) and rulebook.corrections.cancel_for_fault:
        if trade := Trade.objects.filter(day=rules.today()).first():
            control.cancel_trade(
                _decision("A gateway sent the order twice."), trade=trade, ground="fault"
            )
    elif (day, slot) == (12, 2) and rulebook.blocked_funds:
        transfers.send_transfer(
            member="M01",
            account="",
            asset=rulebook.currency,
            amount=Decimal(-50_000),
            ref="W-1",
            actor=simulator.brokers["M01"].user,
        )


def waiting_today(simulator: Simulator) -> None:
    """A request to cancel a trade, agreed by both members, for staff to decide."""
    trades = Trade.objects.filter(day=rules.today())
    trade = next((each for each in trades if not each.is_cross), None)
    if trade and rules.in_force().corrections.cancel_by_agreement:
        buyer, seller = simulator.brokers[trade.buyer_id], simulator.brokers[trade.seller_id]
        request = trade_requests.ask(
            buyer, trade, kind="cancel", reason="We typed the wrong symbol."
        )
        trade_requests.answer(seller, request, agrees=True)


def _push_past_dynamic_limit(simulator: Simulator) -> None:
    quote = Quote.objects.get(security__symbol="CLOUD").view
    if quote.dynamic_limit:
        price = (quote.dynamic_limit[1] // quote.tick + 10) * quote.tick
        simulator.send("M03", symbol="CLOUD", side="sell", quantity=3000, price=price)
        simulator.send("M04", symbol="CLOUD", side="buy", quantity=4000, price=price)


def _decision(reason: str) -> control.Decision:
    return control.Decision(User.objects.get(username="operator"), reason)
