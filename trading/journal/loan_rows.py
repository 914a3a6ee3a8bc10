"""Loans, their prices and the basket book as database rows."""

from collections.abc import Callable
from typing import Any

import msgspec
from django.db import models as orm

from office.fields import exact
from trading import models
from trading.engine import moments
from trading.engine.events import DealChanged
from trading.engine.loans import events
from trading.journal.rows import optional


def loan(event: events.LoanChanged | events.LoanStepTaken) -> models.Loan:
    source = event.loan
    return models.Loan(
        id=source.id,
        kind=source.kind,
        status=source.status,
        seller_id=source.seller.member,
        sell_account=source.seller.account,
        sell_broker=source.seller.broker,
        buyer_id=source.buyer.member,
        buy_account=source.buyer.account,
        buy_broker=source.buyer.broker,
        currency=source.currency,
        amount=exact(source.amount),
        repayment=exact(source.repayment),
        rate=exact(source.rate),
        concluded_at=moments.to_datetime(source.concluded_at),
        due=source.due,
        content=msgspec.json.encode(source).decode(),
    )


def step(event: events.LoanStepTaken) -> models.LoanStep:
    return models.LoanStep(
        id=event.id,
        loan_id=event.loan.id,
        at=moments.to_datetime(event.at),
        operation=event.operation,
        side=event.side or "",
        paid=exact(event.paid),
        late_charge=exact(event.late_charge),
        last_trade=event.last_trade,
        content=msgspec.json.encode(event.loan).decode(),
    )


def bid(event: events.BasketBidChanged) -> models.BasketBid:
    source = event.bid
    return models.BasketBid(
        id=source.id,
        member_id=source.owner.member,
        ref=source.owner.ref,
        broker=source.owner.broker,
        account=source.owner.account,
        side=source.side,
        rate=exact(source.rate),
        amount=exact(source.amount),
        filled=exact(source.filled),
        open=exact(source.open),
        offered=msgspec.json.encode(source.offered).decode(),
        status=source.status,
        entered_at=moments.to_datetime(source.entered_at),
    )


def limit(event: events.BasketLimitChanged) -> models.BasketLimit:
    source = event.limit
    return models.BasketLimit(
        id=source.id,
        member_id=source.member,
        counterparty_id=source.counterparty,
        amount=exact(source.amount),
        used=exact(source.used),
    )


def price(event: events.LoanPriceSet) -> models.LoanPrice:
    source = event.price
    return models.LoanPrice(
        id=source.id,
        day=source.day,
        kind=source.kind,
        security_id=source.symbol,
        is_open=source.is_open,
        currency=source.currency,
        lot=source.lot,
        price=optional(source.price),
        source=source.source or "",
        window=source.window,
        haircut=exact(source.haircut),
        ratio=str(source.worth),
    )


ROWS: dict[type[DealChanged], tuple[type[orm.Model], Callable[[Any], orm.Model]]] = {
    events.LoanChanged: (models.Loan, loan),
    events.LoanStepTaken: (models.LoanStep, step),
    events.BasketBidChanged: (models.BasketBid, bid),
    events.BasketLimitChanged: (models.BasketLimit, limit),
    events.LoanPriceSet: (models.LoanPrice, price),
}
