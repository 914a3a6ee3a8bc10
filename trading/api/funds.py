from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import BrokerOrStaffReader, acting_broker
from office.api.base import ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS
from trading.models import Balance, Transfer
from trading.services import transfers


class BalanceSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    amount = ExactNumber()
    blocked = ExactNumber()
    free = ExactNumber()

    class Meta:
        model = Balance
        fields = ["member", "account", "asset", "amount", "blocked", "free"]


class BalanceViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Your firm's cash and securities on deposit. Empty where the rulebook blocks no funds."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_balance"
    serializer_class = BalanceSerializer
    filterset_fields = ["account", "asset"]
    page_order = "id"

    def get_queryset(self) -> QuerySet[Balance]:
        return Balance.objects.visible_to(self.request.user)


class NewWithdrawalSerializer(StrictSerializer):
    ref = RefField(help_text="Your own name for it. The same ref withdraws once.")
    account = serializers.CharField(max_length=34, default="", allow_blank=True)
    asset = serializers.CharField(max_length=16, help_text="A currency's code, or a symbol.")
    amount = ExactNumber()

    def validate_amount(self, amount: Decimal) -> Decimal:
        if amount <= 0:
            raise serializers.ValidationError(_("Give a number above zero."))
        return amount


class WithdrawalSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    amount = ExactNumber(source="size")
    time = serializers.DateTimeField(source="entry.received_at")

    class Meta:
        model = Transfer
        fields = ["id", "ref", "member", "account", "asset", "amount", "time"]


class WithdrawalViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Withdrawals from your firm's free balances."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_transfer"
    serializer_class = WithdrawalSerializer

    def get_queryset(self) -> QuerySet[Transfer]:
        own: QuerySet[Transfer] = Transfer.objects.visible_to(self.request.user)
        booked = own.filter(entry__sequence__isnull=False, entry__reason="")
        return booked.filter(amount__lt=0).select_related("entry")

    @extend_schema(
        request=NewWithdrawalSerializer,
        responses={201: WithdrawalSerializer, 200: WithdrawalSerializer, **REFUSALS},
    )
    def create(self, request: Request) -> Response:
        given, broker = NewWithdrawalSerializer(data=request.data), acting_broker(request)
        given.is_valid(raise_exception=True)
        transfer, is_new = transfers.withdraw(broker, **given.validated_data)
        code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        return Response(WithdrawalSerializer(transfer).data, code)
