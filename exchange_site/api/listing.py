"""Staff's part in listing applications and disclosures, which needs the market's figures."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange_site.admin.applications import market_of
from listings.api.applications import ApplicationViewSet
from listings.api.disclosures import DutyViewSet, VersionSerializer
from listings.models import Application, DisclosureVersion, Duty
from listings.services import assessment, disclosures
from office.api.base import NUMERIC_ID
from office.api.errors import REFUSALS
from office.api.staff import Route, StaffViewSet, staff_who, with_acts


class CriterionFindingSerializer(serializers.Serializer):
    criterion = serializers.CharField(source="finding.criterion.key")
    rule = serializers.CharField(source="finding.criterion.article")
    requirement = serializers.CharField(source="finding.requirement")
    figure = serializers.CharField(source="finding.figure")
    is_met = serializers.BooleanField(
        source="finding.met", allow_null=True, help_text="Null: the figure is missing."
    )
    is_waivable = serializers.BooleanField(source="finding.criterion.waivable")
    is_waived = serializers.BooleanField()


class AssessmentSerializer(serializers.Serializer):
    decision = serializers.IntegerField(allow_null=True, help_text="Its id, once it is made.")
    invoice = serializers.IntegerField(allow_null=True, help_text="That of the admission fee.")
    findings = CriterionFindingSerializer(many=True)


@with_acts(
    Application,
    *("waive", "approve", "reject", "first-day", "cancel"),
    Route("sign", "record-signature"),
)
class StaffedApplicationViewSet(ApplicationViewSet):
    @extend_schema(responses={200: AssessmentSerializer, **REFUSALS})
    @action(detail=True, permission_classes=[staff_who("view", Application)])
    def assessment(self, request: Request, pk: str) -> Response:
        """For staff. The application against each criterion of its segment."""
        application = self.get_object()
        found = assessment.findings(application, market_of(application))
        shown = {
            "decision": application.decision_id,
            "invoice": application.invoice_id,
            "findings": [{"finding": each, "is_waived": bool(waiver)} for each, waiver in found],
        }
        return Response(AssessmentSerializer(shown).data)


@with_acts(Duty, "excuse")
class StaffedDutyViewSet(DutyViewSet):
    lookup_value_regex = NUMERIC_ID


class QueuedVersionSerializer(serializers.ModelSerializer):
    receipt = serializers.CharField()
    issuer = serializers.CharField(source="disclosure.issuer.code")

    class Meta:
        model = DisclosureVersion
        fields = [
            *["id", "disclosure", "number", "receipt", "issuer", "submitted_at", "is_late"],
            *["status", "publish_at", "published_at"],
        ]


class ReviewedVersionSerializer(QueuedVersionSerializer, VersionSerializer):
    kind = serializers.CharField(source="disclosure.kind")

    class Meta(QueuedVersionSerializer.Meta):
        fields = list(
            dict.fromkeys(
                [*QueuedVersionSerializer.Meta.fields, "kind", *VersionSerializer.Meta.fields]
            )
        )


class VersionFilter(filters.FilterSet):
    issuer = filters.CharFilter("disclosure__issuer__code")

    class Meta:
        model = DisclosureVersion
        fields = ["status", "is_late"]


@with_acts(DisclosureVersion, "publish", "schedule", "return")
class DisclosureVersionViewSet(StaffViewSet):
    """The queue of disclosures. It has no titles, so that only a logged reading reveals one."""

    model = DisclosureVersion
    serializer_class = QueuedVersionSerializer
    filterset_class = VersionFilter

    def get_queryset(self) -> QuerySet[DisclosureVersion]:
        return super().get_queryset().select_related("disclosure__issuer")

    @extend_schema(responses={200: ReviewedVersionSerializer, **REFUSALS})
    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """With its content. Reading one that is not published goes into the audit trail."""
        version = self.get_object()
        disclosures.log_views([version], request.user, "api")
        return Response(ReviewedVersionSerializer(version).data)
