from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from msgspec.structs import replace
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import acting_broker
from office.api.base import ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS
from rulebook.money import to_units
from trading import labels
from trading.api.desks import DeskSerializer
from trading.api.negotiated import base
from trading.engine.offers.terms import TradeTerms
from trading.models import Offer
from trading.services import offers


class OfferChangeSerializer(StrictSerializer):
    quantity = base.quantity_field(required=False)
    price = ExactNumber(required=False)


class NewOfferSerializer(StrictSerializer):
    ref = RefField(help_text="Your own name for the offer, unique in your firm.")
    recipient = serializers.CharField(max_length=64, help_text="The member's code.")
    symbol = serializers.CharField(max_length=64)
    side = serializers.ChoiceField(list(labels.SIDES.items()), help_text="Yours.")
    quantity = base.quantity_field()
    price = ExactNumber()
    account = base.account_field()


class AcceptanceSerializer(StrictSerializer):
    revision = serializers.IntegerField(
        min_value=1, max_value=10**9, help_text="As you read it. A changed offer is not accepted."
    )
    account = base.account_field()
    ref = RefField(required=False)


class OfferSideSerializer(serializers.Serializer):
    ref = serializers.CharField()
    broker = serializers.CharField()
    account = serializers.CharField()


class AddressedOfferSerializer(DeskSerializer):
    sender = serializers.CharField(source="member_id")
    recipient = serializers.CharField(source="recipient_id")
    symbol = serializers.CharField(source="security_id")
    price = ExactNumber()
    amount = ExactNumber(help_text="With accrued interest.")
    trade = serializers.IntegerField(source="result", allow_null=True)
    sent_by = serializers.SerializerMethodField(help_text="Null unless this side is yours.")
    taken_by = serializers.SerializerMethodField(help_text="Null unless you accepted it.")

    class Meta:
        model = Offer
        fields = [
            *["id", "sender", "recipient", "symbol", "side", "quantity", "price", "amount"],
            *["currency", "revision", "status", "trade", "sent_at", "changed_at"],
            *["sent_by", "taken_by"],
        ]

    @extend_schema_field(OfferSideSerializer(allow_null=True))
    def get_sent_by(self, offer: Offer) -> dict[str, Any] | None:
        if self.desk and not offer.is_sent_from(self.desk):
            return None
        return {"ref": offer.ref, "broker": offer.broker, "account": offer.account}

    @extend_schema_field(OfferSideSerializer(allow_null=True))
    def get_taken_by(self, offer: Offer) -> dict[str, Any] | None:
        if offer.status != "accepted" or (self.desk and not offer.is_received_at(self.desk)):
            return None
        return {name: getattr(offer, f"taker_{name}") for name in ("ref", "broker", "account")}


class OfferFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security_id")
    sender = django_filters.CharFilter("member_id")
    recipient = django_filters.CharFilter("recipient_id")

    class Meta:
        model = Offer
        fields = ["status"]


class OfferViewSet(base.DealViewSet):
    """Addressed offers to buy or sell that your firm has sent or received, latest first."""

    staff_permission = "trading.view_offer"
    serializer_class = AddressedOfferSerializer
    filterset_class = OfferFilter

    def get_queryset(self) -> QuerySet[Offer]:
        seen: QuerySet[Offer] = Offer.objects.visible_to(self.request.user)
        return seen.filter(kind="trade")

    @base.creates(NewOfferSerializer, AddressedOfferSerializer)
    def create(self, request: Request) -> Response:
        """Send an offer, which blocks its funds. The same one sent again answers 200."""
        given = self.given(NewOfferSerializer)
        terms = TradeTerms(
            price=to_units(given.pop("price")),
            **{name: given.pop(name) for name in ("symbol", "side", "quantity")},
        )
        return self.answer(*offers.send(acting_broker(request), terms=terms, **given))

    @base.acts(AddressedOfferSerializer, OfferChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change your offer. If the change is refused, the offer stands as it was."""
        offer, given = self.get_object(), self.given(OfferChangeSerializer)
        if not given:
            raise serializers.ValidationError({"quantity": [_("Name something to change.")]})
        if "price" in given:
            given["price"] = to_units(given["price"])
        terms = replace(offer.terms, **given)
        return self.answer(offers.change(acting_broker(request), offer, terms, key=self.key))

    @base.acts(AddressedOfferSerializer)
    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw your offer."""
        return self.answer(offers.withdraw(acting_broker(request), self.get_object(), key=self.key))

    @extend_schema(
        request=AcceptanceSerializer, responses={200: AddressedOfferSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Accept the whole offer, which makes the trade. A repeat changes nothing."""
        offer, given = self.get_object(), self.given(AcceptanceSerializer)
        return self.answer(offers.accept(acting_broker(request), offer, **given))

    @base.acts(AddressedOfferSerializer)
    @action(detail=True, methods=["post"])
    def decline(self, request: Request, pk: str) -> Response:
        """Turn down an offer sent to your firm."""
        return self.answer(offers.decline(acting_broker(request), self.get_object(), key=self.key))
