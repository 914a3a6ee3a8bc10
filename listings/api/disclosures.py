from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.http import FileResponse, Http404
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, parsers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listings.access import IssuerOrReader, acting_issuer
from listings.api.fields import OwnSecurityField, UploadSerializer
from listings.models import Disclosure, DisclosureVersion, Duty
from listings.models.disclosures import TEXT_FIELDS
from listings.services import disclosures
from listings.views.files import disclosure_response
from office.api.base import NUMERIC_ID, ExactJSONParser, StrictSerializer
from office.api.errors import REFUSALS
from office.forms import validate_year
from office.views import acting_user


class VersionSerializer(serializers.ModelSerializer):
    receipt = serializers.CharField()
    text_sha256 = serializers.CharField()
    file_local = UploadSerializer(allow_null=True)
    file_english = UploadSerializer(allow_null=True)

    class Meta:
        model = DisclosureVersion
        fields = [
            "number",
            "receipt",
            "submitted_at",
            "status",
            "published_at",
            "is_late",
            "correction",
            "return_reason",
            *TEXT_FIELDS,
            "text_sha256",
            "file_local",
            "file_english",
        ]

    def to_representation(self, version: DisclosureVersion) -> dict[str, Any]:
        shown = super().to_representation(version)
        if version.published_at and version.published_at == version.disclosure.first_published_at:
            shown["correction"] = ""  # it would tell of a version that was never published
        return shown


class DisclosureSerializer(serializers.ModelSerializer):
    issuer = serializers.CharField(source="issuer.code")
    security = serializers.CharField(source="security.symbol", allow_null=True)
    period_end = serializers.DateField(source="duty.period_end", allow_null=True)
    versions = serializers.SerializerMethodField(help_text="Latest first.")

    class Meta:
        model = Disclosure
        fields = ["id", "issuer", "security", "kind", "duty", "period_end", "event_on", "versions"]

    @extend_schema_field(VersionSerializer(many=True))
    def get_versions(self, disclosure: Any) -> Any:
        disclosures.log_views(disclosure.visible_versions, self.context["request"].user, "api")
        return VersionSerializer(disclosure.visible_versions, many=True).data


class ContentSerializer(StrictSerializer):
    title_local = serializers.CharField(max_length=300, required=False, allow_blank=True)
    text_local = serializers.CharField(max_length=50_000, required=False, allow_blank=True)
    file_local = serializers.FileField(required=False)
    title_english = serializers.CharField(max_length=300, required=False, allow_blank=True)
    text_english = serializers.CharField(max_length=50_000, required=False, allow_blank=True)
    file_english = serializers.FileField(required=False)


class NewDisclosureSerializer(ContentSerializer):
    kind = serializers.CharField(
        required=False, help_text="A key of the rulebook's listing.disclosures."
    )
    duty = serializers.IntegerField(
        required=False, min_value=1, max_value=10**18, help_text="For a periodic report."
    )
    security = OwnSecurityField(required=False, allow_null=True)
    event_on = serializers.DateField(required=False, allow_null=True, validators=[validate_year])

    def validate_duty(self, number: int) -> Duty:
        duty = acting_issuer(self.context["request"]).duties.filter(pk=number).first()
        if duty is None:
            raise serializers.ValidationError(_("You have no such duty."))
        return duty


class NewVersionSerializer(ContentSerializer):
    correction = serializers.CharField(max_length=2000, help_text="What is corrected.")


class DisclosureFilter(django_filters.FilterSet):
    issuer = django_filters.CharFilter("issuer__code")
    kind = django_filters.CharFilter()


class DisclosureViewSet(viewsets.ReadOnlyModelViewSet):
    """Published disclosures, and an issuer's own before publication. Send files as multipart."""

    permission_classes = [IssuerOrReader]
    staff_permission = ""
    serializer_class = DisclosureSerializer
    filterset_class = DisclosureFilter
    parser_classes = [parsers.MultiPartParser, ExactJSONParser]
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Disclosure]:
        user = self.request.user
        versions = DisclosureVersion.objects.visible_to(user).select_related(
            "file_local", "file_english"
        )
        visible: QuerySet[Disclosure] = Disclosure.objects.visible_to(user).select_related(
            "issuer", "security", "duty"
        )
        return visible.prefetch_related(Prefetch("versions", versions, "visible_versions"))

    @extend_schema(
        request=NewDisclosureSerializer, responses={201: DisclosureSerializer, **REFUSALS}
    )
    def create(self, request: Request) -> Response:
        """The answer is your receipt: its number, the time and each file's hash."""
        given = NewDisclosureSerializer(data=request.data, context={"request": request})
        given.is_valid(raise_exception=True)
        return self._receipt(
            disclosures.submit(
                acting_issuer(request), actor=acting_user(request), **given.validated_data
            )
        )

    @extend_schema(request=NewVersionSerializer, responses={201: DisclosureSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def versions(self, request: Request, pk: str) -> Response:
        """Correct one of your disclosures by sending it again, whole."""
        disclosure, given = self.get_object(), NewVersionSerializer(data=request.data)
        if disclosure.issuer != acting_issuer(request):
            raise Http404
        given.is_valid(raise_exception=True)
        return self._receipt(
            disclosures.correct(disclosure, actor=acting_user(request), **given.validated_data)
        )

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"versions/(?P<number>[0-9]{1,9})/(?P<language>local|english)")
    def file(self, request: Request, pk: str, number: str, language: str) -> FileResponse:
        """One version's file in one language."""
        for version in self.get_object().visible_versions:
            if version.number == int(number):
                return disclosure_response(request, version, language)
        raise Http404

    def _receipt(self, version: DisclosureVersion) -> Response:
        disclosure = self.get_queryset().get(pk=version.disclosure_id)
        return Response(self.get_serializer(disclosure).data, status.HTTP_201_CREATED)


class DutySerializer(serializers.ModelSerializer):
    issuer = serializers.CharField(source="issuer.code")
    security = serializers.CharField(source="security.symbol", allow_null=True)
    title = serializers.CharField(source="deadline.title")
    rule = serializers.CharField(source="deadline.rule")
    due_at = serializers.DateTimeField(source="deadline.due_at")
    met_at = serializers.DateTimeField(source="deadline.met_at", allow_null=True)
    is_late = serializers.BooleanField(source="deadline.is_late")

    class Meta:
        model = Duty
        fields = [
            "id",
            "issuer",
            "security",
            "kind",
            "period_end",
            "title",
            "rule",
            "due_at",
            "met_at",
            "is_late",
        ]


class DutyViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Your calendar of periodic disclosures."""

    permission_classes = [IssuerOrReader]
    staff_permission = "listings.view_duty"
    serializer_class = DutySerializer
    filterset_fields = ["kind", "period_end"]

    def get_queryset(self) -> QuerySet[Duty]:
        own: QuerySet[Duty] = Duty.objects.visible_to(self.request.user).filter(
            deadline__dropped_at=None
        )
        return own.select_related("issuer", "security", "deadline")
