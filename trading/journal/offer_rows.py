"""Offers to a named party as database rows."""

from typing import Any

import msgspec

from office.fields import exact
from trading import models
from trading.engine import moments, off_book
from trading.engine.offers.records import OfferChanged, OfferStepTaken
from trading.engine.offers.terms import Particulars
from trading.journal.rows import optional


def offer(event: OfferChanged | OfferStepTaken) -> models.Offer:
    source = event.offer
    sender, taker = source.sender, source.taker or off_book.party(source.recipient)
    return models.Offer(
        id=source.id,
        kind=str(source.terms.__struct_config__.tag),
        member_id=sender.member,
        ref=sender.ref,
        broker=sender.broker,
        account=sender.account,
        recipient_id=source.recipient,
        taker_ref=taker.ref,
        taker_broker=taker.broker,
        taker_account=taker.account,
        content=msgspec.json.encode(source.terms).decode(),
        revision=source.revision,
        status=source.status,
        result=source.result,
        sent_at=moments.to_datetime(source.sent_at),
        changed_at=moments.to_datetime(event.at),
        **_columns(source.particulars),
    )


def step(event: OfferStepTaken) -> models.OfferStep:
    return models.OfferStep(
        id=event.id,
        offer_id=event.offer.id,
        at=moments.to_datetime(event.at),
        operation=event.operation,
        **_columns(event.offer.particulars),
    )


def _columns(source: Particulars) -> dict[str, Any]:
    return {
        "security_id": source.symbol or None,
        "side": source.side,
        "quantity": source.quantity,
        "price": optional(source.price),
        "currency": source.currency,
        "amount": exact(source.amount),
        "return_amount": optional(source.return_amount),
        "rate": optional(source.rate),
        "days": source.days,
    }
