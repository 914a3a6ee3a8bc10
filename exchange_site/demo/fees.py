"""The demo's tariff. It is older than the trading history, so that a month has been invoiced."""

from datetime import timedelta
from decimal import Decimal

from office import audiences, clock, rules
from office.models import Invoice, User
from office.services import invoices
from rulebook.bonds import add_months
from settlement.models import CommissionRate, ListingRate, Tariff
from settlement.services import billing, tariffs

PERCENT = {"share": "0.15", "fund_unit": "0.10", "bond": "0.05", "government_bond": "0.02"}


def on_founding() -> None:
    rulebook = rules.in_force()
    scale = Decimal(100 if rulebook.currency == "AMD" else 1)
    starts = add_months(rules.today().replace(day=1), -1)
    own = {"currency": rulebook.currency, "floor": scale, "cap": 500 * scale}
    rates = [
        CommissionRate(security_kind=kind, percent=Decimal(percent), **own)
        for kind, percent in PERCENT.items()
    ]
    rates.append(CommissionRate(security_kind="bond", percent=Decimal(PERCENT["bond"])))
    rates += [
        CommissionRate(trade_kind=kind, security_kind="share", percent=Decimal(percent), **own)
        for kind, percent in (("negotiated", "0.08"), ("reported", "0.02"))
    ]
    rates += [
        CommissionRate(trade_kind="sale", security_kind=kind, percent=Decimal("0.05"))
        for kind in ("share", "bond")
    ]
    if rulebook.repos:
        rates += [
            CommissionRate(trade_kind="loan", security_kind=kind, percent=Decimal("0.002"))
            for kind in (*PERCENT, "currency")
        ]
    tariff = Tariff(
        effective_on=starts,
        basis="Decision 1 of the imaginary board",
        membership_fee=250 * scale,
        payment_days=30,
    )
    with clock.fixed_at(clock.now() - (rules.today() - starts) - timedelta(days=14)):
        operator = User.objects.get(username="operator")
        tariffs.enter(tariff, rates, [ListingRate(amount=100 * scale)], actor=operator)
    billing.invoice_due_months()
    for invoice in Invoice.objects.exclude(audience=audiences.member("M01")):
        invoices.record_payment(
            invoice,
            amount=invoice.total,
            paid_on=rules.today(),
            reference=f"BANK-{invoice.pk}",
            actor=User.objects.get(username="settlement"),
        )
