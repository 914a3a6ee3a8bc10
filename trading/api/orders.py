from datetime import date
from decimal import Decimal
from typing import Any, get_args

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import BrokerOrStaffReader, acting_broker
from office import rules
from office.api.base import NUMERIC_ID, ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS, RefusalSerializer
from rulebook import terms
from rulebook.money import to_units
from trading import labels
from trading.engine import commands
from trading.models import Order
from trading.services import orders

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="Any text of up to 100 characters. A retry with the same key applies once.",
)


@extend_schema_field({"type": "string", "example": "day"})
class ValidityField(serializers.Field):
    """day, gtc, ioc, fok, or the last valid date."""

    def to_representation(self, order: Order) -> str:
        return order.valid_until.isoformat() if order.valid_until else order.validity

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        if data in (None, ""):
            return {}
        if data != "date" and data in get_args(terms.Validity):
            return {"validity": data}
        try:
            return {"validity": "date", "valid_until": date.fromisoformat(data)}
        except (TypeError, ValueError) as error:
            message = _("Give day, gtc, ioc, fok, or a date like 2026-06-30.")
            raise serializers.ValidationError(message) from error


def _quantity(*, required: bool = False, help_text: str = "") -> serializers.IntegerField:
    return serializers.IntegerField(
        required=required,
        allow_null=not required,
        min_value=-(10**18),
        max_value=10**18,
        help_text=help_text,
    )


class AmendmentSerializer(StrictSerializer):
    quantity = _quantity(help_text="The new total, the filled part included.")
    price = ExactNumber(required=False, allow_null=True)
    type = serializers.ChoiceField(
        list(labels.ORDER_TYPES.items()),
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="Without it: limit if there is a price, else market.",
    )
    validity = ValidityField(
        source="*", required=False, allow_null=True, help_text=ValidityField.__doc__
    )
    stop_price = ExactNumber(required=False, allow_null=True)
    visible = _quantity(help_text="The part that the book shows.")
    min_quantity = _quantity()
    all_or_none = serializers.BooleanField(required=False, allow_null=True)

    @property
    def command_fields(self) -> dict[str, Any]:
        self.is_valid(raise_exception=True)
        return {
            name: to_units(value) if isinstance(value, Decimal) else value
            for name, value in self.validated_data.items()
            if value is not None and value != ""
        }


class NewOrderSerializer(AmendmentSerializer):
    ref = RefField(help_text="Your own name for the order, unique in your firm.")
    symbol = serializers.CharField(max_length=64)
    side = serializers.ChoiceField(list(labels.SIDES.items()))
    quantity = _quantity(required=True)
    account = serializers.CharField(
        max_length=34,
        required=False,
        allow_blank=True,
        allow_null=True,
        help_text="Empty for your firm's own.",
    )
    member = serializers.CharField(required=False, help_text="If given, your own firm's code.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        own = acting_broker(self.context["request"]).member_id
        if values.pop("member", own) != own:
            raise serializers.ValidationError({"member": _("You trade for %s only.") % own})
        return values


class OrderSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    symbol = serializers.CharField(source="security_id")
    price = ExactNumber(allow_null=True)
    stop_price = ExactNumber(allow_null=True)
    validity = ValidityField(source="*")

    class Meta:
        model = Order
        fields = [
            *["id", "ref", "member", "broker", "account", "symbol", "side", "quantity", "price"],
            *["type", "validity", "stop_price", "visible", "min_quantity", "all_or_none"],
            *["status", "filled", "last_change", "last_day", "entered_at", "changed_at"],
        ]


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
    date = django_filters.DateFilter("entered_at__date")

    class Meta:
        model = Order
        fields = ["ref", "status", "side", "account"]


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
        if not fields:
            raise serializers.ValidationError({"quantity": [_("Name something to change.")]})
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
        outcomes = orders.cancel_all(acting_broker(request), **given.validated_data)
        refused = [
            {"id": order.pk, "reason": why.reason, "rule": why.rule, "message": why.message}
            for order, why in outcomes
            if why
        ]
        cancelled = [order.pk for order, why in outcomes if why is None]
        return Response({"cancelled": cancelled, "refused": refused})

    def _change(self, kind: type[commands.OrderCommand], **fields: Any) -> Response:
        key = self.request.headers.get("Idempotency-Key", "")
        if len(key) > 100 or not key.isprintable():
            raise serializers.ValidationError(
                {"Idempotency-Key": [_("Give 100 characters at most.")]}
            )
        broker = acting_broker(self.request)
        order = orders.change_order(broker, kind, self.get_object(), key=key, **fields)
        return Response(OrderSerializer(order).data)
