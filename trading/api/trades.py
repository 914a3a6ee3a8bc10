from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import BrokerOrStaffReader, acting_broker, broker_of
from office.api.base import NUMERIC_ID, ExactNumber, StrictSerializer
from office.api.errors import REFUSALS
from trading import labels
from trading.api.desks import DeskSerializer
from trading.models import Trade, TradeCorrection, TradeRequest
from trading.services import trade_requests


class PublicTradeSerializer(serializers.ModelSerializer):
    time = serializers.DateTimeField(source="at")
    symbol = serializers.CharField(source="security_id")
    price = ExactNumber()
    cross = serializers.BooleanField(source="is_cross", help_text="One member on both sides.")

    class Meta:
        model = Trade
        fields = ["id", "time", "symbol", "price", "quantity", "session", "cross", "cancelled"]


class PartySerializer(serializers.Serializer):
    member = serializers.CharField()
    account = serializers.CharField()
    order = serializers.IntegerField(allow_null=True, help_text="Null off the order book.")
    ref = serializers.CharField()


class TradeSerializer(PublicTradeSerializer, DeskSerializer):
    value = ExactNumber(help_text="Without accrued interest.")
    accrued_interest = ExactNumber()
    amount = ExactNumber(help_text="What the buyer pays.")
    buy = serializers.SerializerMethodField(help_text="Null unless this side is yours.")
    sell = serializers.SerializerMethodField(help_text="Null unless this side is yours.")

    class Meta(PublicTradeSerializer.Meta):
        fields = [
            *PublicTradeSerializer.Meta.fields,
            *["currency", "value", "accrued_interest", "amount", "settlement_date", "buy", "sell"],
        ]

    @extend_schema_field(PartySerializer(allow_null=True))
    def get_buy(self, trade: Trade) -> dict[str, Any] | None:
        return self._party(trade, "buy")

    @extend_schema_field(PartySerializer(allow_null=True))
    def get_sell(self, trade: Trade) -> dict[str, Any] | None:
        return self._party(trade, "sell")

    def _party(self, trade: Trade, side: str) -> dict[str, Any] | None:
        if self.desk and side not in trade.sides_seen_from(self.desk):
            return None
        order, account = trade.entered(side), getattr(trade, f"{side}_account")
        return {"member": order.member_id, "account": account, "order": order.pk, "ref": order.ref}


class TradeFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security_id")
    date = django_filters.DateFilter("day_id")


class TradeViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's trades, latest first. The other side is never named."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_trade"
    serializer_class = TradeSerializer
    filterset_class = TradeFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Trade]:
        trades: QuerySet[Trade] = Trade.objects.visible_to(self.request.user)
        return trades.select_related("buy_order", "sell_order")


class NewTradeRequestSerializer(StrictSerializer):
    trade = serializers.IntegerField(min_value=1, max_value=10**18)
    kind = serializers.ChoiceField(TradeCorrection.Kind.choices)
    reason = serializers.CharField(max_length=2000, help_text="Read by the exchange only.")
    account = serializers.CharField(
        max_length=34, required=False, allow_blank=True, help_text="To move to; empty for your own."
    )
    side = serializers.ChoiceField(
        list(labels.SIDES.items()), required=False, help_text="To move one side of a cross trade."
    )

    def validate_trade(self, number: int) -> Trade:
        trade: Trade | None = (
            Trade.objects.visible_to(self.context["request"].user).filter(pk=number).first()
        )
        if trade is None:
            raise serializers.ValidationError(_("Your firm has no such trade."))
        return trade

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if (values["kind"] == TradeCorrection.Kind.MOVE) != ("account" in values):
            raise serializers.ValidationError(
                {"account": _("A move names an account; only a move.")}
            )
        return values


class TradeRequestSerializer(serializers.ModelSerializer):
    is_yours = serializers.SerializerMethodField(help_text="False when the other side is asking.")

    class Meta:
        model = TradeRequest
        fields = ["id", "trade", "kind", "side", "account", "requested_at", "status", "is_yours"]

    def get_is_yours(self, request: TradeRequest) -> bool:
        broker = broker_of(self.context["request"].user)
        return broker is not None and broker.member_id == request.member_id


class TradeRequestViewSet(viewsets.ReadOnlyModelViewSet):
    """Requests to cancel a trade, or to move it to another account, where the rulebook allows."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_traderequest"
    serializer_class = TradeRequestSerializer
    filterset_fields = ["status"]
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[TradeRequest]:
        return TradeRequest.objects.visible_to(self.request.user)

    @extend_schema(
        request=NewTradeRequestSerializer, responses={201: TradeRequestSerializer, **REFUSALS}
    )
    def create(self, request: Request) -> Response:
        given = NewTradeRequestSerializer(data=request.data, context={"request": request})
        given.is_valid(raise_exception=True)
        made = trade_requests.ask(acting_broker(request), **given.validated_data)
        return Response(self.get_serializer(made).data, status.HTTP_201_CREATED)

    @extend_schema(request=None, responses={200: TradeRequestSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def agree(self, request: Request, pk: str) -> Response:
        """Consent to the other side's request to cancel."""
        return self._answer(agrees=True)

    @extend_schema(request=None, responses={200: TradeRequestSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def decline(self, request: Request, pk: str) -> Response:
        """Let the trade stand."""
        return self._answer(agrees=False)

    def _answer(self, *, agrees: bool) -> Response:
        answered = trade_requests.answer(
            acting_broker(self.request), self.get_object(), agrees=agrees
        )
        return Response(self.get_serializer(answered).data)
