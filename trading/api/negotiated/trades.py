from django.db.models import QuerySet
from rest_framework import serializers

from trading.api.trades import TradeFilter, TradeSerializer, TradeViewSet
from trading.engine.records import NEGOTIATED_SESSIONS
from trading.models import Trade


class NegotiatedTradeSerializer(TradeSerializer):
    buyer = serializers.CharField(source="buyer_id")
    seller = serializers.CharField(source="seller_id")
    deal = serializers.IntegerField(help_text="The offer, report or cross, by the session.")

    class Meta(TradeSerializer.Meta):
        fields = [*TradeSerializer.Meta.fields, "buyer", "seller", "deal", "settles"]


class NegotiatedTradeFilter(TradeFilter):
    class Meta:
        model = Trade
        fields = ["session"]


class NegotiatedTradeViewSet(TradeViewSet):
    """Your firm's trades from offers, reports and crosses. Both members are named."""

    serializer_class = NegotiatedTradeSerializer
    filterset_class = NegotiatedTradeFilter

    def get_queryset(self) -> QuerySet[Trade]:
        return super().get_queryset().filter(session__in=NEGOTIATED_SESSIONS)
