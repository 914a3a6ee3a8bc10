from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import mixins, serializers, viewsets

from members.access import MemberOrStaffReader, member_of
from office.api.base import NUMERIC_ID, ExactNumber
from settlement.models import AccountObligation, Fail, FailStep, Instruction
from settlement.services import clocks, fails

BY_DATE = ["exact", "gte", "lte"]


def _word(words: Any, **options: Any) -> serializers.CharField:
    return serializers.CharField(help_text=f"One of: {', '.join(words)}.", **options)


class ObligationSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    capacity = _word(["own", "client"])
    kind = _word(Instruction.Kind.values)
    basis = _word(["net", "gross"])
    delivers = ExactNumber()
    receives = ExactNumber()
    net = ExactNumber(help_text="Positive: the account receives.")
    status = _word(AccountObligation.STATUSES)

    class Meta:
        model = AccountObligation
        fields = [
            *["id", "trade_date", "settlement_date", "member", "account", "capacity", "kind"],
            *["asset", "basis", "delivers", "receives", "net", "status"],
        ]


class ObligationFilter(django_filters.FilterSet):
    member = django_filters.CharFilter("member__code")
    capacity = django_filters.ChoiceFilter(
        choices=[("own", "own"), ("client", "client")], method="by_capacity"
    )
    status = django_filters.ChoiceFilter(
        choices=list(AccountObligation.STATUSES.items()), method="by_status"
    )

    class Meta:
        model = AccountObligation
        fields = {
            "trade_date": BY_DATE,
            "settlement_date": BY_DATE,
            **{name: ["exact"] for name in ("account", "asset", "kind")},
        }

    def by_status(self, rows: Any, _name: str, value: str) -> Any:
        return rows.having_status(value)

    def by_capacity(self, rows: QuerySet, _name: str, value: str) -> QuerySet:
        return rows.filter(account="") if value == "own" else rows.exclude(account="")


class ObligationViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """What each of your firm's accounts delivers and receives, by trade date and asset."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_accountobligation"
    serializer_class = ObligationSerializer
    filterset_class = ObligationFilter

    def get_queryset(self) -> QuerySet[AccountObligation]:
        return AccountObligation.objects.visible_to(self.request.user).with_status()


class InstructionSerializer(serializers.ModelSerializer):
    """Nothing here names a party."""

    reference = serializers.CharField()
    kind = _word(Instruction.Kind.values)
    symbol = serializers.CharField(source="security_id")
    amount = ExactNumber()

    class Meta:
        model = Instruction
        fields = [
            *["id", "reference", "kind", "trade", "trade_date", "settlement_date", "symbol"],
            *["quantity", "amount", "currency"],
        ]


class OwnSideSerializer(serializers.Serializer):
    member = serializers.CharField()
    side = _word(["buy", "sell"])
    account = serializers.CharField()
    is_short = serializers.BooleanField(help_text="This account lacks what it owes.")


class SuspendedTradeSerializer(InstructionSerializer):
    sides = serializers.SerializerMethodField(help_text="Your firm's only.")

    class Meta(InstructionSerializer.Meta):
        fields = [*InstructionSerializer.Meta.fields, "sides"]

    @extend_schema_field(OwnSideSerializer(many=True))
    def get_sides(self, instruction: Instruction) -> Any:
        member = member_of(self.context["request"].user)
        return OwnSideSerializer(
            fails.sides(instruction, member.code if member else None), many=True
        ).data


class SuspendedTradeViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Your firm's trades that have not settled in time, whoever is at fault."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_instruction"
    serializer_class = SuspendedTradeSerializer

    def get_queryset(self) -> QuerySet[Instruction]:
        own = Instruction.objects.visible_to(self.request.user)
        return own.filter(status=Instruction.Status.SUSPENDED)


class FailStepSerializer(serializers.ModelSerializer):
    kind = _word(FailStep.Kind.values)
    time = serializers.DateTimeField(source="at")
    amount = ExactNumber(allow_null=True)

    class Meta:
        model = FailStep
        fields = ["kind", "time", "rule", "reason", "amount"]


class NextStepSerializer(serializers.Serializer):
    kind = _word(FailStep.Kind.values)
    rule = serializers.CharField()
    is_due = serializers.BooleanField(help_text="The exchange may take it now.")
    after_session_of = serializers.DateField(allow_null=True)


class FailSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    kind = _word(Fail.Kind.values)
    status = _word(Fail.Status.values)
    account = serializers.CharField()
    asset = serializers.CharField()
    owed = ExactNumber()
    instruction = InstructionSerializer()
    price_difference = ExactNumber(allow_null=True, help_text="Negative: in the member's favour.")
    penalty = ExactNumber(allow_null=True)
    steps = FailStepSerializer(many=True)
    next_step = serializers.SerializerMethodField()

    class Meta:
        model = Fail
        fields = [
            *["id", "member", "kind", "status", "account", "asset", "owed", "instruction"],
            *["warned_on", "referred_on", "closed_on", "price_difference", "penalty", "invoice"],
            *["steps", "next_step"],
        ]

    @extend_schema_field(NextStepSerializer(allow_null=True))
    def get_next_step(self, fail: Fail) -> Any:
        step = clocks.next_step(fail)
        return NextStepSerializer(step).data if step else None


class FailFilter(django_filters.FilterSet):
    member = django_filters.CharFilter("member__code")

    class Meta:
        model = Fail
        fields = {"status": ["exact"], "kind": ["exact"], "warned_on": BY_DATE}


class FailViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's own defaults, with the steps taken and the next one."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_fail"
    serializer_class = FailSerializer
    filterset_class = FailFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Fail]:
        own: QuerySet[Fail] = Fail.objects.visible_to(self.request.user)
        return own.select_related("instruction", "member").prefetch_related("steps")
