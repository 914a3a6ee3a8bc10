from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from office.api.base import ExactNumber
from settlement.views import billing_of


class BillingSerializer(serializers.Serializer):
    not_invoiced = serializers.DictField(
        child=ExactNumber(), help_text="By currency. Negative: a credit."
    )
    tariff = serializers.CharField(allow_null=True)
    terms = serializers.ListField(child=serializers.CharField())


class BillingViewSet(viewsets.ViewSet):
    permission_classes = [permissions.IsAuthenticated]

    @extend_schema(responses=BillingSerializer)
    @action(detail=False)
    def current(self, request: Request) -> Response:
        """What your firm's next invoices hold so far, and the tariff in force."""
        return Response(BillingSerializer(billing_of(request)).data)
