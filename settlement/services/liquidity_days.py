"""Measuring providers on each closed day, and booking the discounts that they earn.

The day is run again in the jobs worker's own memory with no lock held, so trading never waits.
"""

import logging
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet, Sum
from django.utils.translation import gettext as _

from office import rules
from office.fields import exact
from office.services import audit, notices
from rulebook.money import minor_unit, round_to_step, to_units
from settlement import quoting
from settlement.models import (
    Commission,
    LiquidityAgreement,
    LiquidityDay,
    LiquidityDiscount,
    LiquidityTerms,
)
from settlement.services.commissions import BATCH
from trading.engine import moments
from trading.engine.records import BOOK_SESSIONS
from trading.journal import records
from trading.models import TradingDay

logger = logging.getLogger(__name__)

Outcome = LiquidityDay.Outcome


def due_days() -> QuerySet[TradingDay]:
    """The closed days on which a provider is unmeasured, or a trade has been corrected since."""
    settled = LiquidityDay.objects.filter(
        agreement=OuterRef("pk"),
        day=OuterRef(OuterRef("date")),
        revision=OuterRef(OuterRef("revision")),
    )
    waiting = LiquidityAgreement.objects.in_force(OuterRef("date")).filter(~Exists(settled))
    return TradingDay.objects.filter(Exists(waiting), revision__gt=0).order_by("date")


def settle_due() -> None:
    for day in due_days().filter(close__revision=F("revision")):  # its commissions are booked
        try:
            settle(day)
        except records.JournalError:  # later days start from their own snapshots
            logger.exception("The liquidity providers of %s cannot be measured.", day)


def settle(day: TradingDay) -> None:
    known = LiquidityDay.objects.filter(day=day)
    agreements = LiquidityAgreement.objects.in_force(day.date).with_terms()
    results = measure(day, list(agreements.exclude(pk__in=known.values("agreement"))))
    with transaction.atomic():
        locked = TradingDay.objects.select_for_update(no_key=True).get(pk=day.pk)
        for result in results:
            if not known.filter(agreement=result.agreement).exists():
                _record(result)
        if locked.revision != day.revision:
            return  # corrected meanwhile, so its commissions are about to change
        for result in known.exclude(revision=day.revision):
            _book_discounts(result)
        known.update(revision=day.revision)


def measure(day: TradingDay, agreements: Sequence[LiquidityAgreement]) -> list[LiquidityDay]:
    """From the journal, storing nothing."""
    if not agreements:
        return []
    assert day.closed_at is not None
    terms = [_terms(each, day.date) for each in agreements]
    meters = [_meter(*each) for each in zip(agreements, terms, strict=True)]
    starts = moments.midnight(day.date, rules.in_force(day.date).zone)
    market, head = records.latest_state(before=moments.to_datetime(starts))
    commands = (
        records.decode(each.command) for each in records.checked_entries(head) if not each.skipped
    )
    quoting.run(market, commands, meters, starts, moments.from_datetime(day.closed_at))
    return [_result(day, *each) for each in zip(agreements, terms, meters, strict=True)]


def _terms(agreement: LiquidityAgreement, day: date) -> LiquidityTerms:
    terms = agreement.terms_on(day)
    assert terms is not None  # the first ones start with the agreement
    return terms


def _meter(agreement: LiquidityAgreement, terms: LiquidityTerms) -> quoting.Meter:
    def duty(spread: Decimal | None = None, value: Decimal | None = None) -> quoting.Duty:
        """A relief never asks for more than the day's terms, should those have been eased."""
        return quoting.Duty(
            Fraction(max(spread or 0, terms.spread_percent)),
            to_units(min(value or terms.least_value, terms.least_value)),
        )

    reliefs = [
        quoting.Relief(
            moments.from_datetime(each.starts_at),
            moments.from_datetime(each.ends_at),
            None if each.lifts_duty else duty(each.spread_percent, each.least_value),
        )
        for each in agreement.reliefs.all()
    ]
    return quoting.Meter(
        agreement.member_id, agreement.account.number, agreement.security_id, duty(), reliefs
    )


def _result(
    day: TradingDay, agreement: LiquidityAgreement, terms: LiquidityTerms, meter: quoting.Meter
) -> LiquidityDay:
    times = {f"{verdict}_microseconds": time for verdict, time in meter.microseconds.items()}
    result = LiquidityDay(agreement=agreement, day=day, terms=terms, **times)
    required = Fraction(terms.presence_percent) * result.duty_microseconds / 100
    if not required:
        result.outcome = Outcome.NO_DUTY
    else:
        result.outcome = Outcome.MET if result.quoted_microseconds >= required else Outcome.MISSED
    return result


def _record(result: LiquidityDay) -> None:
    result.save()
    presence, agreement = result.presence_percent, result.agreement
    audit.record(
        "liquidity.measured", result, actor=None, outcome=result.outcome, presence=presence
    )
    if result.outcome == Outcome.MISSED and agreement.member.is_active:
        title = _("Your quotes in %(symbol)s fell short on %(day)s")
        text = _("They met the terms for %(presence)s%% of the time, and %(least)s%% is agreed.")
        notices.send(
            agreement.party.audience,
            title % {"symbol": agreement.security_id, "day": result.day_id},
            text % {"presence": presence, "least": result.terms.presence_percent},
        )


def _book_discounts(result: LiquidityDay) -> None:
    """Adds what is missing, and takes back what a corrected trade no longer earns."""
    if result.outcome != Outcome.MET:
        return
    agreement, share = result.agreement, Fraction(result.terms.discount_percent) / 100
    booked = dict(result.discounts.order_by().values_list("commission").annotate(Sum("amount")))
    charges = Commission.objects.filter(
        day=result.day_id,
        member__code=agreement.member_id,
        trade__security__symbol=agreement.security_id,
        trade__session__in=BOOK_SESSIONS,
        reverses=None,
    )
    changes = []
    for charge in charges.select_related("trade__buy_order", "trade__sell_order").order_by("id"):
        off = to_units(charge.amount) * share if _earns(charge, agreement) else Fraction(0)
        coins = round_to_step(*off.as_integer_ratio(), minor_unit(charge.currency), "half_up")
        if change := -exact(coins) - booked.get(charge.pk, 0):
            changes.append(LiquidityDiscount(result=result, commission=charge, amount=change))
    LiquidityDiscount.objects.bulk_create(changes, batch_size=BATCH)


def _earns(charge: Commission, agreement: LiquidityAgreement) -> bool:
    """Ordered for the agreed account and still on it: moving a trade there earns nothing."""
    trade, side = charge.trade, charge.side
    accounts = {getattr(trade, f"{side}_account"), trade.entered(side).account}
    return not trade.cancelled and accounts == {agreement.account.number}
