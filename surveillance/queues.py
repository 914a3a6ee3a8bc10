"""The work that waits in cases, proceedings and disputes, for the dashboard."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from office import rules
from surveillance.admin.proceedings import WAITING
from surveillance.models import Case, Dispute, InformationRequest, Proceeding
from surveillance.services import cases


def lists(user: Any) -> list[tuple[str, QuerySet, str]]:
    """Each as its title, its rows, and the query that lists them."""
    open_cases, requests = Case.objects.filter(status=Case.Status.OPEN), InformationRequest.objects
    today = rules.today()
    return [
        (_("My cases"), open_cases.filter(assignee=user), "queue=mine"),
        (_("Cases to assign"), cases.unassigned(), "queue=unassigned"),
        (_("Answers to read"), requests.filter(status="answered"), "status__exact=answered"),
        (
            _("Late answers"),
            requests.filter(status="open", due_on__lt=today),
            f"status__exact=open&due_on__lt={today}",
        ),
        (_("Proceedings"), Proceeding.objects.filter(WAITING), "state=waiting"),
        (_("Disputes"), Dispute.objects.filter(status__in=Dispute.PENDING), "state=pending"),
    ]
