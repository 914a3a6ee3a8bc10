from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request

from office import audiences
from office.api.base import NUMERIC_ID, ExactModelSerializer, ExactNumber
from office.models import Invoice, InvoiceLine, Payment
from office.services import invoices
from office.views import download


class PartyOrInvoiceReader(permissions.BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        invoiced = (audiences.member(""), audiences.issuer(""))
        is_party = any(each.startswith(invoiced) for each in audiences.of(request.user))
        return is_party or request.user.has_perm("office.view_invoice")


class InvoiceLineSerializer(ExactModelSerializer):
    class Meta:
        model = InvoiceLine
        fields = ["description", "amount"]


class PaymentSerializer(ExactModelSerializer):
    class Meta:
        model = Payment
        fields = ["paid_on", "amount", "reference"]


class InvoiceSerializer(ExactModelSerializer):
    number = serializers.CharField(read_only=True)
    outstanding = ExactNumber(source="owed", read_only=True)
    lines = InvoiceLineSerializer(many=True, read_only=True)
    payments = PaymentSerializer(many=True, read_only=True)
    url = serializers.HyperlinkedIdentityField("api:invoice-pdf")

    class Meta:
        model = Invoice
        fields = [
            *["id", "number", "audience", "party_name", "issued_on", "due_on", "currency"],
            *["total", "outstanding", "status", "rule", "lines", "payments", "url"],
        ]


class InvoiceViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's invoices, latest first."""

    permission_classes = [PartyOrInvoiceReader]
    serializer_class = InvoiceSerializer
    lookup_value_regex = NUMERIC_ID
    filterset_fields = {
        "status": ["exact"],
        "currency": ["exact"],
        "issued_on": ["exact", "gte", "lte"],
    }

    def get_queryset(self) -> QuerySet[Invoice]:
        return Invoice.objects.visible_to(self.request.user).prefetch_related("lines", "payments")

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        """The invoice as a file."""
        invoice = self.get_object()
        return download(invoices.as_pdf(invoice), f"{invoice.number}.pdf")
