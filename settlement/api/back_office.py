"""Instructions, settlement runs, the steps on a default, and the ledger."""

from django.db.models import Q, QuerySet
from django_filters import rest_framework as filters
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import MemberOrStaffReader
from office.api.base import ExactModelSerializer
from office.api.form_bodies import NO_BODY, posts
from office.api.staff import StaffViewSet, staff_with, with_acts
from office.views import acting_user
from settlement.api.obligations import BY_DATE, FailViewSet, InstructionSerializer
from settlement.models import Fail, Holding, Instruction, LedgerEntry, Posting
from settlement.services import settling


class FullInstructionSerializer(InstructionSerializer):
    """With both parties, so for staff only."""

    seller = serializers.CharField(source="seller_id")
    buyer = serializers.CharField(source="buyer_id")

    class Meta(InstructionSerializer.Meta):
        fields = [
            *InstructionSerializer.Meta.fields,
            *["seller", "sell_account", "buyer", "buy_account", "route", "status"],
            *["lacks_securities", "lacks_cash", "dispatch", "advice", "is_recalled", "ended_on"],
        ]


class SettlementRunSerializer(serializers.Serializer):
    settled = serializers.IntegerField(help_text="How many instructions.")


class InstructionFilter(filters.FilterSet):
    symbol = filters.CharFilter("security__symbol")
    member = filters.CharFilter(method="by_member", help_text="On either side.")

    class Meta:
        model = Instruction
        fields = {"status": ["exact"], "kind": ["exact"], "settlement_date": BY_DATE}

    def by_member(self, rows: QuerySet, _name: str, code: str) -> QuerySet:
        return rows.filter(Q(seller=code) | Q(buyer=code))


@with_acts(Instruction, "default", "resend", "recalled", "withdraw")
class InstructionViewSet(StaffViewSet):
    """What is to be settled for each trade, and how far it has come."""

    model = Instruction
    serializer_class = FullInstructionSerializer
    filterset_class = InstructionFilter

    @posts(
        NO_BODY,
        {200: SettlementRunSerializer},
        detail=False,
        permission_classes=[staff_with("settlement.view_instruction", "settlement.run_settlement")],
    )
    def run(self, request: Request) -> Response:
        """Run settlement now, as the timed job does."""
        NO_BODY.fill(request)
        return Response({"settled": settling.run(actor=acting_user(request))})


# The steps that suspend or dismiss the member, or cancel the trade, are among the approvals.
@with_acts(
    Fail,
    *("auction", "hold-auction", "buy-in", "compensate", "charge", "waive", "guarantee"),
    "made-good",
)
class StaffedFailViewSet(FailViewSet):
    pass


class LedgerHoldingSerializer(ExactModelSerializer):
    member = serializers.CharField(source="member_id")

    class Meta:
        model = Holding
        fields = ["member", "account", "asset", "amount"]


class HoldingFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")
    account = filters.CharFilter()
    asset = filters.CharFilter()


class HoldingViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """What your firm's accounts hold in the settlement ledger."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_holding"
    serializer_class = LedgerHoldingSerializer
    filterset_class = HoldingFilter
    page_order = "id"

    def get_queryset(self) -> QuerySet[Holding]:
        return Holding.objects.visible_to(self.request.user)


class PostingSerializer(ExactModelSerializer):
    member = serializers.CharField(
        source="member_id", allow_null=True, help_text="Null: outside the ledger."
    )

    class Meta:
        model = Posting
        fields = ["member", "account", "asset", "amount"]


class LedgerEntrySerializer(serializers.ModelSerializer):
    postings = PostingSerializer(many=True)

    class Meta:
        model = LedgerEntry
        fields = ["id", "kind", "ref", "value_date", "booked_at", "instruction", "postings"]


class LedgerEntryViewSet(StaffViewSet):
    """Deposits, withdrawals and settlements as booked, latest first."""

    model = LedgerEntry
    serializer_class = LedgerEntrySerializer
    filterset_fields = {"kind": ["exact"], "ref": ["exact"], "value_date": BY_DATE}
