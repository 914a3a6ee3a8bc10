"""Putting a failed delivery up for auction in the trading system."""

import secrets
from datetime import date, time
from decimal import Decimal

from django.db import transaction

from office import rules
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal
from settlement.models import BuyInAuction, Fail, FailStep
from settlement.services import buy_ins, defaults, failed_deliveries, settling
from trading.journal import inbox
from trading.models import InboxEntry, SaleRequest
from trading.services import sale_control


def offered_kind() -> str | None:
    offered = rules.in_force().sales.items()
    return next((name for name, rule in offered if rule.trades_as == "buy_in"), None)


def can_be_held(fail: Fail) -> bool:
    is_called = fail.taken(FailStep.Kind.BUY_IN_AUCTION)
    return bool(offered_kind() and is_called and failed_deliveries.takes_buy_in(fail))


@transaction.atomic
def send(
    fail: Fail, *, day: date, starts: time | None = None, price: Decimal, actor: User | None
) -> InboxEntry:
    """The member in default buys all that is left, at `price` or below."""
    fail, kind = defaults.current(fail), offered_kind()
    article = fail.instruction.terms.failed_delivery.buy_in_auction.article
    if kind is None or not can_be_held(fail):
        raise defaults.not_now(fail, article)
    request = SaleRequest.objects.create(
        kind=kind,
        name=rules.in_force().sales[kind].name,
        member=fail.member,
        ref=f"buy-in-{secrets.token_hex(8)}",
        account=fail.account,
        security=fail.instruction.security,
        quantity=buy_ins.left_to_buy(fail),
        price=price,
    )
    BuyInAuction.objects.create(fail=fail, request=request)
    audit.record("fail.auction_set", fail, actor=actor, day=day, price=price, rule=article)
    return sale_control.send_approval(request, day=day, starts=starts, reasons=article, actor=actor)


def hold(
    fail: Fail, *, day: date, starts: time | None = None, price: Decimal, actor: User | None
) -> None:
    try:
        inbox.await_answer(send(fail, day=day, starts=starts, price=price, actor=actor))
    except Refusal:
        settling.run()  # it clears the refused one away, so that it can be set again at once
        raise
