from datetime import date
from decimal import Decimal
from typing import Any, get_args

import django_filters
import msgspec
from django.db.models import Prefetch, QuerySet
from django.http import Http404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, permissions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from office import rules
from office.api.base import CursorPages, ExactNumber
from office.api.publications import DocumentSerializer
from settlement.bulletin import CommitmentLine, IndexLine, KindLine, Line, LoanLine, Total
from settlement.models import PriceList
from settlement.services import editions
from trading.models import TradingDay

_FIELDS: dict[type, Any] = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    date: serializers.DateField,
    Decimal: ExactNumber,
}


class DayPages(CursorPages):
    """For lists whose cursor is a day."""

    def decode_cursor(self, request: Any) -> Any:
        cursor = super().decode_cursor(request)
        try:
            if cursor and cursor.position is not None:
                date.fromisoformat(cursor.position)
        except ValueError as error:
            raise exceptions.NotFound(self.invalid_cursor_message) from error
        return cursor


def _rows(struct: type[msgspec.Struct], source: str) -> Any:
    """With the struct's own fields, so that the API and the files cannot drift apart."""
    fields = {}
    for each in msgspec.structs.fields(struct):
        kind, *optional = get_args(each.type) or (each.type,)
        fields[each.name] = _FIELDS[kind](allow_null=bool(optional))
    made = type(f"PriceList{struct.__name__}", (serializers.Serializer,), fields)
    return made(source=source, many=True)


class PriceListVersionSerializer(serializers.ModelSerializer):
    signed_at = serializers.DateTimeField(source="signature.signed_at", allow_null=True)

    class Meta:
        model = PriceList
        fields = ["version", "reason", "issued_at", "signed_at"]


class PriceListDaySerializer(serializers.Serializer):
    day = serializers.DateField(source="date")
    url = serializers.HyperlinkedIdentityField(
        "api:price-list-detail", lookup_field="date", lookup_url_kwarg="day"
    )
    versions = PriceListVersionSerializer(
        source="price_lists", many=True, help_text="Latest first."
    )


class PriceListSerializer(serializers.Serializer):
    exchange = serializers.CharField(source="bulletin.exchange")
    day = serializers.DateField(source="bulletin.day")
    version = serializers.IntegerField(source="version.version", allow_null=True)
    reason = serializers.CharField(source="bulletin.reason")
    is_current = serializers.BooleanField()
    signed_at = serializers.DateTimeField(source="version.signature.signed_at", allow_null=True)
    files = DocumentSerializer(many=True)
    totals = _rows(Total, "bulletin.totals")
    indices = _rows(IndexLine, "bulletin.indices")
    securities = _rows(Line, "bulletin.securities")
    off_book = _rows(KindLine, "bulletin.off_book")
    commitments = _rows(CommitmentLine, "bulletin.commitments")
    loans = _rows(LoanLine, "bulletin.loans")


class DayFilter(django_filters.FilterSet):
    since = django_filters.DateFilter("date", "gte")
    until = django_filters.DateFilter("date", "lte")


class PriceListViewSet(viewsets.ReadOnlyModelViewSet):
    """The closed days, latest first, each with the versions of its price list."""

    permission_classes = [permissions.IsAuthenticated]
    serializer_class = PriceListDaySerializer
    pagination_class = DayPages
    filterset_class = DayFilter
    page_order = "-date"
    lookup_field = "date"
    lookup_url_kwarg = "day"
    lookup_value_regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def get_queryset(self) -> QuerySet[TradingDay]:
        versions = PriceList.objects.select_related("signature").defer("content")
        closed = TradingDay.objects.exclude(closed_at=None)
        return closed.prefetch_related(Prefetch("price_lists", versions))

    @extend_schema(
        parameters=[OpenApiParameter("version", int, description="Default: the current one.")],
        responses=PriceListSerializer,
    )
    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """One version with all its figures and files."""
        day = self.get_object()
        edition = editions.read(day, rules.in_force(day.date), request.query_params.get("version"))
        if edition is None:
            raise Http404
        return Response(PriceListSerializer(edition, context=self.get_serializer_context()).data)
