"""The demo's auctions and offers: one that has ended, and each kind running now."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from exchange_site.demo import papers
from listings.models import Security
from members.models import Broker
from office import clock, rules
from office.models import User
from rulebook.sale_schema import SaleRule
from trading.models import Sale, SaleRequest
from trading.services import sale_control, sale_requests, sales

QUANTITY = 30_000
BIDDERS = {"M03": 20_000, "M04": 15_000, "M05": 5_000}
LAST_MOMENT = time(23, 59)
# By kind: the symbol, the price, and on whose behalf. No split is announced for these.
TERMS = {
    "specialized": ("BLUE", "12.50", "Ruritanian Agency for State Property"),
    "packet": ("BLUE", "12.50", "Imaginary Holding"),
    "continuous_offering": ("MILL-B1", "100.00", "Acme Imaginary Mills"),
    "single_price_offering": ("BLUE", "12.00", "Blue Unicorn Telecom"),
    "buy_back": ("ACME", "26.00", "Acme Imaginary Mills"),
    "tender": ("BLUE", "15.00", "Make-Believe Partners"),
}


def on_founding(now: datetime) -> None:
    """Those that need notice. Each ends, or is decided, on the last past day."""
    calendar, local = rules.calendar(), rules.local(now)
    yesterday = calendar.before(local.date(), 1)
    kind, rule = next(iter(_offered().items()))
    if rule.is_one_day:
        _announce(kind, "M03", day=yesterday)
        _announce(kind, "M02", day=local.date(), starts=_start_for(rule, local))
    else:
        last = calendar.before(yesterday, 1 if rule.phase_of("decision") else 0)
        first = calendar.before(last, max(rule.timing.least_sessions - 1, 0))
        _announce(kind, "M03", day=first, last_day=last)


def moments_before(until: datetime) -> Iterator[datetime]:
    """On that day, a moment in each phase of a one-day auction that begins earlier."""
    for sale in list(Sale.objects.live().filter(starts_at__lt=until, last_bids_at=None)):
        moment = sale.starts_at + timedelta(seconds=1)
        for phase in sale.rule.phases:
            if moment < until:
                yield moment
            moment += timedelta(minutes=phase.minutes or 0)


def take_part() -> None:
    """Everybody does what the phase asks for."""
    for sale in Sale.objects.filter(status="running").order_by("id"):
        if sale.awaits_offer:
            sales.send_offer(_broker(sale.member_id), sale)
        elif sale.phase == "decision":
            sales.send_decision(_broker(sale.member_id), sale, maintains=True)
        elif sale.takes_bids and not sale.bids.exists():
            _bid(sale)
        elif sale.phase == "improving" and (bid := sale.bids.order_by("price").first()):
            sales.send_change(_broker(bid.member_id), bid, price=bid.price + 30 * sale.step)


def announce_today() -> None:
    today, offered = rules.today(), _offered()
    for kind, rule in offered.items():
        if not rule.is_one_day:
            _announce(kind, "M02", day=today, last_day=today + timedelta(days=14))
    kind, rule = next(iter(offered.items()))
    if rule.suspension is None:
        _file(kind, "M04")  # for the operator to decide


def _offered() -> dict[str, SaleRule]:
    return {kind: rule for kind, rule in rules.in_force().sales.items() if kind in TERMS}


def _start_for(rule: SaleRule, now: datetime) -> time:
    """So that bids are being taken now, if the day has room for that."""
    lengths = [timedelta(minutes=each.minutes or 0) for each in rule.phases]
    before = lengths[: [each.phase for each in rule.phases].index("bidding")]
    wall_clock = now.replace(tzinfo=None, second=0, microsecond=0)
    latest = datetime.combine(now.date(), LAST_MOMENT) - sum(lengths, timedelta())
    start = min(wall_clock - sum(before, timedelta()), latest)
    return max(start, datetime.combine(now.date(), time(0, 0, 1))).time()


def _file(kind: str, member: str) -> SaleRequest:
    rule, (symbol, price, principal) = rules.in_force().sales[kind], TERMS[kind]
    assert rule.request is not None
    security = Security.objects.get(symbol=symbol)
    return sale_requests.file(
        _broker(member),
        kind=kind,
        ref=f"{kind}-{clock.now():%m%d}",
        documents={each.key: papers.document(each.key) for each in rule.request.documents},
        security=security,
        principal=principal,
        account="" if rule.market_ban else "C1",
        quantity=QUANTITY,
        price=Decimal(price) * (100 if security.tick else 1),  # drams are small
        terms="Payment in cash, on the usual settlement day.",
    )[0]


def _announce(kind: str, member: str, *, day: date, **times: Any) -> None:
    sale_control.send_approval(
        _file(kind, member),
        day=day,
        reasons="The request is complete.",
        actor=User.objects.get(username="operator"),
        **times,
    )


def _bid(sale: Sale) -> None:
    rule, better = sale.rule, sale.step if sale.rule.side == "sell" else -sale.step
    for rank, (member, quantity) in enumerate(BIDDERS.items()):
        terms: dict[str, Any] = {"ref": f"bid-{sale.pk}", "account": "C2"}
        if rule.bids.size != "whole":
            terms["quantity"] = quantity // 10 if sale.phase == "matching" else quantity
        if rule.award.pricing != "initiator_price":
            terms["price"] = sale.price + (30 - 10 * rank) * better
        sales.send_bid(_broker(member), sale, **terms)


def _broker(member: str) -> Broker:
    found: Broker = Broker.objects.select_related("member", "user").get(code=f"B{member[1:]}")
    return found
