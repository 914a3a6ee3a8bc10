"""A member's requests for information, its proceedings and its complaints. It never sees a case."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import permissions, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from listings.api.fields import UploadSerializer
from members.access import acting_administrator
from office.api.base import NUMERIC_ID, ExactModelSerializer
from office.api.form_bodies import body_of, described, posts
from office.api.staff import Route, answer_with, with_acts
from office.views import acting_user
from surveillance import access, forms
from surveillance.models import Filing, InformationRequest, Proceeding
from surveillance.services import cases, proceedings, requests

FILING = body_of(forms.FilingForm)
_COMPLAINT = body_of(forms.ComplaintForm)


class PartyOrInvestigator(permissions.BasePermission):
    """Those who have the portal's page, and for reading, staff with `staff_permission`."""

    def has_permission(self, request: Any, view: Any) -> bool:
        is_read = request.method in permissions.SAFE_METHODS
        may_read = is_read and request.user.has_perm(view.staff_permission)
        return bool(may_read or access.has_section(request.user))


class SharedFilingSerializer(serializers.ModelSerializer):
    member = serializers.CharField(
        source="member_id", allow_null=True, help_text="Null: the exchange's."
    )
    file = UploadSerializer(source="upload", allow_null=True, help_text="At `files/filing/ID/`.")

    class Meta:
        model = Filing
        fields = ["id", "kind", "at", "member", "text", "file"]


class PapersViewSet(viewsets.ReadOnlyModelViewSet):
    permission_classes = [PartyOrInvestigator]
    staff_permission: str
    own: Callable[[Any], QuerySet]
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet:
        user, rows = self.request.user, super().get_queryset().prefetch_related("filings__upload")
        if user.has_perm(self.staff_permission):
            return rows
        return rows.filter(pk__in=self.own(user))

    def own_record(self) -> Any:
        """Staff who may read it do not write as a party."""
        record = self.get_object()
        if not self.own(self.request.user).filter(pk=record.pk).exists():
            raise PermissionDenied
        return record

    def file(self, service: Callable[..., object], record: Any, **more: Any) -> Response:
        form = FILING.fill(self.request)
        service(record, actor=acting_user(self.request), **more, **form.cleaned_data)
        return answer_with(self, record)


class InquirySerializer(serializers.ModelSerializer):
    number = serializers.CharField()
    member = serializers.CharField(source="member_id")
    is_late = serializers.BooleanField()
    filings = SharedFilingSerializer(many=True)

    class Meta:
        model = InformationRequest
        fields = [
            *["id", "number", "member", "question", "rule", "asked_at", "due_on", "answered_at"],
            *["status", "is_late", "filings"],
        ]


class InquiryFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")
    status = filters.ChoiceFilter(choices=InformationRequest.Status.choices)


@with_acts(InformationRequest, "accept", "withdraw", Route("answer", "record-answer"))
class InquiryViewSet(PapersViewSet):
    """What surveillance has asked your firm."""

    queryset = InformationRequest.objects.all()
    own = staticmethod(access.requests_of)
    staff_permission = "surveillance.view_informationrequest"
    serializer_class = InquirySerializer
    filterset_class = InquiryFilter

    @posts(FILING, {200: InquirySerializer})
    def answer(self, request: Request, pk: str) -> Response:
        """Answer, or add to your answer until it is accepted."""
        return self.file(requests.answer, self.own_record())


class ChargeSerializer(ExactModelSerializer):
    number = serializers.CharField()
    member = serializers.CharField(source="member_id")
    broker = serializers.CharField(source="broker.code", allow_null=True)
    committee = serializers.ListField(child=serializers.CharField())
    takes_defence = serializers.BooleanField()
    filings = SharedFilingSerializer(many=True)

    class Meta:
        model = Proceeding
        fields = [
            *["id", "number", "member", "broker", "status", "charge", "rule_broken"],
            *["violation_on", "last_day", "body", "committee", "opened_at", "hearing_at"],
            *["hearing_place", "takes_defence", "decision", "invoice", "proposed_measure"],
            *["measure", "filings"],
        ]


class ChargeFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")
    status = filters.ChoiceFilter(choices=Proceeding.Status.choices)


class ProceedingViewSet(PapersViewSet):
    """The proceedings against you or your firm, once they are opened."""

    queryset = Proceeding.objects.select_related("broker")
    own = staticmethod(access.proceedings_of)
    staff_permission = "surveillance.view_proceeding"
    serializer_class = ChargeSerializer
    filterset_class = ChargeFilter

    @posts(FILING, {200: ChargeSerializer})
    def defence(self, request: Request, pk: str) -> Response:
        """Send a written defence. A person speaks for itself, the administrator for the firm."""
        proceeding = self.own_record()
        if not access.may_defend(request.user, proceeding):
            raise PermissionDenied
        return self.file(proceedings.defend, proceeding)


class ComplaintViewSet(viewsets.ViewSet):
    permission_classes = [permissions.IsAuthenticated]
    parser_classes = _COMPLAINT.parser_classes

    @described(_COMPLAINT, {204: None})
    def create(self, request: Request) -> Response:
        """For the administrator: report another member's violation to surveillance."""
        member = acting_administrator(request).member
        cases.complain(member, actor=acting_user(request), **_COMPLAINT.fill(request).cleaned_data)
        return Response(status=status.HTTP_204_NO_CONTENT)
