from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from office.api import filters
from office.api.base import ExactModelSerializer, ExactNumber
from settlement.api.price_lists import DayPages
from settlement.documents import index_tables
from settlement.models import Constituent, IndexLevel, IndexRevision, MarketIndex


class HoldingSerializer(serializers.Serializer):
    symbol = serializers.CharField()
    weight_percent = ExactNumber()
    close = ExactNumber()
    quantity_issued = serializers.IntegerField()
    free_float_percent = ExactNumber()
    capping_factor = ExactNumber()
    value = ExactNumber()


class IndexLevelSerializer(serializers.Serializer):
    day = serializers.DateField(source="day_id")
    level = ExactNumber(source="basket.level")
    previous_level = ExactNumber(source="basket.previous_level")
    change_percent = ExactNumber(source="basket.change_percent", allow_null=True)
    divisor = ExactNumber(source="basket.divisor")
    constituents = serializers.SerializerMethodField()

    @extend_schema_field(HoldingSerializer(many=True))
    def get_constituents(self, level: IndexLevel) -> Any:
        return HoldingSerializer(index_tables.constituents(level.basket).rows, many=True).data


class ConstituentSerializer(ExactModelSerializer):
    symbol = serializers.CharField(source="security_id")

    class Meta:
        model = Constituent
        fields = ["symbol", "free_float_percent"]


class IndexRevisionSerializer(ExactModelSerializer):
    constituents = ConstituentSerializer(many=True)

    class Meta:
        model = IndexRevision
        fields = ["effective_on", "announced_at", "cap_percent", "reason", "constituents"]


class IndexSerializer(ExactModelSerializer):
    latest = IndexLevelSerializer(source="levels.first", allow_null=True)
    revisions = IndexRevisionSerializer(many=True)

    class Meta:
        model = MarketIndex
        fields = ["code", "name", "currency", "base_level", "last_day", "latest", "revisions"]


class LevelFilter(django_filters.FilterSet):
    since = django_filters.DateFilter("day", "gte")
    until = django_filters.DateFilter("day", "lte")


class IndexViewSet(viewsets.ReadOnlyModelViewSet):
    """Each index with its latest close and its revisions, coming ones included."""

    permission_classes = [permissions.IsAuthenticated]
    serializer_class = IndexSerializer
    page_order = "code"
    lookup_field = "code"
    lookup_value_regex = "[A-Z0-9._-]+"

    def get_queryset(self) -> QuerySet[MarketIndex]:
        standing = IndexRevision.objects.filter(is_withdrawn=False).prefetch_related("constituents")
        return MarketIndex.objects.prefetch_related(Prefetch("revisions", standing))

    @extend_schema(
        parameters=filters.parameters(LevelFilter),
        responses=IndexLevelSerializer(many=True),
    )
    @action(detail=True, pagination_class=DayPages, page_order="-day_id")
    def levels(self, request: Request, code: str) -> Response:
        """Its daily levels, latest first."""
        levels = get_object_or_404(MarketIndex, code=code).levels.all()
        page = self.paginate_queryset(filters.apply(LevelFilter, levels, self))
        return self.get_paginated_response(IndexLevelSerializer(page, many=True).data)
