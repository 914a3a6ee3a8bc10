"""Auctions, tender offers, and the bids in them."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import MemberOrStaffReader, acting_broker, broker_of
from office.api import keys
from office.api.base import (
    NUMERIC_ID,
    ExactModelSerializer,
    ExactNumber,
    RefField,
    StrictSerializer,
)
from office.api.errors import REFUSALS
from rulebook.money import LARGEST_QUANTITY
from trading import sale_board
from trading.api.orders import IDEMPOTENCY_KEY
from trading.models import Bid, Sale
from trading.services import sales


def quantity_field(least: int = 1, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=least, max_value=LARGEST_QUANTITY, **options)


def validated(kind: type[serializers.Serializer], request: Request) -> dict[str, Any]:
    given = kind(data=request.data)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


class AuctionLevelSerializer(serializers.Serializer):
    price = ExactNumber()
    quantity = serializers.IntegerField(allow_null=True, help_text="Null where it is hidden.")


class AuctionBoardSerializer(serializers.Serializer):
    shown = serializers.CharField(help_text="nothing, total, prices or depth.")
    levels = AuctionLevelSerializer(many=True)
    total = serializers.IntegerField(allow_null=True)
    indicative_price = ExactNumber(allow_null=True)


class AuctionResultSerializer(serializers.Serializer):
    levels = AuctionLevelSerializer(many=True)
    trades = serializers.IntegerField()
    average_price = ExactNumber(allow_null=True)
    bid_quantity = serializers.IntegerField(allow_null=True, help_text="Null where it is hidden.")


class AuctionSerializer(ExactModelSerializer):
    name = serializers.CharField(source="rule.name")
    rule = serializers.CharField(source="rule.article")
    symbol = serializers.CharField(source="security_id")
    side = serializers.CharField(source="rule.side", help_text="The initiator's: buy or sell.")
    pricing = serializers.CharField(source="rule.award.pricing")
    allocation = serializers.CharField(source="rule.award.allocation")
    principal = serializers.CharField(help_text="Empty where it is not published.")
    terms = serializers.CharField(source="request.terms")
    phase = serializers.CharField(help_text="Empty unless it is running.")
    ending = serializers.CharField(help_text="Why it ended without a full result.")

    class Meta:
        model = Sale
        fields = [
            *["id", "kind", "name", "rule", "symbol", "currency", "side", "principal", "quantity"],
            *["least_quantity", "price", "step", "pricing", "allocation", "terms", "announced_at"],
            *["starts_at", "last_bids_at", "status", "phase", "phase_ends_at", "extensions"],
            *["is_maintained", "traded", "value", "ending", "ended_at", "returns_on"],
        ]


class AuctionDetailSerializer(AuctionSerializer):
    board = serializers.SerializerMethodField()
    result = serializers.SerializerMethodField()

    class Meta(AuctionSerializer.Meta):
        fields = [*AuctionSerializer.Meta.fields, "board", "result"]

    @extend_schema_field(AuctionBoardSerializer)
    def get_board(self, sale: Sale) -> Any:
        is_initiator = sales.is_initiator(broker_of(self.context["request"].user), sale)
        return AuctionBoardSerializer(sale_board.board_for(sale, is_initiator=is_initiator)).data

    @extend_schema_field(AuctionResultSerializer(allow_null=True))
    def get_result(self, sale: Sale) -> Any:
        found = sale_board.result(sale)
        return found and AuctionResultSerializer(found).data


class BidSerializer(ExactModelSerializer):
    auction = serializers.IntegerField(source="sale_id", help_text="Or the tender offer.")
    member = serializers.CharField(source="member_id")

    class Meta:
        model = Bid
        fields = [
            *["id", "auction", "ref", "member", "broker", "account", "quantity", "price"],
            *["status", "filled", "trade_price", "entered_at", "changed_at"],
        ]


class BidChangeSerializer(StrictSerializer):
    quantity = quantity_field(required=False, help_text="Not needed where a bid is for the whole.")
    price = ExactNumber(required=False, help_text="Not needed where the price is fixed.")


class NewBidSerializer(BidChangeSerializer):
    ref = RefField(help_text="Your own name for the bid. A repeat makes no second one.")
    account = serializers.CharField(max_length=34, required=False, allow_blank=True)


class OfferDecisionSerializer(StrictSerializer):
    maintains = serializers.BooleanField()


class ShorteningSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=10_000)


class SaleFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security_id")

    class Meta:
        model = Sale
        fields = ["kind", "status"]


class _SaleViewSet(viewsets.ReadOnlyModelViewSet):
    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_sale"
    filterset_class = SaleFilter
    lookup_value_regex = NUMERIC_ID

    def get_serializer_class(self) -> type[AuctionSerializer]:
        return AuctionSerializer if self.action == "list" else AuctionDetailSerializer

    def own_sale(self) -> Sale:
        """Another member's is refused, whatever the body."""
        sale: Sale = self.get_object()
        sales.require_initiator(acting_broker(self.request), sale)
        return sale

    @extend_schema(
        request=NewBidSerializer, responses={201: BidSerializer, 200: BidSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"])
    def bids(self, request: Request, pk: str) -> Response:
        """Enter a bid or tender. The same one sent again answers 200 with the first."""
        sale, terms = self.get_object(), validated(NewBidSerializer, request)
        bid, is_new = sales.place_bid(acting_broker(request), sale, **terms)
        code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        return Response(BidSerializer(bid).data, code)

    @extend_schema(request=None, responses={200: AuctionDetailSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def order(self, request: Request, pk: str) -> Response:
        """As the initiator, enter your order in the phase `offer`, on the announced terms."""
        sales.enter_offer(acting_broker(request), self.get_object())
        return self.retrieve(request)

    @extend_schema(
        request=OfferDecisionSerializer, responses={200: AuctionDetailSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"])
    def decision(self, request: Request, pk: str) -> Response:
        """As the initiator, maintain your offer or give it up, in the phase `decision`."""
        sale = self.own_sale()
        sales.decide(acting_broker(request), sale, **validated(OfferDecisionSerializer, request))
        return self.retrieve(request)


class AuctionViewSet(_SaleViewSet):
    """Special auctions, offerings, buy-backs and buy-ins. Bids show as far as the rule allows."""

    queryset = Sale.objects.exclude(session="tender").select_related("request")

    @extend_schema(
        request=ShorteningSerializer, responses={200: AuctionDetailSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"])
    def shortening(self, request: Request, pk: str) -> Response:
        """As the initiator, ask the exchange to end your offering early."""
        sale, values = self.own_sale(), validated(ShorteningSerializer, request)
        sales.ask_to_shorten(acting_broker(request), sale, **values)
        return self.retrieve(request)


class TenderOfferViewSet(_SaleViewSet):
    """Tender offers. A tender is a bid to sell."""

    queryset = Sale.objects.filter(session="tender").select_related("request")


class BidFilter(django_filters.FilterSet):
    auction = django_filters.NumberFilter("sale__id", max_value=10**18, decimal_places=0)

    class Meta:
        model = Bid
        fields = ["ref", "status", "account"]


changes_bid = extend_schema(
    request=None, parameters=[IDEMPOTENCY_KEY], responses={200: BidSerializer, **REFUSALS}
)


class BidViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's bids and tenders, latest first."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_bid"
    serializer_class = BidSerializer
    filterset_class = BidFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Bid]:
        return Bid.objects.visible_to(self.request.user)

    @extend_schema(request=BidChangeSerializer)
    @changes_bid
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change a bid. If the change is refused, the bid stands as it was."""
        bid, terms = self.get_object(), validated(BidChangeSerializer, request)
        if not terms:
            raise serializers.ValidationError({"quantity": [_("Name something to change.")]})
        sales.change_bid(acting_broker(request), bid, key=self._key(), **terms)
        return self.retrieve(request)

    @changes_bid
    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw a bid."""
        sales.withdraw_bid(acting_broker(request), self.get_object(), key=self._key())
        return self.retrieve(request)

    def _key(self) -> str:
        key = keys.key_of(self.request)
        return key and f"change-{key}"
