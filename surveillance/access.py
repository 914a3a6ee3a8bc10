"""What a member's people see of requests, proceedings and disputes. They never see a case."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from members.access import administrator_of, member_of, person_of
from members.desks import desk_of
from members.models import Broker, Member
from surveillance.models import Dispute, Filing, InformationRequest, Proceeding


def firm_of(user: Any) -> Member | None:
    """These papers may speak of any order, so they are for those who see the whole firm's."""
    person, member = person_of(user), member_of(user)
    return member if person and member and desk_of(person).is_whole_firm else None


def requests_of(user: Any) -> QuerySet[InformationRequest]:
    firm = firm_of(user)
    return InformationRequest.objects.filter(member__in=[firm] if firm else [])


def proceedings_of(user: Any) -> QuerySet[Proceeding]:
    """One against a person is for that person, even if shut out, and the firm's administrator."""
    person = person_of(user)
    if person is None:
        return Proceeding.objects.none()
    own = Q(broker=person)
    if administrator_of(user):
        own |= Q(member=person.member)
    elif firm_of(user):
        own |= Q(member=person.member, broker=None)
    return Proceeding.objects.filter(own).exclude(opened_at=None)


def disputes_of(user: Any) -> QuerySet[Dispute]:
    firm = firm_of(user)
    if firm is None:
        return Dispute.objects.none()
    return Dispute.objects.filter(Q(claimant=firm) | Q(respondent=firm))


def filings_of(user: Any) -> QuerySet[Filing]:
    filings: QuerySet[Filing] = Filing.objects.all()
    if user.has_perm("surveillance.view_case"):
        return filings
    return filings.filter(
        Q(request__in=requests_of(user))
        | Q(proceeding__in=proceedings_of(user))
        | Q(dispute__in=disputes_of(user))
    )


def may_defend(user: Any, proceeding: Proceeding) -> bool:
    """A person speaks for itself, and the administrator for the firm."""
    if proceeding.broker:
        return proceeding.broker == person_of(user)
    return administrator_of(user) is not None


def has_section(user: Any) -> bool:
    """Whether the portal offers this user the page of all these."""
    return bool(firm_of(user)) or proceedings_of(user).exists()


def acting_person(request: Any) -> Broker:
    person = person_of(request.user)
    if person is None or not has_section(request.user):
        raise PermissionDenied
    return person
