from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import parsers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import MemberOrStaffReader, acting_broker, acting_for_firm
from office import rules
from office.api.base import NUMERIC_ID, ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS
from rulebook.terms import Side
from trading import loan_figures
from trading.api.loans import fields, offers
from trading.api.loans.fields import Units
from trading.api.orders import IDEMPOTENCY_KEY
from trading.engine.loans import dues
from trading.engine.loans.records import SIDES
from trading.engine.loans.terms import BasketChangeTerms, LoanChangeTerms
from trading.models import Loan, LoanResolution, LoanStep
from trading.services import loans

_SIDE = "Needed only if your firm is on both sides."


class LoanPartySerializer(serializers.Serializer):
    side = fields.side()
    account = serializers.CharField()
    ref = serializers.CharField()
    broker = serializers.CharField()


class LoanSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text="repo, basket_repo or swap.")
    status = serializers.CharField(
        help_text="agreed, open, overdue, repaid, failed, unpaid or resolved."
    )
    seller = serializers.CharField(source="seller_id", help_text="In the first leg.")
    buyer = serializers.CharField(source="buyer_id")
    own = serializers.SerializerMethodField()
    securities = fields.PieceSerializer(source="record.pieces", many=True)
    amount = ExactNumber()
    discount = Units(source="record.discount", allow_null=True)
    rate = ExactNumber()
    compensation_rate = Units(source="record.compensation_rate", allow_null=True)
    starts = serializers.DateField(source="record.starts", help_text="Or when it was last changed.")
    repayment = ExactNumber(help_text="On the due day.")
    late_charge = serializers.SerializerMethodField(
        help_text="So far, from the seller to the buyer. Negative if the buyer owes it."
    )
    confirmed_by = serializers.ListField(source="record.confirmed", child=fields.side())
    at_fault = serializers.ListField(source="record.at_fault", child=fields.side())
    seller_gets = serializers.SerializerMethodField(
        help_text="What its next leg would add to the seller's deposit today, by asset."
    )

    class Meta:
        model = Loan
        fields = [
            *["id", "kind", "status", "seller", "buyer", "own", "securities", "currency", "amount"],
            *["discount", "rate", "compensation_rate", "concluded_at", "starts", "due"],
            *["repayment", "late_charge", "confirmed_by", "at_fault", "seller_gets"],
        ]

    @extend_schema_field(LoanPartySerializer(many=True))
    def get_own(self, loan: Loan) -> list[dict[str, str]]:
        desk = fields.desk_in(self.context)
        sides: list[Side] = loan.sides_seen_from(desk) if desk else list(SIDES)
        parties = ((side, loan.record.party(side)) for side in sides)
        return [
            {"side": side, "account": who.account, "ref": who.ref, "broker": who.broker}
            for side, who in parties
        ]

    @extend_schema_field(Units())
    def get_late_charge(self, loan: Loan) -> str:
        return Units().to_representation(dues.late_charge(loan.record))

    def get_seller_gets(self, loan: Loan) -> dict[str, str]:
        moves = loan_figures.next_moves(loan.record, rules.today()) if loan.is_live else []
        return fields.amounts(loan_figures.net(moves, "sell", loan.currency))


class LoanStepSerializer(serializers.ModelSerializer):
    operation = serializers.CharField()
    member = serializers.CharField(help_text="Who acted. Empty for the exchange.")
    securities = fields.PieceSerializer(source="record.pieces", many=True)
    amount = Units(source="record.amount")
    rate = Units(source="record.rate")
    due = serializers.DateField(source="record.due")
    repayment = Units(source="record.repayment")
    paid = ExactNumber(help_text="By the seller to the buyer.")
    late_charge = ExactNumber()

    class Meta:
        model = LoanStep
        fields = [
            *["id", "at", "operation", "member", "securities", "amount", "rate", "due"],
            *["repayment", "paid", "late_charge"],
        ]


class LoanConfirmationSerializer(StrictSerializer):
    first_leg = serializers.BooleanField(
        default=False, help_text="To execute a basket repo before its time."
    )
    side = fields.side(required=False, help_text=_SIDE)


class LoanProposalSerializer(StrictSerializer):
    ref = RefField(help_text="Your own name for the offer.")
    side = fields.side(required=False, help_text=_SIDE)
    rate = fields.optional_units()


class LoanChangeSerializer(LoanProposalSerializer):
    """What is left out stays as it is."""

    days = fields.days(required=False, allow_null=True, help_text="From today.")
    amount = fields.optional_units()
    lots = fields.count(required=False, allow_null=True)
    discount = fields.optional_units()


class BasketChangeSerializer(LoanProposalSerializer):
    roll_over = serializers.BooleanField(default=False)
    securities = fields.Pledges(help_text="The whole new composition. For the seller only.")


class NewLoanResolutionSerializer(StrictSerializer):
    signed_on = serializers.DateField()
    copy = serializers.FileField()


class LoanResolutionSerializer(serializers.ModelSerializer):
    class Meta:
        model = LoanResolution
        fields = ["id", "loan", "signed_on", "filed_at", "is_recorded"]


class LoanFilter(django_filters.FilterSet):
    kind = django_filters.CharFilter()
    status = django_filters.CharFilter()
    due = django_filters.DateFilter()


confirms = extend_schema(
    request=LoanConfirmationSerializer,
    parameters=[IDEMPOTENCY_KEY],
    responses={200: LoanSerializer, **REFUSALS},
)


class LoanViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's repos, basket repos and swaps, latest first."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_loan"
    serializer_class = LoanSerializer
    filterset_class = LoanFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Loan]:
        return Loan.objects.visible_to(self.request.user)

    @extend_schema(responses=LoanStepSerializer(many=True))
    @action(detail=True, pagination_class=None, filterset_class=None)
    def steps(self, request: Request, pk: str) -> Response:
        """Its history, oldest first."""
        return Response(LoanStepSerializer(self.get_object().steps.all(), many=True).data)

    @confirms
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Approve repaying it today, which blocks your part. The second approval repays it."""
        return self._confirm(confirms=True)

    @confirms
    @action(detail=True, methods=["post"])
    def unconfirm(self, request: Request, pk: str) -> Response:
        """Take your approval back."""
        return self._confirm(confirms=False)

    @extend_schema(request=LoanChangeSerializer, responses=offers.MADE)
    @action(detail=True, methods=["post"])
    def change(self, request: Request, pk: str) -> Response:
        """Offer the other party new terms for a repo or a swap. Only the net will move."""
        return self._propose(LoanChangeSerializer, LoanChangeTerms)

    @extend_schema(request=BasketChangeSerializer, responses=offers.MADE)
    @action(detail=True, methods=["post"], url_path="basket-change")
    def basket_change(self, request: Request, pk: str) -> Response:
        """Offer to roll a basket repo over, to replace its securities, or both."""
        return self._propose(BasketChangeSerializer, BasketChangeTerms)

    @extend_schema(
        request=NewLoanResolutionSerializer, responses={201: LoanResolutionSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"], parser_classes=[parsers.MultiPartParser])
    def agreement(self, request: Request, pk: str) -> Response:
        """File the written agreement by which the parties end it outside the exchange."""
        loan, values = self.get_object(), fields.given(NewLoanResolutionSerializer, request)
        filed = loans.file_resolution(acting_for_firm(request), loan, **values)
        return Response(LoanResolutionSerializer(filed).data, status.HTTP_201_CREATED)

    def _confirm(self, *, confirms: bool) -> Response:
        request = self.request
        loan, values = self.get_object(), fields.given(LoanConfirmationSerializer, request)
        key = fields.idempotency_key(request)
        loan = loans.confirm(acting_for_firm(request), loan, confirms=confirms, key=key, **values)
        return Response(self.get_serializer(loan).data)

    def _propose(self, serializer: type[StrictSerializer], kind: Any) -> Response:
        request = self.request
        loan, values = self.get_object(), fields.given(serializer, request)
        ref, side = values.pop("ref"), values.pop("side", None)
        terms = kind(loan_id=loan.pk, **values)
        proposed = loans.propose(acting_broker(request), loan, terms, ref=ref, side=side)
        return offers.made(*proposed, request)
