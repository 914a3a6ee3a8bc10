from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import mixins, serializers, viewsets

from listings.access import IssuerOrReader
from listings.api.fields import OwnSecurityField
from listings.models import CorporateAction
from listings.services import corporate_actions
from office.api.base import NUMERIC_ID, ExactModelSerializer
from office.views import acting_user


class CorporateActionSerializer(ExactModelSerializer):
    security = OwnSecurityField()
    currency = serializers.CharField(source="security.currency", read_only=True)
    ex_date = serializers.DateField(read_only=True)

    class Meta:
        model = CorporateAction
        read_only_fields = ["status", "announced_at", "reference_before", "reference_after"]
        fields = [
            "id",
            "security",
            "kind",
            "record_date",
            "ex_date",
            "payment_date",
            "amount",
            "currency",
            "new_shares",
            "old_shares",
            *read_only_fields,
        ]

    def create(self, values: dict[str, Any]) -> CorporateAction:
        return corporate_actions.propose(
            CorporateAction(**values), actor=acting_user(self.context["request"])
        )


class CorporateActionFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security__symbol")

    class Meta:
        model = CorporateAction
        fields = ["kind", "status"]


class CorporateActionViewSet(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet):
    """Announced dividends, coupons, splits and redemptions. An issuer proposes its own here."""

    permission_classes = [IssuerOrReader]
    staff_permission = ""
    serializer_class = CorporateActionSerializer
    filterset_class = CorporateActionFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[CorporateAction]:
        visible: QuerySet[CorporateAction] = CorporateAction.objects.visible_to(self.request.user)
        return visible.select_related("security")
