"""Asking for an auction, an offering or a tender offer."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listings.api.fields import SymbolField, UploadSerializer
from members.access import MemberOrStaffReader, acting_broker
from office import rules
from office.api.base import (
    NUMERIC_ID,
    ExactJSONParser,
    ExactModelSerializer,
    ExactNumber,
    RefField,
    StrictSerializer,
)
from office.api.errors import REFUSALS
from office.forms import validate_year
from trading.api.sales import quantity_field, validated
from trading.models import SalePaper, SaleRequest
from trading.sale_pages.forms import ConcertField
from trading.services import sale_requests

_DOCUMENT = "document_"


class AuctionPaperSerializer(serializers.ModelSerializer):
    file = UploadSerializer(source="upload", allow_null=True)

    class Meta:
        model = SalePaper
        fields = ["id", "title", "text", "file", "added_at"]


class AuctionFilingSerializer(ExactModelSerializer):
    member = serializers.CharField(source="member_id")
    symbol = serializers.CharField(source="security_id")
    concert = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))
    papers = AuctionPaperSerializer(many=True)

    class Meta:
        model = SaleRequest
        fields = [
            *["id", "ref", "kind", "name", "member", "broker", "account", "principal", "symbol"],
            *["quantity", "least_quantity", "price", "step", "terms", "day", "last_day", "concert"],
            *["status", "filed_at", "papers"],
        ]


class NewAuctionFilingSerializer(StrictSerializer):
    """Each document that the rulebook asks for is a further file, named `document_KEY`."""

    ref = RefField(help_text="Your own name for the request. A repeat makes no second one.")
    kind = serializers.CharField(max_length=30, help_text="The name of its table under `sales`.")
    symbol = SymbolField(source="security")
    account = serializers.CharField(max_length=34, required=False, allow_blank=True)
    principal = serializers.CharField(max_length=200, help_text="For whom you act.")
    quantity = quantity_field()
    least_quantity = quantity_field(0, required=False)
    price = ExactNumber()
    step = ExactNumber(required=False)
    terms = serializers.CharField(max_length=10_000, required=False, allow_blank=True)
    day = serializers.DateField(required=False, validators=[validate_year])
    last_day = serializers.DateField(required=False, validators=[validate_year])
    concert = serializers.CharField(required=False, help_text="One `MEMBER ACCOUNT` a line.")

    def get_fields(self) -> dict[str, Any]:
        given = getattr(self, "initial_data", None)
        kind = given.get("kind") if isinstance(given, dict) else None
        rule = rules.in_force().sales.get(kind) if isinstance(kind, str) else None
        papers = rule.request.documents if rule and rule.request else ()
        files = {_DOCUMENT + each.key: serializers.FileField(required=False) for each in papers}
        return super().get_fields() | files

    def validate_concert(self, text: str) -> list[list[str]]:
        return ConcertField().clean(text)


class AuctionAnswerSerializer(StrictSerializer):
    text = serializers.CharField(max_length=10_000)
    file = serializers.FileField(required=False)
    quantity = quantity_field(required=False)
    least_quantity = quantity_field(0, required=False)
    price = ExactNumber(required=False)


_ANSWERS = {200: AuctionFilingSerializer, **REFUSALS}


class SaleRequestViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's requests. An approved one is announced under the same id."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_salerequest"
    serializer_class = AuctionFilingSerializer
    parser_classes = [ExactJSONParser, parsers.MultiPartParser]
    filterset_fields = ["ref", "kind", "status"]
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[SaleRequest]:
        return SaleRequest.objects.visible_to(self.request.user).prefetch_related("papers__upload")

    @extend_schema(
        request=NewAuctionFilingSerializer, responses={201: AuctionFilingSerializer, **_ANSWERS}
    )
    def create(self, request: Request) -> Response:
        """File a request. Where the rulebook says so, that suspends the security at once."""
        terms = validated(NewAuctionFilingSerializer, request)
        names = [name for name in terms if name.startswith(_DOCUMENT)]
        documents = {name.removeprefix(_DOCUMENT): terms.pop(name) for name in names}
        filed, is_new = sale_requests.file(acting_broker(request), documents=documents, **terms)
        code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        return Response(AuctionFilingSerializer(filed).data, code)

    @extend_schema(request=AuctionAnswerSerializer, responses=_ANSWERS)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        """Answer the exchange's question, with new terms if you give any."""
        filed, values = self.get_object(), validated(AuctionAnswerSerializer, request)
        sale_requests.answer(acting_broker(request), filed, **values)
        return self.retrieve(request)

    @extend_schema(request=None, responses=_ANSWERS)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Withdraw a request that is not yet decided."""
        sale_requests.withdraw(acting_broker(request), self.get_object())
        return self.retrieve(request)
