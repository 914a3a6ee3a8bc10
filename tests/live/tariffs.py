"""Tariffs for the tests of fees."""

from datetime import UTC, date, datetime
from decimal import Decimal

from members.models import Member
from office import clock
from settlement.models import CommissionRate, ListingRate, Tariff
from settlement.services import tariffs


def enter(effective_on, percent="0.25", membership="100", listing="40"):
    """Shares in BAM cost from 1 to 50 a side, and bonds 0.1% in any currency."""
    bounds = {"currency": "BAM", "floor": Decimal(1), "cap": Decimal(50)}
    return tariffs.enter(
        Tariff(effective_on=effective_on, basis="Decision 7", membership_fee=Decimal(membership)),
        [
            CommissionRate(security_kind="share", percent=Decimal(percent), **bounds),
            CommissionRate(security_kind="bond", percent=Decimal("0.1")),
        ],
        [ListingRate(amount=Decimal(listing))],
        actor=None,
    )


def charge_since_june(**terms):
    """A is a member on 1 June. B, C and ACME come on the 8th, so pay monthly fees from July."""
    Member.objects.filter(code="A").update(admitted_on=date(2026, 6, 1))
    with clock.fixed_at(datetime(2026, 5, 20, 12, tzinfo=UTC)):
        return enter(date(2026, 6, 1), **terms)
