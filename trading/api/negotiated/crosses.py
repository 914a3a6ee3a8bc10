from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import acting_broker
from office.api.base import ExactNumber, RefField, StrictSerializer
from trading import labels
from trading.api.negotiated import base
from trading.models import Cross
from trading.services import crosses


class NewCrossSerializer(StrictSerializer):
    ref = RefField(help_text="Unique in your firm. Its orders add “:bid” and “:offer” to it.")
    symbol = serializers.CharField(max_length=64)
    quantity = base.quantity_field()
    bid = ExactNumber()
    offer = ExactNumber()
    buy_account = base.account_field()
    sell_account = base.account_field()
    first = serializers.ChoiceField(
        list(labels.SIDES.items()), required=False, help_text="The order that you received first."
    )
    odd_lot = serializers.BooleanField(required=False)

    def validate_ref(self, ref: str) -> str:
        if len(ref) > crosses.LONGEST_REF:
            raise serializers.ValidationError(
                _("Give %d characters at most.") % crosses.LONGEST_REF
            )
        return ref


class CrossSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    symbol = serializers.CharField(source="security_id")
    bid = ExactNumber()
    offer = ExactNumber()
    mean = ExactNumber()

    class Meta:
        model = Cross
        fields = [
            *["id", "ref", "member", "symbol", "quantity", "bid", "offer", "mean", "status"],
            *["buy_order", "sell_order", "trade", "shown_at", "due_at", "changed_at"],
        ]


class CrossViewSet(base.DealViewSet):
    """Your firm's crosses of two accounts, latest first."""

    staff_permission = "trading.view_cross"
    serializer_class = CrossSerializer
    filterset_fields = ["status", "ref"]

    def get_queryset(self) -> QuerySet[Cross]:
        return Cross.objects.visible_to(self.request.user)

    @base.creates(NewCrossSerializer, CrossSerializer)
    def create(self, request: Request) -> Response:
        """Enter both orders. If nobody takes or betters them in time, they cross at their mean."""
        return self.answer(*crosses.show(acting_broker(request), **self.given(NewCrossSerializer)))

    @base.acts(CrossSerializer)
    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw a cross that is on show, with both its orders."""
        broker = acting_broker(request)
        return self.answer(crosses.withdraw(broker, self.get_object(), key=self.key))
