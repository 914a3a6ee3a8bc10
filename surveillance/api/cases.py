from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action

from office.api.base import NUMERIC_ID, ExactModelSerializer
from office.views import acting_user, download
from surveillance.models import Case, Filing, InformationRequest, Proceeding
from surveillance.services import reports


class CaseReader(permissions.BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return bool(request.user.has_perm("surveillance.view_case"))


def _text(source: str | None = None, **options: Any) -> serializers.CharField:
    return serializers.CharField(source=source, read_only=True, **options)


class FilingSerializer(ExactModelSerializer):
    kind = _text()
    author = _text("author.username", allow_null=True)
    member = _text("member_id", allow_null=True)
    file = _text("upload.name", allow_null=True)
    sha256 = _text("upload.sha256", allow_null=True)

    class Meta:
        model = Filing
        fields = ["id", "kind", "at", "author", "member", "text", "file", "sha256"]


class InformationRequestSerializer(ExactModelSerializer):
    number = _text()
    member = _text("member_id")
    is_late = serializers.BooleanField(read_only=True)
    filings = FilingSerializer(many=True, read_only=True)

    class Meta:
        model = InformationRequest
        fields = [
            *["number", "member", "question", "rule", "asked_at", "due_on", "answered_at"],
            *["status", "is_late", "filings"],
        ]


class ProceedingSerializer(ExactModelSerializer):
    number = _text()
    member = _text("member_id")
    broker = _text("broker.code", allow_null=True)
    committee = serializers.ListField(child=serializers.CharField(), read_only=True)
    decision = _text("decision.number", allow_null=True)
    measure = _text("measure.number", allow_null=True)
    invoice = _text("invoice.number", allow_null=True)
    filings = FilingSerializer(many=True, read_only=True)

    class Meta:
        model = Proceeding
        fields = [
            *["number", "member", "broker", "charge", "rule_broken", "violation_on", "last_day"],
            *["is_minor", "status", "committee", "opened_at", "hearing_at", "heard_on", "ended_at"],
            *["decision", "fine", "currency", "invoice", "proposed_measure", "measure", "filings"],
        ]


class CaseSerializer(ExactModelSerializer):
    number = _text()
    members: Any = serializers.SlugRelatedField(slug_field="code", many=True, read_only=True)
    complainant = _text("complainant_id", allow_null=True)
    assignee = _text("assignee.username", allow_null=True)
    filings = FilingSerializer(many=True, read_only=True)
    requests = InformationRequestSerializer(many=True, read_only=True)
    proceedings = ProceedingSerializer(many=True, read_only=True)
    pdf = serializers.HyperlinkedIdentityField("api:case-pdf")
    bundle = serializers.HyperlinkedIdentityField("api:case-bundle")

    class Meta:
        model = Case
        fields = [
            *["id", "number", "title", "summary", "origin", "violation_on", "members"],
            *["complainant", "assignee", "opened_at", "status", "closed_at", "closing", "findings"],
            *["alerts", "trades", "fails", "filings", "requests", "proceedings", "pdf", "bundle"],
        ]


class CaseFilter(filters.FilterSet):
    member = filters.CharFilter("members__code")
    assignee = filters.CharFilter("assignee__username")

    class Meta:
        model = Case
        fields = {
            "status": ["exact"],
            "origin": ["exact"],
            "closing": ["exact"],
            "violation_on": ["gte", "lte"],
        }


class CaseViewSet(viewsets.ReadOnlyModelViewSet):
    """Cases with their requests and proceedings, for surveillance and the regulator."""

    permission_classes = [CaseReader]
    serializer_class = CaseSerializer
    lookup_value_regex = NUMERIC_ID
    filterset_class = CaseFilter

    def get_queryset(self) -> QuerySet[Case]:
        papers = [
            f"{holder}filings__{part}"
            for holder in ("", "requests__", "proceedings__")
            for part in ("author", "upload")
        ]
        parts = [f"proceedings__{part}" for part in ("broker", "decision", "measure", "invoice")]
        cases = Case.objects.select_related("assignee")
        return cases.prefetch_related("members", "alerts", "trades", "fails", *papers, *parts)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Any, pk: str) -> FileResponse:
        """The report on the case as it stands."""
        case = self.get_object()
        return download(reports.export_pdf(case, actor=acting_user(request)), f"{case.number}.pdf")

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def bundle(self, request: Any, pk: str) -> FileResponse:
        """The report with its evidence, its files, and the journal's records and hashes."""
        case = self.get_object()
        content = reports.export_bundle(case, actor=acting_user(request))
        return download(content, f"{case.number}.zip")
