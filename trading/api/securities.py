from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listings.models import Security
from members.access import BrokerOrStaffReader
from office import rules
from office.api import filters
from office.api.base import CursorPages, ExactNumber
from office.fields import exact
from trading import labels
from trading.api.trades import PublicTradeSerializer
from trading.engine import moments
from trading.models import Trade


class UnitsField(ExactNumber):
    """An amount in the engine's units."""

    def to_representation(self, value: Any) -> str:
        return super().to_representation(exact(value))


class MomentField(serializers.DateTimeField):
    def to_representation(self, value: Any) -> Any:
        return super().to_representation(moments.to_datetime(value))


class LevelSerializer(serializers.Serializer):
    price = UnitsField(allow_null=True, help_text="Null for market orders.")
    quantity = serializers.IntegerField(help_text="Without hidden parts.")
    count = serializers.IntegerField()
    orders = serializers.ListField(
        child=serializers.IntegerField(),
        allow_null=True,
        help_text="The first single quantities, where the rulebook shows them.",
    )


class RestrictedOrderSerializer(serializers.Serializer):
    price = UnitsField(allow_null=True)
    quantity = serializers.IntegerField()
    all_or_none = serializers.BooleanField()
    min_quantity = serializers.IntegerField(allow_null=True)


class DepthSerializer(serializers.Serializer):
    bids = LevelSerializer(many=True)
    offers = LevelSerializer(many=True)
    restricted_bids = RestrictedOrderSerializer(many=True)
    restricted_offers = RestrictedOrderSerializer(many=True)
    odd_lot_bids = LevelSerializer(many=True)
    odd_lot_offers = LevelSerializer(many=True)


class StepSerializer(serializers.Serializer):
    phase = serializers.CharField()
    starts = MomentField(help_text="An auction may follow at a random moment soon after.")

    def to_representation(self, step: Any) -> Any:
        return super().to_representation(dict(zip(("phase", "starts"), step, strict=True)))


def _price(name: str, help_text: str = "") -> UnitsField:
    return UnitsField(source=f"quote.view.{name}", allow_null=True, help_text=help_text)


def _bounds(name: str) -> serializers.ListField:
    return serializers.ListField(
        source=f"quote.view.{name}", child=UnitsField(), allow_null=True, help_text="Low and high."
    )


class SecuritySerializer(serializers.ModelSerializer):
    issuer = serializers.CharField(source="issuer.name", allow_null=True)
    nominal = ExactNumber(allow_null=True)
    coupon_rate = ExactNumber(allow_null=True)
    method = serializers.CharField(source="quote.view.method")
    phase = serializers.ChoiceField(list(labels.PHASES), source="quote.phase")
    status = serializers.CharField(
        source="quote.view.status", help_text="trading, halted or suspended"
    )
    status_until = MomentField(source="quote.view.status_until", allow_null=True)
    auction_ends_at = MomentField(source="quote.view.auction_ends_at", allow_null=True)
    tick = UnitsField(source="quote.view.tick")
    lot = serializers.IntegerField(source="quote.view.lot", help_text="At the reference price.")
    reference_price = _price("reference_price")
    static_limit = _bounds("static_limit")
    dynamic_limit = _bounds("dynamic_limit")
    fixed_price = _price(
        "fixed_price", "The only price taken in an imbalance stage or post-trading."
    )
    indicative_price = _price("indicative_price", "What the coming auction would give now.")
    indicative_quantity = serializers.IntegerField(
        source="quote.view.indicative_quantity", allow_null=True
    )
    open = _price("open")
    high = _price("high")
    low = _price("low")
    last = _price("last")
    average = _price("average")
    volume = serializers.IntegerField(source="quote.view.volume")
    turnover = UnitsField(source="quote.view.turnover")
    timetable = StepSerializer(source="quote.view.timetable", many=True)
    depth = DepthSerializer(source="quote.view.depth")

    class Meta:
        model = Security
        fields = [
            *["symbol", "name", "isin", "issuer", "kind", "market", "segment", "currency"],
            *["nominal", "coupon_rate", "maturity", "method", "phase", "status", "status_until"],
            *["auction_ends_at", "tick", "lot", "reference_price", "static_limit", "dynamic_limit"],
            *["fixed_price", "indicative_price", "indicative_quantity"],
            *["open", "high", "low", "last", "average", "volume", "turnover", "timetable", "depth"],
        ]


TRADE_FILTERS = filters.completed(None, Trade, PublicTradeSerializer)


class SecurityViewSet(viewsets.ReadOnlyModelViewSet):
    """Each security with its phase, limits, today's prices and the ten best levels of its book."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "listings.view_security"
    serializer_class = SecuritySerializer
    queryset = Security.objects.none()  # for the schema, which is made without a database
    filterset_fields = ["kind", "market"]
    lookup_field = "symbol"
    lookup_value_regex = r"[A-Za-z0-9._-]+"
    page_order = "symbol"

    def get_queryset(self) -> QuerySet[Security]:
        traded: QuerySet[Security] = Security.objects.not_delisted(rules.today())
        return traded.filter(quote__isnull=False).select_related("quote", "issuer")

    @extend_schema(
        parameters=filters.parameters(TRADE_FILTERS),
        responses=PublicTradeSerializer(many=True),
        filters=False,
    )
    @action(detail=True)
    def trades(self, request: Request, symbol: str) -> Response:
        """Everybody's trades in this security, latest first, without their owners."""
        pages = CursorPages()
        trades = Trade.objects.on_book().filter(security=self.get_object())
        page = pages.paginate_queryset(filters.apply(TRADE_FILTERS, trades, self), request)
        return pages.get_paginated_response(PublicTradeSerializer(page, many=True).data)
