"""What the routes of loans share."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from members.access import broker_of, member_of
from members.desks import Desk, desk_of
from office.api import keys
from office.api.base import ExactNumber, StrictSerializer
from office.fields import exact
from rulebook.money import to_units
from trading import labels
from trading.engine.loans.terms import Pledge

MOST_PLEDGES = 100


class Units(ExactNumber):
    """A decimal string outside, and the engine's integer inside."""

    def to_representation(self, value: Decimal | int) -> str:
        return super().to_representation(exact(int(value)))

    def to_internal_value(self, data: Any) -> Any:
        return to_units(super().to_internal_value(data))


def optional_units(help_text: str = "") -> Units:
    return Units(required=False, allow_null=True, help_text=help_text)


def count(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=10**18, **options)


def days(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=3660, **options)


def side(**options: Any) -> serializers.ChoiceField:
    return serializers.ChoiceField(list(labels.SIDES.items()), **options)


def account() -> serializers.CharField:
    return serializers.CharField(
        max_length=34, default="", allow_blank=True, help_text="Empty for your firm's own."
    )


class PledgeSerializer(StrictSerializer):
    symbol = serializers.CharField(max_length=64)
    quantity = count()


class Pledges(serializers.ListField):
    child = PledgeSerializer()

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=MOST_PLEDGES, required=False, **options)

    def to_internal_value(self, data: Any) -> Any:
        return tuple(Pledge(**each) for each in super().to_internal_value(data))


class PieceSerializer(serializers.Serializer):
    symbol = serializers.CharField()
    quantity = serializers.IntegerField()
    lot = serializers.IntegerField()
    price = Units(help_text="The settlement price.")
    amount = Units(help_text="Its share of the amount.")


def given(serializer: type[serializers.Serializer], request: Request) -> dict[str, Any]:
    checked = serializer(data=request.data)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


def idempotency_key(request: Request) -> str:
    return keys.key_of(request)


def desk_in(context: Mapping[str, Any]) -> Desk | None:
    """None for staff, who see both sides."""
    if "desk" not in context and isinstance(context, dict):
        user = context["request"].user
        person, member = broker_of(user), member_of(user)
        context["desk"] = desk_of(person) if person else Desk(member.code) if member else None
    desk: Desk | None = context["desk"]
    return desk


def amounts(by_asset: Mapping[str, int]) -> dict[str, str]:
    return {asset: format(exact(units), "f") for asset, units in by_asset.items()}
