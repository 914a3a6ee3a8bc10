"""Entering and withdrawing tariffs. Both are possible only before the tariff's first day."""

from collections.abc import Sequence
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Issuer, Security
from office import audiences, clock, rules
from office.models import RulebookVersion, User
from office.services import audit, notices
from settlement.figures import cash
from settlement.models import CommissionRate, ListingRate, Tariff


@transaction.atomic
def enter(
    tariff: Tariff,
    commission_rates: Sequence[CommissionRate] = (),
    listing_rates: Sequence[ListingRate] = (),
    *,
    actor: User | None,
) -> Tariff:
    RulebookVersion.objects.select_for_update().earliest("id")  # one entry at a time
    if tariff.pk is not None:
        raise ValidationError(_("A tariff is never changed. Enter a new one."))
    if tariff.effective_on <= rules.today():
        raise ValidationError({"effective_on": _("A tariff starts tomorrow at the earliest.")})
    kinds = {(each.trade_kind, each.security_kind, each.currency) for each in commission_rates}
    if len(kinds) < len(commission_rates):
        raise ValidationError(_("Two commissions are for the same kind and currency."))
    if len({each.segment for each in listing_rates}) < len(listing_rates):
        raise ValidationError(_("Two listing fees are for the same segment."))
    tariff.currency = rules.in_force(tariff.effective_on).currency
    tariff.full_clean()
    tariff.save()
    rates: list[CommissionRate | ListingRate] = [*commission_rates, *listing_rates]
    for rate in rates:
        rate.tariff = tariff
        rate.full_clean()
        rate.save()
    for_members, for_issuers = members_terms(tariff), issuers_terms(tariff)
    term = _("Invoices are due in %d days.") % tariff.payment_days
    terms = [*for_members, *for_issuers, term]
    audit.record("tariff.entered", tariff, actor=actor, reason=tariff.basis, terms=terms)
    _announce(
        _("New tariff from %s") % tariff.effective_on,
        "\n".join([*for_members, term]),
        "\n".join([*for_issuers, term]),
    )
    return tariff


@transaction.atomic
def withdraw(tariff: Tariff, *, reason: str, actor: User | None) -> None:
    tariff = Tariff.objects.select_for_update().get(pk=tariff.pk)
    if not tariff.is_coming:
        raise ValidationError(_("Only a tariff that is still to come can be withdrawn."))
    tariff.withdrawn_at = clock.now()
    tariff.save(update_fields=["withdrawn_at"])
    audit.record("tariff.withdrawn", tariff, actor=actor, reason=reason)
    _announce(_("The tariff from %s is withdrawn") % tariff.effective_on, reason, reason)


def members_terms(tariff: Tariff) -> list[str]:
    rates = list(tariff.commission_rates.all())
    named = {(rate.trade_kind, rate.security_kind) for rate in rates if rate.currency}
    lines = [
        _commission_terms(rate, (rate.trade_kind, rate.security_kind) in named) for rate in rates
    ]
    fee = _("Membership: %s a month.") % _sum(tariff.membership_fee, tariff.currency)
    return [*(lines or [_("No commission is charged.")]), fee]


def issuers_terms(tariff: Tariff) -> list[str]:
    listing = rules.in_force(tariff.effective_on).listing
    rates = list(tariff.listing_rates.all())
    rest = _("other segments") if len(rates) > 1 else _("every segment")
    lines = [
        _("Listing, %(segment)s: %(fee)s a month for each security.")
        % {
            "segment": listing.segment_name(rate.segment) if rate.segment else rest,
            "fee": _sum(rate.amount, tariff.currency),
        }
        for rate in rates
    ]
    return lines or [_("No monthly listing fee is charged.")]


def _commission_terms(rate: CommissionRate, has_named_currency: bool) -> str:
    rest = _("other currencies") if has_named_currency else _("any currency")
    parts = [
        _("%(security)s in %(currency)s (%(trade)s): %(rate)s of the value on each side")
        % {
            "security": rate.get_security_kind_display(),
            "currency": rate.currency or rest,
            "trade": rate.get_trade_kind_display().lower(),
            "rate": rate,
        }
    ]
    if rate.floor is not None:
        parts.append(_("at least %s") % _sum(rate.floor, rate.currency))
    if rate.cap is not None:
        parts.append(_("at most %s") % _sum(rate.cap, rate.currency))
    return ", ".join(parts) + "."


def _sum(amount: Decimal, currency: str) -> str:
    return f"{cash(amount, currency):,f} {currency}"


def _announce(title: str, to_members: str, to_issuers: str) -> None:
    notices.send(audiences.MEMBERS, title, to_members)
    # Any tariff's listing fees count, because dropping them concerns issuers too.
    if ListingRate.objects.exists():
        securities = Security.objects.not_delisted(rules.today())
        for issuer in Issuer.objects.filter(pk__in=securities.values("issuer")):
            notices.send(issuer.party.audience, title, to_issuers)
