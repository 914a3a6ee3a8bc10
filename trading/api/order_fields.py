"""An order as the API reads and writes it."""

from datetime import date
from decimal import Decimal
from typing import Any, get_args

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from members.access import acting_broker
from office.api.base import ExactNumber, FieldsMadeOnce, RefField, StrictSerializer
from rulebook import terms
from rulebook.money import to_units
from trading import labels
from trading.models import Order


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


class AmendmentSerializer(FieldsMadeOnce, StrictSerializer):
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
        return command_fields(self)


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


class OrderSerializer(FieldsMadeOnce, serializers.ModelSerializer):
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


def command_fields(given: serializers.Serializer) -> dict[str, Any]:
    given.is_valid(raise_exception=True)
    return {
        name: to_units(value) if isinstance(value, Decimal) else value
        for name, value in given.validated_data.items()
        if value is not None and value != ""
    }


def require_change(fields: dict[str, Any]) -> None:
    if not fields:
        raise serializers.ValidationError({"quantity": [_("Name something to change.")]})
