from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, parsers, permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listings.api.fields import SymbolField, UploadSerializer
from members.access import MemberOrStaffReader
from office import rules
from office.api.base import (
    NUMERIC_ID,
    ExactJSONParser,
    ExactModelSerializer,
    ExactNumber,
    StrictSerializer,
)
from office.api.errors import REFUSALS
from office.views import acting_user
from settlement.liquidity_access import bound_member
from settlement.models import LiquidityAgreement, LiquidityDay, LiquidityRelief, LiquidityTerms
from settlement.models.liquidity import TERM_FIELDS
from settlement.services import liquidity_agreements as agreements
from settlement.services import liquidity_duties as duties


class LiquidityTermsSerializer(ExactModelSerializer):
    class Meta:
        model = LiquidityTerms
        fields = ["effective_on", *TERM_FIELDS]


class QuotingTermsSerializer(ExactModelSerializer):
    class Meta:
        model = LiquidityTerms
        fields = ["spread_percent", "least_value", "presence_percent"]


class ReliefSerializer(ExactModelSerializer):
    class Meta:
        model = LiquidityRelief
        fields = ["starts_at", "ends_at", "spread_percent", "least_value"]


class _AgreementFields(ExactModelSerializer):
    member = serializers.CharField(source="member_id")
    symbol = serializers.CharField(source="security_id")
    currency = serializers.CharField(source="security.currency")


class AgreementSerializer(_AgreementFields):
    account = serializers.CharField(source="account.number")
    issuer_contract = UploadSerializer(allow_null=True)
    terms = LiquidityTermsSerializer(many=True)
    reliefs = ReliefSerializer(many=True)

    class Meta:
        model = LiquidityAgreement
        fields = [
            *["id", "member", "symbol", "currency", "account", "status", "proposal"],
            *["issuer_contract", "applied_at", "signed_on", "starts_on", "notice_given_on"],
            *["ends_on", "terms", "reliefs"],
        ]


class ProviderSerializer(_AgreementFields):
    name = serializers.CharField(source="member.name")
    terms = serializers.SerializerMethodField()
    relief = ReliefSerializer(source="relief_now", allow_null=True)

    class Meta:
        model = LiquidityAgreement
        fields = ["member", "name", "symbol", "currency", "starts_on", "ends_on", "terms", "relief"]

    @extend_schema_field(QuotingTermsSerializer)
    def get_terms(self, agreement: LiquidityAgreement) -> Any:
        return QuotingTermsSerializer(agreement.terms_on(rules.today())).data


class LiquidityApplicationSerializer(StrictSerializer):
    symbol = SymbolField(source="security")
    account = serializers.CharField(required=False, allow_blank=True, max_length=34)
    for_professional_investor = serializers.BooleanField(required=False)
    proposal = serializers.CharField(required=False, allow_blank=True, max_length=10_000)
    issuer_contract = serializers.FileField(required=False, help_text="A PDF.")


class LiquidityDaySerializer(ExactModelSerializer):
    member = serializers.CharField(source="agreement.member_id")
    symbol = serializers.CharField(source="agreement.security_id")
    day = serializers.DateField(source="day_id")
    terms = LiquidityTermsSerializer()
    duty_microseconds = serializers.IntegerField()
    presence_percent = ExactNumber(allow_null=True, help_text="Rounded down.")
    discount = ExactNumber()
    currency = serializers.CharField(source="agreement.security.currency")

    class Meta:
        model = LiquidityDay
        fields = [
            *["id", "agreement", "member", "symbol", "day", "terms", "duty_microseconds"],
            *["quoted_microseconds", "too_small_microseconds", "too_wide_microseconds"],
            *["excused_microseconds", "presence_percent", "outcome", "discount", "currency"],
        ]


class ProviderFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")
    symbol = filters.CharFilter("security__symbol")


class AgreementFilter(ProviderFilter):
    status = filters.ChoiceFilter(choices=LiquidityAgreement.Status.choices)


class LiquidityDayFilter(filters.FilterSet):
    member = filters.CharFilter("agreement__member__code")
    symbol = filters.CharFilter("agreement__security__symbol")
    day = filters.DateFilter("day__date")
    day__gte = filters.DateFilter("day__date", "gte")
    day__lte = filters.DateFilter("day__date", "lte")
    outcome = filters.ChoiceFilter(choices=LiquidityDay.Outcome.choices)


class AgreementViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's applications and agreements as liquidity provider."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_liquidityagreement"
    serializer_class = AgreementSerializer
    parser_classes = [ExactJSONParser, parsers.MultiPartParser]
    filterset_class = AgreementFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[LiquidityAgreement]:
        visible = LiquidityAgreement.objects.visible_to(self.request.user)
        return visible.with_terms().select_related("issuer_contract")

    @extend_schema(
        request=LiquidityApplicationSerializer, responses={201: AgreementSerializer, **REFUSALS}
    )
    def create(self, request: Request) -> Response:
        """Apply. Send it as multipart to attach the contract with the issuer."""
        asked = LiquidityApplicationSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        member, actor = bound_member(request), acting_user(request)
        agreement = agreements.apply(member, actor=actor, **asked.validated_data)
        return Response(self.get_serializer(agreement).data, 201)

    @extend_schema(request=None, responses={200: AgreementSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def notice(self, request: Request, pk: str) -> Response:
        """Give notice. The answer's `ends_on` is the first day without duties."""
        return self._carry_out(duties.give_notice)

    @extend_schema(request=None, responses={200: AgreementSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def retract(self, request: Request, pk: str) -> Response:
        """Take back an application that is not yet decided."""
        return self._carry_out(agreements.retract)

    def _carry_out(self, service: Callable[..., None]) -> Response:
        bound_member(self.request)
        service(self.get_object(), actor=acting_user(self.request))
        return Response(self.get_serializer(self.get_object()).data)


class LiquidityDayViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """How each agreement was kept on each closed day, and the discount earned."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "settlement.view_liquidityday"
    serializer_class = LiquidityDaySerializer
    filterset_class = LiquidityDayFilter

    def get_queryset(self) -> QuerySet[LiquidityDay]:
        visible = LiquidityDay.objects.visible_to(self.request.user)
        return visible.select_related("agreement__security", "terms").prefetch_related("discounts")


class ProviderViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The public list of today's liquidity providers."""

    permission_classes = [permissions.AllowAny]
    serializer_class = ProviderSerializer
    filterset_class = ProviderFilter

    def get_queryset(self) -> QuerySet[LiquidityAgreement]:
        if getattr(self, "swagger_fake_view", False):
            return LiquidityAgreement.objects.none()
        return LiquidityAgreement.objects.public(rules.today())
