"""Whose records a user may reach."""

from typing import Any

from django.core.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission

from members.models import Broker, Member
from office import audiences


def broker_of(user: Any) -> Broker | None:
    """The active broker that this user is, if any."""
    broker: Broker | None = getattr(user, "broker", None)
    return broker if broker and broker.is_active and user.is_active else None


def acting_broker(request: Any) -> Broker:
    """For requests that only brokers may make."""
    broker = broker_of(request.user)
    if broker is None:
        raise PermissionDenied
    return broker


def member_of(user: Any) -> Member | None:
    """The member whose firm-wide records this user may read: certificates, invoices and so on."""
    broker = broker_of(user)
    return broker.member if broker else None


def acting_member(request: Any) -> Member:
    """For pages about the firm as a whole."""
    member = member_of(request.user)
    if member is None:
        raise PermissionDenied
    return member


def audiences_of(user: Any) -> list[str]:
    broker = broker_of(user)
    return [audiences.MEMBERS, audiences.member(broker.member_id)] if broker else []


def addresses_of(audience: str) -> list[str]:
    members = Member.objects.values_list("code", "email")
    return [
        email for code, email in members if audience in (audiences.MEMBERS, audiences.member(code))
    ]


class BrokerOrStaffReader(BasePermission):
    """Brokers, and for reading, staff who hold the view's `staff_permission`."""

    def has_permission(self, request: Any, view: Any) -> bool:
        if broker_of(request.user):
            return True
        return request.method in SAFE_METHODS and request.user.has_perm(view.staff_permission)


class MemberOrStaffReader(BasePermission):
    """For firm-wide records: the member's people, and for reading, staff as above."""

    def has_permission(self, request: Any, view: Any) -> bool:
        if member_of(request.user):
            return True
        return request.method in SAFE_METHODS and request.user.has_perm(view.staff_permission)
