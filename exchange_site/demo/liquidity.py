"""A liquidity provider with good days and a bad one, and an application that waits for staff."""

from decimal import Decimal

from django.core.files.base import ContentFile

from exchange_site.demo.simulator import Simulator
from listings.models import Security
from members.models import Broker
from office import clock, pdf, rules
from office.models import User
from rulebook.money import SCALE
from rulebook.terms import Side
from settlement.models import LiquidityAgreement
from settlement.services import liquidity_agreements as agreements
from trading.models import Quote
from trading.services import orders

PROVIDER, SYMBOL = "M01", "BLUE"
SIGNED_ON_DAY, LATE_ON_DAY = 9, 12
QUANTITY = 3000


def during(day: int, slot: int, simulator: Simulator) -> None:
    """`day` and `slot` count from the start of the history and of the day."""
    broker = simulator.brokers[PROVIDER]
    if (day, slot) == (SIGNED_ON_DAY, 1):
        _agree(broker)
        _apply(simulator.brokers["M02"], "CLOUD", "2% apart, for three quarters of the session.")
    elif day > SIGNED_ON_DAY and slot == (4 if day == LATE_ON_DAY else 1):
        _quote(broker, day)


def _agree(broker: Broker) -> None:
    reference = Quote.objects.get(security__symbol=SYMBOL).view.reference_price or SCALE
    agreements.approve(
        _apply(broker, SYMBOL, "3% apart, for most of the session."),
        signed_on=rules.today(),
        effective_on=rules.calendar().add(rules.today(), 1),
        spread_percent=Decimal(3),
        least_value=Decimal(500 * (reference // SCALE + 1)),
        presence_percent=Decimal(70),
        discount_percent=Decimal(50),
        approves_contract=True,
        reasons="The share needs steadier prices.",
        actor=User.objects.get(username="operator"),
    )


def _apply(broker: Broker, symbol: str, proposal: str) -> LiquidityAgreement:
    contract = None
    if rules.in_force().liquidity_providers.needs_issuer_contract:
        text = pdf.Report(exchange="", title="An imaginary contract", facts=[], sections=[])
        contract = ContentFile(pdf.render(text, version=1, issued_at=clock.now()), "contract.pdf")
    return agreements.apply(
        broker.member,
        security=Security.objects.get(symbol=symbol),
        proposal=proposal,
        issuer_contract=contract,
        actor=broker.user,
    )


def _quote(broker: Broker, day: int) -> None:
    quote = Quote.objects.get(security__symbol=SYMBOL).view
    middle = (quote.reference_price or SCALE) // quote.tick
    away = max(middle // 200, 1)
    ticks: dict[Side, int] = {"buy": middle - away, "sell": middle + away}
    for side, price in ticks.items():
        terms = {"symbol": SYMBOL, "side": side, "quantity": QUANTITY, "price": price * quote.tick}
        orders.send_order(broker, ref=f"quote-{day}-{side}", **terms)
