from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import acting_broker, broker_of
from members.desks import desk_of
from office.api.base import ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS
from office.views import download
from trading import labels, report_form
from trading.api.desks import DeskSerializer
from trading.api.negotiated import base
from trading.models import TradeReport
from trading.models.reports import Commitment, Pricing, ReportKind, Secured
from trading.negotiation_forms import take_holder
from trading.services import reports

_SIDE_FIELDS = ("ref", "broker", "nature", "shareholder")


def _word(longest: int, help_text: str) -> Any:
    return serializers.CharField(
        max_length=longest, required=False, allow_blank=True, help_text=help_text
    )


class ConfirmationSerializer(StrictSerializer):
    ref = RefField(required=False)
    account = base.account_field()
    nature = _word(30, "Of the account, where the rulebook asks for it.")
    shareholder = _word(34, "The shareholder's number, where the rulebook asks for it.")
    comment = _word(500, "Read by both sides and the exchange.")


class NewReportSerializer(ConfirmationSerializer):
    ref = RefField(help_text="Your own name for the report, unique in your firm.")
    kind = serializers.ChoiceField(ReportKind.choices)
    symbol = serializers.CharField(max_length=64)
    side = serializers.ChoiceField(list(labels.SIDES.items()), help_text="Yours.")
    counterparty = serializers.CharField(max_length=64, help_text="A member's code, or your own.")
    quantity = base.quantity_field()
    price = ExactNumber(required=False, allow_null=True, help_text="A commitment has none.")
    made_on = serializers.DateField(required=False, help_text="The day of the deal; else today.")
    other_account = base.account_field("Only where your firm is its own counterparty.")
    other_nature = _word(30, "Goes with other_account.")
    other_shareholder = _word(34, "Goes with other_account.")
    secured = serializers.ChoiceField(Secured.choices, required=False, allow_blank=True)
    purpose = _word(30, "Where the rulebook's form asks for one.")
    commitment = serializers.ChoiceField(Commitment.choices, required=False)
    pricing = serializers.ChoiceField(Pricing.choices, required=False)
    last_day = serializers.DateField(required=False, help_text="To exercise a commitment.")


class DeclarationSerializer(serializers.Serializer):
    ref = serializers.CharField()
    broker = serializers.CharField()
    account = serializers.CharField()
    nature = serializers.CharField()
    shareholder = serializers.CharField()


class TradeReportSerializer(DeskSerializer):
    symbol = serializers.CharField(source="security_id")
    buyer = serializers.CharField(source="buyer_id")
    seller = serializers.CharField(source="seller_id")
    price = ExactNumber(allow_null=True)
    value = ExactNumber(allow_null=True)
    buy = serializers.SerializerMethodField(help_text="Null unless you declared this side.")
    sell = serializers.SerializerMethodField(help_text="Null unless you declared this side.")
    is_trade_cancelled = serializers.BooleanField(help_text="Corrected, or it failed to settle.")
    comments = serializers.SerializerMethodField()

    class Meta:
        model = TradeReport
        fields = [
            *["id", "kind", "status", "symbol", "buyer", "seller", "quantity", "price", "value"],
            *["currency", "made_on", "settles", "secured", "purpose", "commitment", "pricing"],
            *["last_day", "exercised_on", "buy_declared", "sell_declared", "buy", "sell"],
            *["declared_at", "lapses_at", "enter_by", "is_late", "registered_on", "changed_at"],
            *["trade", "is_trade_cancelled", "reason", "rule", "comments"],
        ]

    @extend_schema_field(DeclarationSerializer(allow_null=True))
    def get_buy(self, report: TradeReport) -> dict[str, str] | None:
        return self._side(report, "buy")

    @extend_schema_field(DeclarationSerializer(allow_null=True))
    def get_sell(self, report: TradeReport) -> dict[str, str] | None:
        return self._side(report, "sell")

    def get_comments(self, report: TradeReport) -> list[str]:
        return [str(each) for each in report.filings.all() if each.text]

    def _side(self, report: TradeReport, side: str) -> dict[str, str] | None:
        is_hidden = self.desk and side not in report.sides_declared_from(self.desk)
        if is_hidden or not report.has_declared(side):
            return None
        declared = {name: getattr(report, f"{side}_{name}") for name in _SIDE_FIELDS}
        return {**declared, "account": report.account_on(side)}


class ReportLimitSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(ReportKind.choices)
    symbol = serializers.CharField()
    least_value = ExactNumber(allow_null=True)
    variance = ExactNumber(allow_null=True, help_text="In percent of the reference price.")


class ReportFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security_id")

    class Meta:
        model = TradeReport
        fields = ["kind", "status", "made_on"]


class ReportViewSet(base.DealViewSet):
    """Deals made away from the order book that name your firm, latest first."""

    staff_permission = "trading.view_tradereport"
    serializer_class = TradeReportSerializer
    filterset_class = ReportFilter

    def get_queryset(self) -> QuerySet[TradeReport]:
        seen: QuerySet[TradeReport] = TradeReport.objects.visible_to(self.request.user)
        return seen.select_related("trade").prefetch_related("filings")

    @base.creates(NewReportSerializer, TradeReportSerializer)
    def create(self, request: Request) -> Response:
        """Declare your side. If the other side has declared the same, this completes its report."""
        given = self.given(NewReportSerializer)
        has_other = "other_account" in given
        own, other = take_holder(given), take_holder(given, "other_")
        if not has_other and any(other):
            raise serializers.ValidationError({"other_account": [_("This field is required.")]})
        sides = {"own": own, "other": other if has_other else None}
        return self.answer(*reports.declare(acting_broker(request), **sides, **given))

    @base.acts(TradeReportSerializer)
    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw what no other firm has agreed to yet, or waive a commitment that you hold."""
        return self._act(reports.withdraw)

    @extend_schema(
        request=ConfirmationSerializer, responses={200: TradeReportSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Declare your side on the terms that the other side has given."""
        report, given = self.get_object(), self.given(ConfirmationSerializer)
        own = take_holder(given)
        return self.answer(reports.confirm(acting_broker(request), report, own=own, **given))

    @base.acts(TradeReportSerializer)
    @action(detail=True, methods=["post"])
    def decline(self, request: Request, pk: str) -> Response:
        """Deny the deal that the other side has declared."""
        return self._act(reports.decline)

    @base.acts(TradeReportSerializer)
    @action(detail=True, methods=["post"])
    def exercise(self, request: Request, pk: str) -> Response:
        """Exercise a commitment made to you. It is priced and traded at today's close."""
        return self._act(reports.exercise)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        """The report as its form, which once it is registered is also the proof of that."""
        report, broker = self.get_object(), broker_of(request.user)
        content = report_form.as_pdf(report, desk_of(broker) if broker else None)
        return download(content, f"report-{report.pk}.pdf")

    @extend_schema(responses=ReportLimitSerializer(many=True))
    @action(detail=False, pagination_class=None, filterset_class=None)
    def limits(self, request: Request) -> Response:
        """Each security's least value and price variance, where they are set by security."""
        found: Any = reports.limits_in_force()
        return Response(ReportLimitSerializer(found, many=True).data)

    def _act(self, service: Any) -> Response:
        return self.answer(service(acting_broker(self.request), self.get_object(), key=self.key))
