"""Who may apply or give notice for a member. All its people may read."""

from typing import Any

from django.core.exceptions import PermissionDenied

from members.access import acting_member, administrator_of, broker_of
from members.models import Member


def may_bind(user: Any) -> bool:
    broker = broker_of(user)
    return bool(administrator_of(user) or (broker and broker.trades))


def bound_member(request: Any) -> Member:
    if not may_bind(request.user):
        raise PermissionDenied
    return acting_member(request)
