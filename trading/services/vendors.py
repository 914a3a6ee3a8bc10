"""Data vendors, who read the market feed."""

from typing import Any

from office.models import User
from office.services import audit
from trading.models import Vendor


def save_vendor(vendor: Vendor, *, actor: User | None) -> None:
    audit.save(vendor, actor=actor)


def is_vendor(user: Any) -> bool:
    return bool(user.is_active) and Vendor.objects.filter(user=user, is_active=True).exists()
