"""The files that go to the depository and come from it, and the breaks that they show."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listings.api.fields import UploadSerializer
from office.api import staff
from office.api.base import ExactModelSerializer, ExactNumber
from office.api.errors import REFUSALS
from office.api.form_bodies import LARGEST_ID, body_of, described
from office.approvals.doors import Waiting
from office.approvals.serializers import ApprovalSerializer
from office.views import acting_user
from settlement.admin.depository import LoadForm
from settlement.models import Comparison, DepositoryFile, Dispatch


def _download(media_type: str) -> Any:
    return extend_schema(responses={(200, media_type): OpenApiTypes.BINARY, **REFUSALS})


class DispatchSerializer(serializers.ModelSerializer):
    class Meta:
        model = Dispatch
        fields = ["id", "made_at", "size"]


class DispatchFilter(filters.FilterSet):
    since = filters.IsoDateTimeFilter("made_at", "gte")


class DispatchViewSet(staff.StaffViewSet):
    """The batches of instructions that settlement runs have made for the depository."""

    model = Dispatch
    serializer_class = DispatchSerializer
    filterset_class = DispatchFilter

    @_download("application/zip")
    @action(detail=True)
    def zip(self, request: Request, pk: str) -> Any:
        """A sese.023 message for each instruction."""
        return staff.page_of(Dispatch).file_view(request, pk, "zip")

    @_download("text/csv")
    @action(detail=True)
    def csv(self, request: Request, pk: str) -> Any:
        """The same instructions as a table."""
        return staff.page_of(Dispatch).file_view(request, pk, "csv")


class DepositoryFileSerializer(serializers.ModelSerializer):
    file = UploadSerializer(source="upload")

    class Meta:
        model = DepositoryFile
        fields = ["id", "file", "loaded_at", "summary"]


class LoadedFileSerializer(serializers.Serializer):
    record = DepositoryFileSerializer()
    is_new = serializers.BooleanField(help_text="False: it was loaded before, and changed nothing.")


class LoadingSerializer(serializers.Serializer):
    files = LoadedFileSerializer(many=True)


class DepositoryFileFilter(filters.FilterSet):
    since = filters.IsoDateTimeFilter("loaded_at", "gte")
    sha256 = filters.CharFilter()


class DepositoryFileViewSet(staff.StaffViewSet):
    """The depository's statuses, confirmations and statements, as they were loaded."""

    model = DepositoryFile
    serializer_class = DepositoryFileSerializer
    filterset_class = DepositoryFileFilter
    parser_classes = body_of(LoadForm).parser_classes

    def get_queryset(self) -> QuerySet[DepositoryFile]:
        return super().get_queryset().select_related("upload")

    @described(body_of(LoadForm), {200: LoadingSerializer, 202: ApprovalSerializer})
    def create(self, request: Request) -> Response:
        """Load one `file` or several. If one cannot be read, none is applied.

        Files that book a deposit wait for a second person: the answer is then the request.
        """
        staff.require(staff.staff_who("add", DepositoryFile), request)
        loaded = body_of(LoadForm).fill(request).load(acting_user(request))
        if isinstance(loaded, Waiting):
            return Response(ApprovalSerializer(loaded.asked).data, status.HTTP_202_ACCEPTED)
        files = [{"record": record, "is_new": is_new} for record, is_new in loaded]
        return Response(LoadingSerializer({"files": files}).data)

    @_download("*/*")
    @action(detail=True)
    def content(self, request: Request, pk: str) -> Any:
        """The file itself."""
        return staff.page_of(DepositoryFile).file_view(request, pk, "original")


class ComparisonSerializer(ExactModelSerializer):
    difference = ExactNumber(allow_null=True)

    class Meta:
        model = Comparison
        fields = [
            *["id", "file", "day", "subject", "asset", "theirs", "ours", "difference", "status"],
            *["cause", "note"],
        ]


class ComparisonFilter(filters.FilterSet):
    file = filters.NumberFilter("file__id", max_value=LARGEST_ID, decimal_places=0)

    class Meta:
        model = Comparison
        fields = ["status", "day", "asset"]


# Accepting the depository's figure changes a balance by hand, which takes a second person.
@staff.with_acts(Comparison, "explain")
class ComparisonViewSet(staff.StaffViewSet):
    """Each line of the depository's files against our books. `status=break` finds the open ones."""

    model = Comparison
    serializer_class = ComparisonSerializer
    filterset_class = ComparisonFilter
