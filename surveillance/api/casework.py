"""Surveillance's acts on alerts and cases."""

from django import forms
from rest_framework import serializers

from office.api.form_bodies import LARGEST_ID, body_with
from office.api.staff import Route, with_acts, with_opening
from surveillance.admin import case_forms
from surveillance.api.alerts import AlertViewSet
from surveillance.api.cases import CaseSerializer, CaseViewSet
from surveillance.api.supervision import InquirySerializer
from surveillance.models import Alert, Case

_TRADES = body_with(
    case_forms.TradesForm,
    "CaseTrades",
    numbers=serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=LARGEST_ID - 1), allow_empty=False
    ),
)
_PROPOSAL = body_with(
    case_forms.ProposalForm,
    "ProceedingProposal",
    is_minor=forms.BooleanField(label="Where the rulebook knows minor violations."),
)


@with_acts(Alert, Route("case", makes=CaseSerializer), "detach")
class StaffedAlertViewSet(AlertViewSet):
    pass


@with_opening(Case)
@with_acts(
    Case,
    *("note", "assign", "amend", "report", "close", "reopen"),
    Route("ask", makes=InquirySerializer),
    Route("trades", body=_TRADES),
    Route("propose", body=_PROPOSAL),
)
class StaffedCaseViewSet(CaseViewSet):
    pass
