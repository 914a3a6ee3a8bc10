"""One-sided auctions and their bids as database rows."""

import msgspec

from office.fields import exact
from trading import models
from trading.engine import moments
from trading.engine.sales.events import BidChanged, SaleChanged
from trading.journal.rows import optional, optional_time


def sale(event: SaleChanged) -> models.Sale:
    source = event.sale
    is_timed = source.status in ("announced", "running")
    return models.Sale(
        id=source.id,
        request_id=source.id,
        kind=source.kind,
        rule_text=msgspec.json.encode(source.rule).decode(),
        session=source.rule.trades_as,
        security_id=source.symbol,
        currency=source.currency,
        member_id=source.initiator.member,
        account=source.initiator.account,
        broker=source.initiator.broker,
        quantity=source.quantity,
        least_quantity=source.least_quantity,
        price=exact(source.price),
        step=exact(source.step),
        announced_at=moments.to_datetime(source.announced_at),
        starts_at=moments.to_datetime(source.starts_at),
        last_bids_at=optional_time(source.last_bids_at),
        barred=[list(each) for each in source.barred],
        status=source.status,
        phase_index=source.index,
        phase_ends_at=optional_time(source.phase_ends_at if is_timed else None),
        extensions=source.extensions,
        offered_by=source.offered_by,
        is_maintained=source.is_maintained,
        traded=source.traded,
        value=exact(source.value),
        single_price=optional(source.single_price),
        fee=exact(source.fee),
        ending=source.ending,
        ended_at=optional_time(source.ended_at),
        returns_on=source.returns_on,
    )


def bid(event: BidChanged) -> models.Bid:
    source = event.bid
    return models.Bid(
        id=source.id,
        sale_id=source.sale,
        member_id=source.party.member,
        ref=source.party.ref,
        broker=source.party.broker,
        account=source.party.account,
        quantity=source.quantity,
        price=exact(source.price),
        status=source.status,
        filled=source.filled,
        trade_price=optional(source.paid),
        entered_at=moments.to_datetime(source.entered_at),
        changed_at=moments.to_datetime(event.at),
    )
