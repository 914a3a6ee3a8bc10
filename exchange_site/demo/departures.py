"""The demo's securities on their way out: late, suspended, bankrupt, delisted or redeemed."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from stdnum import isin

from exchange_site.demo import cast
from exchange_site.demo.desk import days_ahead, deliver_decisions, officer
from listings.models import CorporateAction, Issuer, Security, SegmentMove
from listings.services import corporate_actions, moves, registers, sanctions
from office import rules

LATE_FILER, BANKRUPT, CEASED, MATURING = "MIRAGE", "ICARUS", "DODO", "CLOUD-B1"
THINLY_TRADED = (LATE_FILER, BANKRUPT, CEASED, MATURING)

Ground = SegmentMove.Ground


def on_founding() -> None:
    today = rules.today()
    long_ago = today - timedelta(days=380)  # so that an annual report is long overdue
    _add_share(LATE_FILER, "Mirage Desert Ferries", "3.20", market="free", segment_since=long_ago)
    _add_share(BANKRUPT, "Icarus Waxwing Airways", "0.80")
    _add_share(CEASED, "Dodo Feather Pillows", "5.50")
    _add(
        MATURING,
        Issuer.objects.get(code="CLOUD"),
        name="Cloud Castle 5% bond",
        kind="bond",
        starting_price=Decimal(100),
        nominal=Decimal(100 * _scale()),
        coupon_rate=Decimal(5),
        coupons_per_year=1,
        maturity=days_ahead(12),
    )
    cast.add_deposits(*THINLY_TRADED)


def after_close(day: int) -> None:
    """`day` counts the trading days of the history."""
    moves.carry_out_due()
    if day == 1:
        late = SegmentMove.objects.filter(security__symbol=LATE_FILER, ground=Ground.LATE_FILING)
        for move in late:  # the office has proposed it, where the rulebook has such a segment
            _decide(move, "Two reminders went unanswered.")
    elif day == 2:
        _redeem(Security.objects.get(symbol=MATURING))
    elif day == 5:
        _delist(BANKRUPT, Ground.BANKRUPTCY, "The court of Strelsau has opened proceedings.")
    elif day == 8:
        _delist(CEASED, Ground.CEASED, "It has been struck off the register of companies.")
    elif day == 13:
        sanctions.impose(
            Issuer.objects.get(code=LATE_FILER),
            kind="suspension",
            reasons="Investors have had no report for a year.",
            actor=officer(),
        )
        deliver_decisions()


def _decide(move: SegmentMove, reasons: str) -> None:
    moves.decide(
        move, reasons=reasons, effective_on=days_ahead(2), issuer_at_fault=False, actor=officer()
    )
    deliver_decisions()


def _delist(symbol: str, ground: str, findings: str) -> None:
    security = Security.objects.get(symbol=symbol)
    _decide(moves.propose(security, ground=ground, findings=findings, actor=officer()), findings)


def _redeem(bond: Security) -> None:
    assert bond.maturity is not None
    action = CorporateAction(
        security=bond,
        kind="redemption",
        record_date=rules.calendar().before(bond.maturity, 2),
        payment_date=bond.maturity,
    )
    corporate_actions.announce(corporate_actions.propose(action, actor=None), actor=officer())


def _add_share(code: str, name: str, price: str, **fields: Any) -> None:
    issuer = Issuer(code=code, name=name, founded_on=date(2004, 9, 1))
    registers.save_issuer(issuer, actor=None)
    _add(
        code,
        issuer,
        name=f"{name}, ordinary",
        starting_price=Decimal(price) * _scale(),
        quantity_issued=2_000_000,
        **fields,
    )


def _add(symbol: str, issuer: Issuer, **fields: Any) -> None:
    number = f"XSDEMO8{THINLY_TRADED.index(symbol):04}"
    number += isin.calc_check_digit(number)
    currency = rules.in_force().currency
    security = Security(symbol=symbol, issuer=issuer, isin=number, currency=currency, **fields)
    registers.save_security(security, actor=None)


def _scale() -> int:
    """A dram is small."""
    return 100 if rules.in_force().currency == "AMD" else 1
