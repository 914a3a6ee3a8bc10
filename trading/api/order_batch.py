"""Many orders, amendments and cancellations in one request."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema_field
from rest_framework import exceptions, serializers
from rest_framework.request import Request

from members.access import acting_broker
from office.api import errors
from office.api.base import RefField, StrictSerializer
from rulebook.refusal import Refusal
from trading.api.order_fields import (
    AmendmentSerializer,
    NewOrderSerializer,
    OrderSerializer,
    command_fields,
    require_change,
)
from trading.engine import commands
from trading.models import InboxEntry, Order
from trading.services import orders

MOST_ITEMS = 100


class NewItemSerializer(NewOrderSerializer):
    action = serializers.ChoiceField(["new"])


class CancelItemSerializer(StrictSerializer):
    action = serializers.ChoiceField(["cancel"])
    id = serializers.IntegerField(required=False, min_value=1, max_value=10**18)
    ref = RefField(required=False, help_text="In place of the id.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if ("id" in values) == ("ref" in values):
            raise serializers.ValidationError({"id": _("Name the order by its id or by its ref.")})
        return values


class AmendItemSerializer(CancelItemSerializer, AmendmentSerializer):
    action = serializers.ChoiceField(["amend"])


_ITEMS: dict[str, Any] = {
    "new": NewItemSerializer,
    "amend": AmendItemSerializer,
    "cancel": CancelItemSerializer,
}


@extend_schema_field(PolymorphicProxySerializer("BatchItem", _ITEMS, "action"))
class ItemField(serializers.DictField):
    """Checked later and singly, so that a malformed item does not hold up the others."""


class BatchSerializer(StrictSerializer):
    items = serializers.ListField(child=ItemField(), min_length=1, max_length=MOST_ITEMS)


class ItemAnswerSerializer(serializers.Serializer):
    status = serializers.IntegerField(help_text="The HTTP status that it would have had alone.")
    order = OrderSerializer(allow_null=True, help_text="As it stands after the whole batch.")
    error = errors.RefusalSerializer(allow_null=True)


class BatchAnswerSerializer(serializers.Serializer):
    results = ItemAnswerSerializer(many=True)


@dataclass
class Outcome:
    status: int
    ref: str = ""
    entry: InboxEntry | None = None
    error: dict[str, Any] | None = None


def carry_out(items: list[dict[str, Any]], view: Any) -> dict[str, Any]:
    new_refs: set[str] = set()
    with transaction.atomic():
        outcomes = [_try(item, view, new_refs) for item in items]
    orders.await_refusals([each.entry for each in outcomes if each.entry])
    for each in outcomes:
        if each.entry and (refusal := each.entry.refusal):
            each.status, each.error = errors.status_of(refusal), errors.body_of(refusal)
    refs = [each.ref for each in outcomes if not each.error]
    found = Order.objects.filter(member=acting_broker(view.request).member, ref__in=refs)
    shown = {order["ref"]: order for order in OrderSerializer(found, many=True).data}
    return {
        "results": [
            {
                "status": each.status,
                "order": None if each.error else shown[each.ref],
                "error": each.error,
            }
            for each in outcomes
        ]
    }


def _try(item: dict[str, Any], view: Any, new_refs: set[str]) -> Outcome:
    try:
        return _send(item, view.request, new_refs)
    except (Refusal, exceptions.APIException) as error:
        response: Any = errors.handle(error, {"view": view})
        return Outcome(response.status_code, error=response.data)


def _send(item: dict[str, Any], request: Request, new_refs: set[str]) -> Outcome:
    broker, action = acting_broker(request), item.get("action")
    if not isinstance(action, str) or action not in _ITEMS:
        raise serializers.ValidationError({"action": _("Give new, amend or cancel.")})
    fields = command_fields(_ITEMS[action](data=item, context={"request": request}))
    del fields["action"]
    if action == "new":
        entry, is_new = orders.send_order(broker, **fields)
        new_refs.add(fields["ref"])
        return Outcome(201 if is_new else 200, fields["ref"], entry)
    ref = fields.pop("ref", None) or _ref_of(fields.pop("id"), request)
    if action == "amend":
        require_change(fields)
    kind = commands.AmendOrder if action == "amend" else commands.CancelOrder
    entry = orders.send_change(broker, kind, ref, is_just_sent=ref in new_refs, **fields)
    return Outcome(200, ref, entry)


def _ref_of(number: int, request: Request) -> str:
    order: Order | None = Order.objects.visible_to(request.user).filter(pk=number).first()
    if order is None:
        raise exceptions.NotFound(_("You have no order %d.") % number)
    return order.ref
