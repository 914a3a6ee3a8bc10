"""Whose records a user may reach."""

from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from rest_framework.permissions import SAFE_METHODS, BasePermission

from members.models import Broker, Member, MemberApplication
from office import audiences
from office.models import Decision
from office.prepared import Prepared
from office.webhooks.owners import Keeper

Found = TypeVar("Found")

_PERSON = Prepared(
    lambda user: Broker.objects.select_related("member", "account").filter(user=user), "user"
)


def person_of(user: Any) -> Broker | None:
    """Whatever its standing. It is read once a request, together with its member."""
    if not user.is_authenticated:
        return None
    relation = Broker._meta.get_field("user").remote_field
    if not relation.is_cached(user):
        if found := _PERSON.first(user=user.pk):
            Broker._meta.get_field("user").set_cached_value(found, user)
        relation.set_cached_value(user, found)
    return getattr(user, "broker", None)


def broker_of(user: Any) -> Broker | None:
    """This user as one of a member's people, if both have access to the market now."""
    person = _admitted(user)
    return person if person and person.member.status == Member.Status.ACTIVE else None


def member_of(user: Any) -> Member | None:
    """The member whose firm-wide records this user may read: certificates, invoices and so on.

    A firm that is shut out still has to settle, pay and appeal, so its administrator keeps these.
    """
    person = administrator_of(user) or broker_of(user)
    return person.member if person and not person.is_sponsored else None


def administrator_of(user: Any) -> Broker | None:
    person = _admitted(user)
    return person if person and person.is_administrator else None


def application_of(user: Any) -> MemberApplication | None:
    if not (user.is_authenticated and user.is_active) or user.is_staff:
        return None
    # An admitted firm's application is the firm's, no longer its first contact's.
    if person_of(user) and administrator_of(user) is None:
        return None
    return MemberApplication.objects.filter(user=user).first()


def acting_broker(request: Any) -> Broker:
    """For requests that only brokers may make."""
    return _required(broker_of(request.user))


def acting_member(request: Any) -> Member:
    """For pages about the firm as a whole."""
    return _required(member_of(request.user))


def acting_for_firm(request: Any) -> Broker:
    """Whoever `member_of` lets in, for what a firm must do even while it is shut out."""
    acting_member(request)
    return _required(person_of(request.user))


def acting_administrator(request: Any) -> Broker:
    return _required(administrator_of(request.user))


def acting_applicant(request: Any) -> MemberApplication:
    return _required(application_of(request.user))


def managed_by(administrator: Broker) -> QuerySet[Broker]:
    """A login that is also staff's is never the member's to manage."""
    return administrator.member.brokers.filter(user__is_staff=False)


def may_appeal(user: Any, decision: Decision) -> bool:
    """A person appeals for itself, and the administrator for the firm."""
    is_firms = decision.audience.startswith(audiences.member(""))
    is_addressee = decision.audience in audiences.of(user) and decision.delivered_on is not None
    return is_addressee and (not is_firms or administrator_of(user) is not None)


def audiences_of(user: Any) -> list[str]:
    found = []
    if member := member_of(user):
        found.append(member.party.audience)
        if member.status != Member.Status.ENDED:
            found.append(audiences.MEMBERS)
    if person := person_of(user):  # even one who is shut out, who may appeal
        found.append(person.party.audience)
    if application := application_of(user):
        found.append(application.party.audience)
    return found


def addresses_of(audience: str) -> list[str]:
    kind, _colon, key = audience.partition(":")
    if audience == audiences.MEMBERS:
        found = Member.objects.exclude(status=Member.Status.ENDED).values_list("email", flat=True)
        return list(found)
    if kind == "member":
        return list(Member.objects.filter(code=key).values_list("email", flat=True))
    if kind == "broker":
        return list(Broker.objects.filter(code=key).values_list("user__email", flat=True))
    if kind == "applicant":
        return list(MemberApplication.objects.filter(pk=key).values_list("user__email", flat=True))
    return []


def webhook_keeper(user: Any) -> Keeper | None:
    person = administrator_of(user) or broker_of(user)
    return Keeper(person.member.party, keeps_all=person.is_administrator) if person else None


class BrokerOrStaffReader(BasePermission):
    """Brokers, and for reading, staff who hold the view's `staff_permission`."""

    def has_permission(self, request: Any, view: Any) -> bool:
        return bool(broker_of(request.user)) or _is_staff_reader(request, view)


class MemberOrStaffReader(BasePermission):
    """For firm-wide records: the member's people, and for reading, staff as above."""

    def has_permission(self, request: Any, view: Any) -> bool:
        return bool(member_of(request.user)) or _is_staff_reader(request, view)


def _is_staff_reader(request: Any, view: Any) -> bool:
    return request.method in SAFE_METHODS and request.user.has_perm(view.staff_permission)


def _admitted(user: Any) -> Broker | None:
    person = person_of(user)
    return person if person and person.has_access and user.is_active else None


def _required(found: Found | None) -> Found:
    if found is None:
        raise PermissionDenied
    return found
