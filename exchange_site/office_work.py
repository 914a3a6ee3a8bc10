"""The office's timed work. Each step finds what is due, so running it twice does no harm."""

import logging

from django.db import transaction

from listings.models import Review, Security
from listings.services import disclosures, duties, moves, reviews
from members.services import concerns, renewals, statements
from office.approvals import services as approvals
from office.models import RulebookVersion, User
from office.services import deadlines, sanctions
from settlement.services import (
    billing,
    certificate_delivery,
    liquidity_days,
    liquidity_duties,
    record_books,
)
from surveillance.services import proceedings, verdicts
from trading.services import market_facts

logger = logging.getLogger(__name__)


def run() -> None:
    steps = (
        _publish_disclosures,
        sanctions.follow_the_calendar,
        proceedings.lapse_due,
        verdicts.invoice_final_fines,
        moves.carry_out_due,
        duties.update_calendars,
        statements.update_calendars,
        renewals.update,
        concerns.update,
        deadlines.send_reminders,
        approvals.expire_due,
        reviews.watch_late_filers,
        _review_if_due,
        certificate_delivery.meet_deadlines,
        liquidity_duties.end_for_former_members,
        liquidity_days.settle_due,
        billing.invoice_due_months,
        record_books.archive_due,
    )
    for step in steps:
        try:
            step()
        except Exception:  # one bad record must not hold up the other steps
            logger.exception("The office's step %s failed.", step.__name__)


def hold_review(*, actor: User | None) -> Review:
    symbols = Security.objects.filter(last_trading_day=None).values_list("symbol", flat=True)
    return reviews.hold({symbol: market_facts.liquidity(symbol) for symbol in symbols}, actor=actor)


def _publish_disclosures() -> None:
    disclosures.publish_due(is_trading_hours=market_facts.is_trading_hours())


def _review_if_due() -> None:
    if reviews.is_due():
        with transaction.atomic():
            RulebookVersion.objects.select_for_update().earliest("id")  # one worker holds it
            if reviews.is_due():
                hold_review(actor=None)
