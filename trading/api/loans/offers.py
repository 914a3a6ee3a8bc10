from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import MemberOrStaffReader, acting_broker
from office.api.base import NUMERIC_ID, ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS
from trading import loan_figures
from trading.api.loans import fields
from trading.api.loans.fields import Units
from trading.api.orders import IDEMPOTENCY_KEY
from trading.engine.loans.terms import BasketChangeTerms, LoanTerms, RepoTerms, SwapTerms
from trading.models import Offer
from trading.services import loans, offers

TERMS: dict[str, type[RepoTerms | SwapTerms]] = {"repo": RepoTerms, "swap": SwapTerms}


class LoanTermsSerializer(StrictSerializer):
    """At least two of amount, lots and discount."""

    kind = serializers.RegexField(r"^(repo|swap)\Z", default="repo", help_text="repo or swap.")
    symbol = serializers.CharField(max_length=64)
    side = fields.side(help_text="Yours in the first leg. The seller borrows the cash.")
    rate = Units(help_text="Percent a year.")
    days = fields.days(help_text="Calendar days.")
    amount = fields.optional_units()
    lots = fields.count(required=False, allow_null=True)
    discount = fields.optional_units("Percent.")
    compensation_rate = fields.optional_units("Percent a year, for a late second leg.")


class NewLoanOfferSerializer(LoanTermsSerializer):
    ref = RefField(help_text="Your own name for it. The same ref makes one offer.")
    recipient = serializers.CharField(max_length=64, help_text="The other member's code.")
    account = fields.account()


class LoanAcceptanceSerializer(StrictSerializer):
    revision = fields.count(help_text="The one that you have read.")
    account = fields.account()
    ref = RefField(default="", allow_blank=True)


class LoanFiguresSerializer(serializers.Serializer):
    price = ExactNumber(source="price.price", help_text="The settlement price.")
    discounted_price = Units()
    currency = serializers.CharField(source="price.currency")
    lot = serializers.IntegerField(source="price.lot")
    amount = Units()
    lots = serializers.IntegerField()
    discount = Units()
    due = serializers.DateField()
    repayment = Units()


class LoanSizingSerializer(serializers.Serializer):
    lots = serializers.IntegerField()
    lot = serializers.IntegerField()
    discount = Units()
    discounted_price = Units()


class LoanOfferSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text="repo, swap, loan_change or basket_change.")
    status = serializers.CharField(
        help_text="open, accepted, declined, withdrawn, expired or removed."
    )
    sender = serializers.CharField(source="member_id")
    recipient = serializers.CharField(source="recipient_id")
    symbol = serializers.CharField(source="security_id", allow_null=True)
    price = ExactNumber(allow_null=True, help_text="The settlement price.")
    amount = ExactNumber()
    repayment = ExactNumber(source="return_amount")
    rate = ExactNumber()
    ref = serializers.SerializerMethodField(help_text="Your side's.")
    account = serializers.SerializerMethodField(help_text="Your side's.")
    loan = serializers.SerializerMethodField(help_text="That it made, or would change.")
    sizing = serializers.SerializerMethodField()
    compensation_rate = serializers.SerializerMethodField()
    securities = serializers.SerializerMethodField(help_text="Of a substitution.")
    seller_gets = serializers.SerializerMethodField(
        help_text="While it is open: what accepting it adds to the seller's deposit, by asset."
    )

    class Meta:
        model = Offer
        fields = [
            *["id", "kind", "status", "revision", "sender", "recipient", "ref", "account", "side"],
            *["symbol", "quantity", "price", "sizing", "securities", "currency", "amount", "rate"],
            *["days", "repayment", "compensation_rate", "seller_gets", "loan", "sent_at"],
        ]

    def _own(self, offer: Offer, name: str) -> str:
        desk = fields.desk_in(self.context)
        if desk is None or offer.is_sent_from(desk):
            return str(getattr(offer, name))
        return str(getattr(offer, f"taker_{name}"))

    def get_ref(self, offer: Offer) -> str:
        return self._own(offer, "ref")

    def get_account(self, offer: Offer) -> str:
        return self._own(offer, "account")

    def get_loan(self, offer: Offer) -> int | None:
        return getattr(offer.terms, "loan_id", offer.result)

    @extend_schema_field(LoanSizingSerializer(allow_null=True))
    def get_sizing(self, offer: Offer) -> Any:
        found = loan_figures.sizing(offer) if offer.status == "open" else None
        return found and LoanSizingSerializer(found).data

    @extend_schema_field(Units(allow_null=True))
    def get_compensation_rate(self, offer: Offer) -> str | None:
        rate = loan_figures.compensation_rate(offer)
        return None if rate is None else Units().to_representation(rate)

    @extend_schema_field(fields.PledgeSerializer(many=True))
    def get_securities(self, offer: Offer) -> Any:
        terms = offer.terms
        pledges = terms.securities if isinstance(terms, BasketChangeTerms) else ()
        return fields.PledgeSerializer(pledges, many=True).data

    def get_seller_gets(self, offer: Offer) -> dict[str, str]:
        moves = loan_figures.offer_moves(offer) if offer.status == "open" else []
        return fields.amounts(loan_figures.net(moves, "sell", offer.currency))


class LoanOfferFilter(django_filters.FilterSet):
    kind = django_filters.CharFilter()
    status = django_filters.CharFilter()
    recipient = django_filters.CharFilter("recipient_id")


def made(offer: Offer, is_new: bool, request: Request) -> Response:
    shown = LoanOfferSerializer(offer, context={"request": request}).data
    return Response(shown, status.HTTP_201_CREATED if is_new else status.HTTP_200_OK)


MADE = {201: LoanOfferSerializer, 200: LoanOfferSerializer, **REFUSALS}
ANSWERED = {200: LoanOfferSerializer, **REFUSALS}


class LoanOfferViewSet(viewsets.ReadOnlyModelViewSet):
    """Offers of repos, swaps and their changes that your firm sent or received."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_loan"
    serializer_class = LoanOfferSerializer
    filterset_class = LoanOfferFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Offer]:
        return loans.offers_of(self.request.user)

    @extend_schema(request=NewLoanOfferSerializer, responses=MADE)
    def create(self, request: Request) -> Response:
        """Offer a repo or a swap. Your part of its first leg is blocked."""
        broker, values = acting_broker(request), fields.given(NewLoanOfferSerializer, request)
        address = {name: values.pop(name) for name in ("ref", "recipient", "account")}
        terms = TERMS[values.pop("kind")](**values)
        return made(*offers.send(broker, terms=terms, **address), request)

    @extend_schema(request=LoanTermsSerializer, responses={200: LoanFiguresSerializer, **REFUSALS})
    @action(detail=False, methods=["post"], url_path="work-out")
    def work_out(self, request: Request) -> Response:
        """What these terms come to today. Nothing is sent."""
        values = fields.given(LoanTermsSerializer, request)
        figures = loans.work_out(TERMS[values.pop("kind")](**values))
        return Response(LoanFiguresSerializer(figures).data)

    @extend_schema(request=LoanTermsSerializer, parameters=[IDEMPOTENCY_KEY], responses=ANSWERED)
    def update(self, request: Request, pk: str) -> Response:
        """Replace the terms of your open offer of a repo or a swap."""
        offer, values = self.get_object(), fields.given(LoanTermsSerializer, request)
        if not isinstance(offer.terms, LoanTerms):
            message = _("Withdraw an offer of a change, and send another.")
            raise serializers.ValidationError({"kind": [message]})
        del values["kind"]
        terms, key = TERMS[offer.kind](**values), fields.idempotency_key(request)
        return made(offers.change(acting_broker(request), offer, terms, key=key), False, request)

    @extend_schema(request=None, parameters=[IDEMPOTENCY_KEY], responses=ANSWERED)
    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw your offer."""
        offer, key = self.get_object(), fields.idempotency_key(request)
        return made(offers.withdraw(acting_broker(request), offer, key=key), False, request)

    @extend_schema(request=LoanAcceptanceSerializer, responses=ANSWERED)
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """The answer's `loan` is the number of the repo or swap. A repeat changes nothing."""
        offer, values = self.get_object(), fields.given(LoanAcceptanceSerializer, request)
        return made(loans.accept(acting_broker(request), offer, **values), False, request)

    @extend_schema(request=None, parameters=[IDEMPOTENCY_KEY], responses=ANSWERED)
    @action(detail=True, methods=["post"])
    def decline(self, request: Request, pk: str) -> Response:
        offer, key = self.get_object(), fields.idempotency_key(request)
        return made(offers.decline(acting_broker(request), offer, key=key), False, request)
