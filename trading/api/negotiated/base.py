from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.response import Response

from members.access import BrokerOrStaffReader
from office.api import keys
from office.api.base import NUMERIC_ID
from office.api.errors import REFUSALS
from trading.api.desks import DeskSerializer as DeskSerializer  # released under this module
from trading.api.orders import IDEMPOTENCY_KEY


def account_field(help_text: str = "Empty for your firm's own.", **options: Any) -> Any:
    return serializers.CharField(
        max_length=34, required=False, allow_blank=True, help_text=help_text, **options
    )


def quantity_field(**options: Any) -> Any:
    return serializers.IntegerField(min_value=-(10**18), max_value=10**18, **options)


def creates(given: Any, answer: Any) -> Any:
    return extend_schema(request=given, responses={201: answer, 200: answer, **REFUSALS})


def acts(answer: Any, given: Any = None) -> Any:
    return extend_schema(
        request=given, parameters=[IDEMPOTENCY_KEY], responses={200: answer, **REFUSALS}
    )


class DealViewSet(viewsets.ReadOnlyModelViewSet):
    permission_classes = [BrokerOrStaffReader]
    lookup_value_regex = NUMERIC_ID

    def given(self, serializer: type[serializers.Serializer]) -> dict[str, Any]:
        checked = serializer(data=self.request.data)
        checked.is_valid(raise_exception=True)
        return dict(checked.validated_data)

    def answer(self, record: Any, is_new: bool = False) -> Response:
        code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        return Response(self.get_serializer(record).data, code)

    @property
    def key(self) -> str:
        return keys.key_of(self.request)
