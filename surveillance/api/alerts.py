from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from office.api.base import NUMERIC_ID, StrictSerializer
from office.views import acting_user
from surveillance.models import Alert
from surveillance.services import alerts


class AlertReaders(permissions.BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        act = "view" if request.method in permissions.SAFE_METHODS else "change"
        return bool(request.user.has_perm(f"surveillance.{act}_alert"))


class AlertAccountSerializer(serializers.Serializer):
    member = serializers.CharField()
    account = serializers.CharField(help_text="Empty for the member's own.")


def _numbers() -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField())


class AlertSerializer(serializers.ModelSerializer):
    number = serializers.CharField()
    symbol = serializers.CharField(source="security_id")
    members: Any = serializers.SlugRelatedField("code", many=True, read_only=True)
    accounts = serializers.SerializerMethodField()
    order_ids, trade_ids, disclosure_ids = _numbers(), _numbers(), _numbers()
    dismissed_by: Any = serializers.SlugRelatedField("username", read_only=True, allow_null=True)

    class Meta:
        model = Alert
        fields = [
            *(
                "id",
                "number",
                "kind",
                "status",
                "symbol",
                "members",
                "accounts",
                "sentence",
                "rule",
            ),
            *("day", "last_day", "started_at", "ended_at", "raised_at"),
            *("order_ids", "trade_ids", "disclosure_ids", "first_sequence", "last_sequence"),
            *("dismissed_by", "dismissed_at", "dismissal_reason"),
        ]

    @extend_schema_field(AlertAccountSerializer(many=True))
    def get_accounts(self, alert: Alert) -> list[dict[str, str]]:
        return [{"member": member, "account": number} for member, number in alert.accounts]


class DismissalSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=10_000)


class AlertFilter(django_filters.FilterSet):
    symbol = django_filters.CharFilter("security__symbol")
    member = django_filters.CharFilter("members__code")
    since = django_filters.DateFilter("last_day", "gte")
    until = django_filters.DateFilter("day", "lte")

    class Meta:
        model = Alert
        fields = ["kind", "status"]


class AlertViewSet(viewsets.ReadOnlyModelViewSet):
    """What the detectors of market abuse found, for surveillance and the regulator."""

    permission_classes = [AlertReaders]
    serializer_class = AlertSerializer
    filterset_class = AlertFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Alert]:
        return Alert.objects.select_related("dismissed_by").prefetch_related("members")

    @extend_schema(request=DismissalSerializer, responses=AlertSerializer)
    @action(detail=True, methods=["post"])
    def dismiss(self, request: Request, pk: str) -> Response:
        alert, asked = self.get_object(), DismissalSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        alerts.dismiss(alert, actor=acting_user(request), **asked.validated_data)
        return Response(AlertSerializer(self.get_object()).data)
