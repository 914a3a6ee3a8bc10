"""The rows of the record book of addressed offers: one for each operation on an offer."""

from datetime import date, datetime, time, timedelta, tzinfo

from settlement.documents.layout import Row
from settlement.figures import cash
from trading.models import OfferStep


def rows(day: date, zone: tzinfo) -> list[Row]:
    starts, ends = (datetime.combine(each, time(), zone) for each in (day, day + timedelta(days=1)))
    steps = OfferStep.objects.filter(at__gte=starts, at__lt=ends).select_related("offer")
    return [_row(step, zone) for step in steps]


def _row(step: OfferStep, zone: tzinfo) -> Row:
    offer, back = step.offer, step.return_amount
    return {
        "offer": offer.id,
        "symbol": step.security_id,
        "member": offer.member_id,
        "on_behalf_of": offer.member_id,
        "transaction_type": step.side if offer.kind == "trade" else f"{offer.kind} {step.side}",
        "amount": cash(step.amount, step.currency),
        "reverse_amount": None if back is None else cash(back, step.currency),
        "annual_rate_percent": step.rate,
        "customer_username": offer.account,
        "operation": step.operation,
        "time": step.at.astimezone(zone).isoformat(timespec="microseconds"),
        "duration_days": step.days,
        "addressee": offer.recipient_id,
    }
