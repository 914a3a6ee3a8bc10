"""Changes in the number of shares, and what staff record about issuers and their actions."""

from django.db import transaction
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from listings.access import IssuerOrReader, acting_issuer
from listings.admin.changes import FigureModelForm
from listings.api.corporate_actions import CorporateActionViewSet
from listings.api.fields import ToldStatusFilter, UploadSerializer
from listings.api.registers import IssuerSerializer, IssuerViewSet
from listings.forms import ShareChangeForm
from listings.models import CorporateAction, FigureReport, Issuer, ShareChange
from listings.models.figures import STATED_FIELDS
from listings.models.scoping import issuer_of
from listings.services import registers, share_changes
from office.api import staff
from office.api.base import NUMERIC_ID, ExactModelSerializer
from office.api.errors import REFUSALS
from office.api.form_bodies import body_of, body_with, described
from office.views import acting_user

_NEW_CHANGE = body_of(ShareChangeForm)
_NEW_FIGURES = body_with(
    FigureModelForm,
    "NewFigureReport",
    statements=serializers.ListField(child=serializers.CharField(), required=False),
)


class ShareChangeSerializer(serializers.ModelSerializer):
    security = serializers.CharField(source="security.symbol")
    evidence = UploadSerializer()
    status = serializers.SerializerMethodField()

    class Meta:
        model = ShareChange
        fields = [
            *["id", "security", "cause", "old_quantity", "new_quantity", "registered_on"],
            *["evidence", "submitted_at", "is_late", "status"],
        ]

    @extend_schema_field(serializers.ChoiceField(ShareChange.Status.choices))
    def get_status(self, change: ShareChange) -> str:
        is_issuer = issuer_of(self.context["request"].user)
        return change.status_for_issuer if is_issuer else change.status


class ShareChangeFilter(filters.FilterSet):
    symbol = filters.CharFilter("security__symbol")
    status = ToldStatusFilter(choices=ShareChange.Status.choices)


@staff.with_acts(ShareChange, "approve", "reject")
class ShareChangeViewSet(viewsets.ReadOnlyModelViewSet):
    """The changes in the number of your shares that you have reported."""

    permission_classes = [IssuerOrReader]
    staff_permission = "listings.view_sharechange"
    serializer_class = ShareChangeSerializer
    parser_classes = _NEW_CHANGE.parser_classes
    filterset_class = ShareChangeFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[ShareChange]:
        own: QuerySet[ShareChange] = ShareChange.objects.visible_to(self.request.user)
        return own.select_related("security", "decision", "evidence")

    @described(_NEW_CHANGE, {201: ShareChangeSerializer})
    def create(self, request: Request) -> Response:
        """Report a change, with the registry's decision."""
        form = _NEW_CHANGE.fill(request, issuer=acting_issuer(request))
        change = share_changes.submit(actor=acting_user(request), **form.cleaned_data)
        return staff.answer_with(self, change, status.HTTP_201_CREATED)


class FigureReportSerializer(ExactModelSerializer):
    security = serializers.CharField(source="security.symbol")
    statements = serializers.ListField(child=serializers.CharField())
    holder_counts = serializers.DictField(child=serializers.IntegerField(), allow_null=True)

    class Meta:
        model = FigureReport
        fields = ["id", "security", "recorded_at", *STATED_FIELDS, "holder_counts"]


class FigureReportFilter(filters.FilterSet):
    symbol = filters.CharFilter("security__symbol")


@staff.with_opening(FigureReport, body=_NEW_FIGURES)
class FigureReportViewSet(staff.StaffViewSet):
    """The figures against which a security is reviewed, latest first."""

    model = FigureReport
    serializer_class = FigureReportSerializer
    filterset_class = FigureReportFilter

    def get_queryset(self) -> QuerySet[FigureReport]:
        return super().get_queryset().select_related("security")


class IssuerProfileSerializer(ExactModelSerializer):
    class Meta:
        model = Issuer
        fields = [
            name for name in IssuerSerializer.Meta.fields if name not in ("code", "securities")
        ]


class StaffedIssuerViewSet(IssuerViewSet):
    permission_classes = [IssuerOrReader | staff.staff_who("change", Issuer)]

    @extend_schema(request=IssuerProfileSerializer, responses={200: IssuerSerializer, **REFUSALS})
    @transaction.atomic
    def partial_update(self, request: Request, code: str) -> Response:
        """For staff. Change a profile. The listing criteria read it, so its issuer cannot."""
        staff.require(staff.staff_who("change", Issuer), request)
        issuer = Issuer.objects.select_for_update(no_key=True).get(pk=self.get_object().pk)
        given = IssuerProfileSerializer(issuer, data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        for name, value in given.validated_data.items():
            setattr(issuer, name, value)
        registers.save_issuer(issuer, actor=acting_user(request))
        return staff.answer_with(self, issuer)


@staff.with_opening(CorporateAction, "enter")
@staff.with_acts(CorporateAction, "announce", "cancel")
class StaffedCorporateActionViewSet(CorporateActionViewSet):
    pass
