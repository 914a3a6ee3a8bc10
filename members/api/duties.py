"""A member's periodic statements and its bank guarantees."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members import forms
from members.access import MemberOrStaffReader, member_of
from members.admin.forms import GUARANTEE_FIELDS, GuaranteeForm
from members.api.registers import MemberViewSet
from members.models import Guarantee, Member, Paper, Statement
from members.services import statements
from office.api.base import NUMERIC_ID, ExactModelSerializer
from office.api.form_bodies import body_of, body_with, field_for, posts
from office.api.staff import Route, answer_with, with_acts
from office.views import acting_user


class PaperSerializer(serializers.ModelSerializer):
    name = serializers.CharField(source="upload.name")
    sha256 = serializers.CharField(source="upload.sha256")
    uploaded_at = serializers.DateTimeField(source="upload.uploaded_at")
    url = serializers.HyperlinkedIdentityField("api:file-member-paper")

    class Meta:
        model = Paper
        fields = ["id", "name", "sha256", "uploaded_at", "url"]


class PaperEntrySerializer(serializers.Serializer):
    item = serializers.CharField()
    title = serializers.CharField()
    is_required = serializers.BooleanField()
    file = PaperSerializer(source="paper", allow_null=True)


class _FirmViewSet(viewsets.ReadOnlyModelViewSet):
    permission_classes = [MemberOrStaffReader]
    staff_permission: str
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet:
        user, rows = self.request.user, super().get_queryset()
        if member := member_of(user):
            return rows.filter(member=member)
        return rows if user.has_perm(self.staff_permission) else rows.none()


class StatementSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    rule = serializers.CharField(source="deadline.rule")
    due_at = serializers.DateTimeField(source="deadline.due_at")
    met_at = serializers.DateTimeField(source="deadline.met_at", allow_null=True)
    is_open = serializers.BooleanField(source="deadline.is_open")
    is_late = serializers.BooleanField(source="deadline.is_late")
    files = PaperSerializer(source="papers", many=True)

    class Meta:
        model = Statement
        fields = [
            *["id", "member", "kind", "title", "period_end", "rule", "due_at", "met_at"],
            *["is_open", "is_late", "files"],
        ]


class StatementFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")
    kind = filters.CharFilter()
    period_end = filters.DateFilter()


@with_acts(Statement, "excuse")
class StatementViewSet(_FirmViewSet):
    """The statements that your firm owes or has sent."""

    queryset = Statement.objects.select_related("deadline").prefetch_related("papers__upload")
    staff_permission = "members.view_statement"
    serializer_class = StatementSerializer
    filterset_class = StatementFilter

    @posts(body_of(forms.FileForm), {200: StatementSerializer})
    def send(self, request: Request, pk: str) -> Response:
        """Only the exchange reads it. A second file is kept beside the first."""
        statement, form = self.get_object(), body_of(forms.FileForm).fill(request)
        statements.send(statement, actor=acting_user(request), **form.cleaned_data)
        return answer_with(self, statement)


class GuaranteeSerializer(ExactModelSerializer):
    member = serializers.CharField(source="member_id")

    class Meta:
        model = Guarantee
        fields = ["id", "member", *GUARANTEE_FIELDS, "currency", "drawn", "released_on"]


class GuaranteeFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")
    is_released = filters.BooleanFilter("released_on", "isnull", exclude=True)


@with_acts(Guarantee, "release")
class GuaranteeViewSet(_FirmViewSet):
    """Your firm's bank guarantees. The exchange records and releases them."""

    queryset = Guarantee.objects.all()
    staff_permission = "members.view_guarantee"
    serializer_class = GuaranteeSerializer
    filterset_class = GuaranteeFilter


_TERMS = forms.fields_of(Guarantee, *GUARANTEE_FIELDS, "currency")
_LODGING = body_with(
    GuaranteeForm, "NewGuarantee", **{name: field_for(each) for name, each in _TERMS.items()}
)


@with_acts(Member, Route("guarantee", "guarantees", _LODGING, GuaranteeSerializer))
class StaffedMemberViewSet(MemberViewSet):
    pass
