"""Reports and crosses as database rows."""

from office.fields import exact
from trading import models
from trading.engine import moments
from trading.engine.crosses.records import CrossChanged
from trading.engine.reports.records import SIDES, ReportChanged, ReportLimitsSet
from trading.journal.rows import optional, optional_time
from trading.models.reports import Commitment


def report(event: ReportChanged) -> models.TradeReport:
    source, deal = event.report, event.report.deal
    assert deal.made_on is not None
    row = models.TradeReport(
        id=source.id,
        kind=deal.kind,
        status=source.status,
        security_id=deal.symbol,
        quantity=source.quantity,
        declared_quantity=deal.quantity,
        price=optional(source.price),
        value=optional(source.value),
        currency=source.currency,
        made_on=deal.made_on,
        settles=source.settles,
        secured=deal.secured,
        purpose=deal.purpose,
        exercised_on=source.exercised_on,
        buyer_id=deal.buyer,
        buy_declared=source.buy is not None,
        seller_id=deal.seller,
        sell_declared=source.sell is not None,
        declared_at=moments.to_datetime(source.declared_at),
        lapses_at=optional_time(source.lapses_at if source.missing_side else None),
        enter_by=optional_time(source.enter_by),
        is_late=source.is_late,
        registered_on=source.registered_on,
        changed_at=moments.to_datetime(event.at),
        trade_id=source.trade_id,
        reason=source.reason,
        rule=source.rule,
    )
    if option := deal.option:
        row.commitment = Commitment.TO_SELL if option.holder == "buy" else Commitment.TO_BUY
        row.pricing, row.last_day = option.pricing, option.last_day
    for side in SIDES:
        if declared := source.declaration(side):
            for name in ("ref", "broker", "account"):
                setattr(row, f"{side}_{name}", getattr(declared.party, name))
            for name in ("nature", "shareholder"):
                setattr(row, f"{side}_{name}", getattr(declared, name))
    return row


def limit(event: ReportLimitsSet) -> models.ReportLimit:
    return models.ReportLimit(
        id=event.id,
        at=moments.to_datetime(event.at),
        kind=event.limits.kind,
        security_id=event.limits.symbol,
        least_value=optional(event.limits.least_value),
        variance=optional(event.limits.variance),
    )


def cross(event: CrossChanged) -> models.Cross:
    source, terms = event.cross, event.cross.terms
    return models.Cross(
        id=source.id,
        member_id=terms.member,
        ref=terms.ref,
        security_id=terms.symbol,
        quantity=terms.quantity,
        bid=exact(terms.bid),
        offer=exact(terms.offer),
        mean=exact(terms.mean),
        buy_order_id=source.buy_order,
        sell_order_id=source.sell_order,
        status=source.status,
        shown_at=moments.to_datetime(source.shown_at),
        due_at=moments.to_datetime(source.due_at),
        changed_at=moments.to_datetime(event.at),
        trade_id=source.trade_id,
    )
