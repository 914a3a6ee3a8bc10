"""Orders from a file, as on the portal's page."""

from typing import Any

from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from exchange_site.screen import upload
from exchange_site.screen.order_file import Line
from members.access import BrokerOrStaffReader, acting_broker
from members.models import Broker
from office.api.errors import API_RULE, RefusalSerializer
from office.api.form_bodies import body_with, described, posts
from office.api.keys import ClaimKey
from office.api.limits import RateLimit
from office.tables.errors import TableError
from rulebook.refusal import Refusal
from trading.api.orders import OrderSerializer
from trading.services import orders

_FILE = body_with(upload.FileForm, "OrderFile")


class OrderFileRowSerializer(serializers.Serializer):
    row = serializers.IntegerField()
    ref = serializers.CharField()
    order = OrderSerializer(allow_null=True, help_text="The order that has this ref.")
    is_new = serializers.BooleanField(help_text="This call made the order.")
    refusal = RefusalSerializer(allow_null=True)


class OrderFileResultSerializer(serializers.Serializer):
    warnings = serializers.ListField(child=serializers.CharField())
    rows = OrderFileRowSerializer(many=True)


class OrderFileViewSet(viewsets.ViewSet):
    permission_classes = [BrokerOrStaffReader]
    staff_permission = "trading.view_order"
    parser_classes = _FILE.parser_classes
    throttle_classes = [RateLimit]  # `_read` claims the Idempotency-Key

    @described(_FILE, {200: OrderFileResultSerializer})
    def create(self, request: Request) -> Response:
        """Enter each sound row's order. A file that is sent again makes no second orders."""
        broker = acting_broker(request)
        lines, warnings = self._read(broker)
        sent = upload.send_lines(broker, lines)
        late = orders.await_refusals(list(sent.entries.values()))
        refusals = sent.refusals | dict(zip(sent.entries, late, strict=True))
        return self._answer(broker, lines, warnings, refusals, sent.is_new)

    @posts(_FILE, {200: OrderFileResultSerializer}, detail=False)
    def preview(self, request: Request) -> Response:
        """Read the file and name its faulty rows, entering nothing."""
        broker = acting_broker(request)
        return self._answer(broker, *self._read(broker), {}, {})

    def _read(self, broker: Broker) -> tuple[list[Line], list[str]]:
        try:
            read = upload.read_lines(broker, **_FILE.fill(self.request).cleaned_data)
        except TableError as error:
            raise serializers.ValidationError({"file": [upload.advice_on(error)]}) from error
        # Only now: on SQLite a claim takes the one write lock, and the market would wait.
        ClaimKey().allow_request(self.request, self)
        return read

    def _answer(
        self,
        broker: Broker,
        lines: list[Line],
        warnings: list[str],
        refusals: dict[int, Any],
        is_new: dict[int, bool],
    ) -> Response:
        entered, rows = upload.entered_orders(broker, lines), []
        for number, fields, problem in lines:
            why = Refusal("invalid_request", API_RULE, problem) if problem else refusals.get(number)
            rows.append(
                {
                    "row": number,
                    "ref": fields["ref"],
                    "order": None if why else entered.get(fields["ref"]),
                    "is_new": not why and is_new.get(number, False),
                    "refusal": why,
                }
            )
        result = {"warnings": warnings, "rows": rows}
        return Response(OrderFileResultSerializer(result, context={"request": self.request}).data)
