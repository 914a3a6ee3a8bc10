"""What the engine has written: its journal, the movements on deposit, and its auctions."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import mixins, serializers, viewsets

from members.access import BrokerOrStaffReader
from office.api.base import ExactModelSerializer
from office.api.errors import RefusalSerializer
from office.api.staff import StaffViewSet
from trading.journal import redaction
from trading.models import Auction, JournalRecord, Transfer


class JournalRecordSerializer(serializers.ModelSerializer):
    command = serializers.SerializerMethodField(
        help_text="Prices and amounts in millionths. The seed and basket limits are left out."
    )

    class Meta:
        model = JournalRecord
        fields = [
            *["sequence", "at", "kind", "actor", "command", "refusal", "skipped", "format"],
            "hash",
        ]

    def get_command(self, record: JournalRecord) -> dict[str, Any]:
        return redaction.readable(record)


class JournalFilter(filters.FilterSet):
    """None reads the content, which could spell out the seed."""

    since = filters.IsoDateTimeFilter("at", "gte")
    until = filters.IsoDateTimeFilter("at", "lte")

    class Meta:
        model = JournalRecord
        fields = ["kind", "actor", "refusal"]


class JournalViewSet(StaffViewSet):
    """Every command that the engine has taken, latest first."""

    model = JournalRecord
    serializer_class = JournalRecordSerializer
    filterset_class = JournalFilter
    lookup_field = "sequence"
    page_order = "-sequence"


class TransferSerializer(ExactModelSerializer):
    member = serializers.CharField(source="member_id")
    time = serializers.DateTimeField(source="entry.received_at")
    is_booked = serializers.SerializerMethodField()
    refusal = RefusalSerializer(source="entry.refusal", allow_null=True)

    class Meta:
        model = Transfer
        fields = [
            *["id", "ref", "time", "member", "account", "asset", "amount", "is_booked"],
            "refusal",
        ]

    def get_is_booked(self, transfer: Transfer) -> bool:
        return transfer.entry.sequence is not None and not transfer.entry.reason


class TransferFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")

    class Meta:
        model = Transfer
        fields = ["account", "asset", "ref"]


class TransferViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Deposits, and with a negative amount withdrawals, where the rulebook blocks funds."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_transfer"
    serializer_class = TransferSerializer
    filterset_class = TransferFilter

    def get_queryset(self) -> QuerySet[Transfer]:
        own: QuerySet[Transfer] = Transfer.objects.visible_to(self.request.user)
        return own.select_related("entry")


class CallAuctionSerializer(ExactModelSerializer):
    symbol = serializers.CharField(source="security_id")

    class Meta:
        model = Auction
        fields = ["id", "at", "symbol", "kind", "price", "volume", "criterion", "prolonged"]


class CallAuctionFilter(filters.FilterSet):
    symbol = filters.CharFilter("security__symbol")

    class Meta:
        model = Auction
        fields = ["kind"]


class CallAuctionViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The auctions that the order book has held, and what decided each price."""

    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_auction"
    queryset = Auction.objects.defer("content")
    serializer_class = CallAuctionSerializer
    filterset_class = CallAuctionFilter
