from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import parsers, permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import MemberOrStaffReader
from office import audiences
from office.api.base import NUMERIC_ID, ExactJSONParser, StrictSerializer
from office.api.errors import REFUSALS
from office.models import Document
from office.views import acting_user, document_response
from settlement.models import Certificate
from settlement.services import certificate_delivery as delivery
from settlement.services import certificate_seals


class DeliverySerializer(serializers.Serializer):
    channel = serializers.CharField(help_text="email or paper")
    recipient = serializers.CharField()
    created_at = serializers.DateTimeField()
    delivered_at = serializers.DateTimeField(source="done_at", allow_null=True)
    state = serializers.CharField()


class DownloadSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    file = serializers.CharField()
    user = serializers.CharField(help_text="Empty: the exchange's staff.")


class CertificateSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_code")
    check_code = serializers.CharField(help_text="Empty on one from before codes were printed.")
    deliveries = DeliverySerializer(many=True)
    downloads = serializers.SerializerMethodField()
    pdf = serializers.HyperlinkedIdentityField("api:certificate-pdf")
    csv = serializers.HyperlinkedIdentityField("api:certificate-csv")
    _downloads: dict[int, list[delivery.Download]] | None = None

    class Meta:
        model = Certificate
        fields = [
            *["id", "member", "day", "version", "is_current", "name", "issued_at", "sha256"],
            *["check_code", "deliveries", "downloads", "pdf", "csv"],
        ]

    @extend_schema_field(DownloadSerializer(many=True))
    def get_downloads(self, certificate: Certificate) -> Any:
        if self._downloads is None:  # read once for the whole page
            page = self.parent.instance if self.parent else None
            self._downloads = delivery.downloads(page or [certificate])
        return DownloadSerializer(self._downloads[certificate.pk], many=True).data


class CheckSerializer(StrictSerializer):
    code = serializers.CharField(required=False, allow_blank=True, max_length=100)
    file = serializers.FileField(required=False)
    sha256 = serializers.RegexField(
        r"^[0-9a-fA-F]{64}\Z", required=False, help_text="In place of the file."
    )


class FindingSerializer(serializers.Serializer):
    is_genuine = serializers.BooleanField(help_text="All that was given is the exchange's.")
    message = serializers.CharField()
    file_matches = serializers.BooleanField(allow_null=True)
    is_current = serializers.BooleanField(allow_null=True)
    day = serializers.DateField(allow_null=True)
    version = serializers.IntegerField(allow_null=True)
    issued_at = serializers.DateTimeField(allow_null=True)
    sha256 = serializers.CharField(allow_null=True, help_text="Of the PDF.")


class CertificateFilter(filters.FilterSet):
    member = filters.CharFilter(method="of_member")

    class Meta:
        model = Certificate
        fields = {"day": ["exact", "gte", "lte"], "is_current": ["exact"]}

    def of_member(self, rows: QuerySet, _name: str, code: str) -> QuerySet:
        return rows.filter(audience=audiences.member(code))


class CertificateViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's trade certificates, every version, latest first."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_certificate"
    serializer_class = CertificateSerializer
    filterset_class = CertificateFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> Any:
        return Certificate.objects.visible_to(self.request.user).with_records()

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        """The signed file."""
        return document_response(Document.objects.get(pk=self.get_object().pk), request)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=True)
    def csv(self, request: Request, pk: str) -> FileResponse:
        """The trades of this version, for programs."""
        return document_response(get_object_or_404(Document, pk=self.get_object().csv_id), request)

    @extend_schema(request=None, responses={202: CertificateSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def resend(self, request: Request, pk: str) -> Response:
        """Email it to your firm's address again."""
        delivery.resend(self.get_object(), actor=acting_user(request))
        return Response(self.get_serializer(self.get_object()).data, 202)

    @extend_schema(request=CheckSerializer, responses={200: FindingSerializer, **REFUSALS})
    @action(
        detail=False,
        methods=["post"],
        authentication_classes=[],
        permission_classes=[permissions.AllowAny],
        parser_classes=[ExactJSONParser, parsers.MultiPartParser, parsers.FormParser],
    )
    def check(self, request: Request) -> Response:
        """Whether a copy is genuine and current. Open to anyone; shows none of its content."""
        asked = CheckSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return Response(FindingSerializer(certificate_seals.check(**asked.validated_data)).data)
