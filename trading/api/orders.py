from datetime import datetime, time
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import BrokerOrStaffReader, acting_broker
from office import rules
from office.api import keys, limits
from office.api.base import NUMERIC_ID, StrictSerializer
from office.api.errors import REFUSALS, RefusalSerializer
from trading.api import order_batch
from trading.api.order_fields import (
    AmendmentSerializer,
    NewOrderSerializer,
    OrderSerializer,
    ValidityField,
    require_change,
)
from trading.engine import commands
from trading.journal import attempts
from trading.models import Order
from trading.models.orders import OrderQuerySet
from trading.services import orders

__all__ = [
    "IDEMPOTENCY_KEY",
    "AmendmentSerializer",
    "NewOrderSerializer",
    "OrderSerializer",
    "OrderViewSet",
    "ValidityField",
]

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="Any text of up to 100 characters. A retry with the same key applies once.",
)


class CancelAllSerializer(StrictSerializer):
    symbol = serializers.CharField(max_length=64, required=False, help_text="Only this security.")
    up_to = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=10**18,
        help_text="Only orders up to this id, so that a retry spares later ones.",
    )


class KeptOrderSerializer(RefusalSerializer):
    id = serializers.IntegerField()


class CancelledSerializer(serializers.Serializer):
    cancelled = serializers.ListField(child=serializers.IntegerField(), help_text="Orders' ids.")
    refused = KeptOrderSerializer(many=True)


class OrderFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security_id")
    date = django_filters.DateFilter(method="entered_on")
    ref = django_filters.CharFilter(method="with_ref")

    class Meta:
        model = Order
        fields = ["ref", "status", "side", "account", "broker"]

    def with_ref(self, rows: OrderQuerySet, _name: str, ref: str) -> QuerySet:
        return rows.with_ref(ref)

    def entered_on(self, rows: OrderQuerySet, _name: str, day: Any) -> QuerySet:
        """As a range, which the index serves."""
        if not 1 < day.year < 9999:
            return rows.none()
        start = datetime.combine(day, time.min, rules.in_force().zone)
        return rows.entered_between(start, rules.end_of(day))


changes_order = extend_schema(
    request=None, parameters=[IDEMPOTENCY_KEY], responses={200: OrderSerializer, **REFUSALS}
)


class OrderViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's orders, latest first. Every answer to a write comes after its commit."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_order"
    serializer_class = OrderSerializer
    filterset_class = OrderFilter
    lookup_value_regex = NUMERIC_ID

    @property
    def content_rule(self) -> str:
        return rules.in_force().order_content.article

    def get_queryset(self) -> QuerySet[Order]:
        return Order.objects.visible_to(self.request.user)

    @extend_schema(
        request=NewOrderSerializer,
        responses={201: OrderSerializer, 200: OrderSerializer, **REFUSALS},
    )
    def create(self, request: Request) -> Response:
        """Enter an order. The same order sent again answers 200 with the first one."""
        fields = NewOrderSerializer(data=request.data, context={"request": request}).command_fields
        order, is_new = orders.place_order(acting_broker(request), **fields)
        code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        return Response(OrderSerializer(order).data, code)

    @extend_schema(request=AmendmentSerializer)
    @changes_order
    def partial_update(self, request: Request, pk: str) -> Response:
        """Amend an order. If the amendment is refused, the order stands as it was."""
        self.get_object()  # another member's order is not found, whatever the body
        fields = AmendmentSerializer(data=request.data).command_fields
        require_change(fields)
        return self._change(commands.AmendOrder, **fields)

    @changes_order
    def destroy(self, request: Request, pk: str) -> Response:
        """Cancel what is left of an order."""
        return self._change(commands.CancelOrder)

    @changes_order
    @action(detail=True, methods=["post"])
    def halt(self, request: Request, pk: str) -> Response:
        """Take an order off the market without cancelling it, where the rulebook allows."""
        return self._change(commands.HaltOrder)

    @changes_order
    @action(detail=True, methods=["post"])
    def release(self, request: Request, pk: str) -> Response:
        """Return a halted order to the market, with a new time stamp."""
        return self._change(commands.ReleaseOrder)

    @extend_schema(request=CancelAllSerializer, responses={200: CancelledSerializer, **REFUSALS})
    @action(detail=False, methods=["post"], url_path="cancel-all")
    def cancel_all(self, request: Request) -> Response:
        """Cancel your firm's open orders, whichever broker entered them."""
        given = CancelAllSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        if earlier := attempts.earlier_commands():
            outcomes = orders.cancel_again(acting_broker(request), earlier)
        else:
            outcomes = orders.cancel_all(acting_broker(request), **given.validated_data)
        refused = [
            {"id": order.pk, "reason": why.reason, "rule": why.rule, "message": why.message}
            for order, why in outcomes
            if why
        ]
        cancelled = [order.pk for order, why in outcomes if why is None]
        return Response({"cancelled": cancelled, "refused": refused})

    @extend_schema(
        request=order_batch.BatchSerializer, responses={200: order_batch.BatchAnswerSerializer}
    )
    @action(detail=False, methods=["post"])
    def batch(self, request: Request) -> Response:
        """Enter, amend and cancel orders in the order given. Each item succeeds or fails alone."""
        given = order_batch.BatchSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        items = given.validated_data["items"]
        if not attempts.earlier_commands():
            limits.charge(request._request, len(items) - 1)
        return Response(order_batch.carry_out(items, self))

    def _change(self, kind: type[commands.OrderCommand], **fields: Any) -> Response:
        broker, key = acting_broker(self.request), keys.key_of(self.request)
        order = orders.change_order(broker, kind, self.get_object(), key=key, **fields)
        return Response(OrderSerializer(order).data)
