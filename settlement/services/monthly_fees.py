"""Membership and listing fees, booked as each month begins."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from listings.models import Security
from members.models import Member
from office import audiences, rules
from rulebook.bonds import add_months
from settlement.models import BillingMonth, MonthlyFee, Tariff


def book_due() -> None:
    """For every month since the first tariff that has not been booked."""
    today = rules.today()
    first = Tariff.objects.standing().filter(effective_on__lte=today).last()
    if first is None:
        return
    latest = BillingMonth.objects.last()
    day = _next_month(latest.first_day) if latest else first.effective_on.replace(day=1)
    while day <= today:
        with transaction.atomic():
            month, is_new = BillingMonth.objects.get_or_create(first_day=day)
            if is_new and (tariff := Tariff.objects.in_force(day)):
                fees = [*_membership_fees(month, tariff), *_listing_fees(month, tariff)]
                MonthlyFee.objects.bulk_create(fee for fee in fees if fee.amount)
        day = _next_month(day)


def _next_month(first_day: date) -> date:
    return add_months(first_day, 1)


def _membership_fees(month: BillingMonth, tariff: Tariff) -> Iterator[MonthlyFee]:
    paying = Q(is_active=True) | Q(status=Member.Status.SUSPENDED)
    for member in Member.objects.filter(paying, admitted_on__lte=month.first_day):
        yield MonthlyFee(
            month=month,
            audience=audiences.member(member.code),
            description=_("Membership fee for %s") % month,
            amount=tariff.membership_fee,
            currency=tariff.currency,
        )


def _listing_fees(month: BillingMonth, tariff: Tariff) -> Iterator[MonthlyFee]:
    amounts = {rate.segment: rate.amount for rate in tariff.listing_rates.all()}
    day = month.first_day
    for security in Security.objects.not_delisted(day).select_related("issuer"):
        since = security.first_trading_day or security.segment_since
        has_matured = security.maturity is not None and security.maturity <= day
        if security.issuer is None or has_matured or (since and since > day):
            continue
        text = _("Listing fee of %(symbol)s for %(month)s")
        yield MonthlyFee(
            month=month,
            audience=security.issuer.party.audience,
            symbol=security.symbol,
            description=text % {"symbol": security.symbol, "month": month},
            amount=amounts.get(security.segment, amounts.get("", 0)),
            currency=tariff.currency,
        )
