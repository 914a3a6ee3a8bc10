"""Whose records an issuer's user may reach."""

from typing import Any

from django.core.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission

from listings.models import Issuer, IssuerContact
from listings.models.scoping import issuer_of
from office import audiences
from office.webhooks.owners import Keeper


def acting_issuer(request: Any) -> Issuer:
    """For requests that only an issuer's users may make."""
    issuer = issuer_of(request.user)
    if issuer is None:
        raise PermissionDenied
    return issuer


def audiences_of(user: Any) -> list[str]:
    issuer = issuer_of(user)
    return [audiences.issuer(issuer.code)] if issuer else []


def addresses_of(audience: str) -> list[str]:
    kind, _colon, code = audience.partition(":")
    contacts = IssuerContact.objects.filter(issuer__code=code, is_active=True)
    return list(contacts.values_list("user__email", flat=True)) if kind == "issuer" else []


def webhook_keeper(user: Any) -> Keeper | None:
    issuer = issuer_of(user)
    return Keeper(issuer.party, keeps_all=True, has_trades=False) if issuer else None


class IssuerOrReader(BasePermission):
    """Issuers, and for reading, users who hold the view's `staff_permission`, if it names one."""

    def has_permission(self, request: Any, view: Any) -> bool:
        if issuer_of(request.user):
            return True
        may_read = (
            request.user.has_perm(view.staff_permission)
            if view.staff_permission
            else request.user.is_authenticated
        )
        return bool(request.method in SAFE_METHODS and may_read)
