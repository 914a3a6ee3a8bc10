"""The routes that open a feed. `serving` keeps their answers open."""

import re
from typing import Any

from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import negotiation, permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request

from exchange_site.feeds import access, seats, snapshots
from exchange_site.feeds.events import Chunk, spelt
from exchange_site.feeds.reader import Reader
from listings.models import Security
from members.models import Member
from office import clock
from office.api.base import NUMERIC_ID
from office.transactions import consistent_read
from trading.feed import reading, restores

EVENT_STREAM = "text/event-stream"

_OPENING = b"retry: 1000\n\n"


class FeedQuerySerializer(serializers.Serializer):
    symbol = serializers.ListField(
        child=serializers.CharField(max_length=64),
        max_length=500,
        required=False,
        help_text="Only these securities. Repeat it for each.",
    )
    last_event_id = serializers.CharField(
        required=False, allow_blank=True, help_text="For a client that cannot set the header."
    )
    follow = serializers.BooleanField(
        default=True, help_text="With false, the answer ends after the snapshot or the next events."
    )

    def validate_symbol(self, symbols: list[str]) -> list[str]:
        known = Security.objects.filter(symbol__in=symbols).values_list("symbol", flat=True)
        if unknown := sorted(set(symbols) - set(known)):
            raise serializers.ValidationError(_("Unknown: %s.") % ", ".join(unknown))
        return symbols


class MemberFeedQuerySerializer(FeedQuerySerializer):
    member = serializers.CharField(required=False, help_text="For staff: only this member's.")

    def validate_member(self, code: str) -> str:
        if not Member.objects.filter(code=code).exists():
            raise serializers.ValidationError(_("Unknown: %s.") % code)
        return code


class JsonErrors(negotiation.DefaultContentNegotiation):
    """A client accepts only events, but a refusal is JSON as everywhere."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def _described(query: type[FeedQuerySerializer], example: str) -> Any:
    last_id = OpenApiParameter(
        "Last-Event-ID",
        location=OpenApiParameter.HEADER,
        description="Resumes after this event. One that is unknown or too old gets a snapshot.",
    )
    events = OpenApiResponse(
        str,
        "Server-sent events, each with a number as its `id` and JSON as its `data`.",
        [OpenApiExample("An event", f"id: 42\n{example}\n\n", media_type=EVENT_STREAM)],
    )
    return extend_schema(parameters=[query, last_id], responses={(200, EVENT_STREAM): events})


class FeedViewSet(viewsets.ViewSet):
    permission_classes = [permissions.IsAuthenticated]
    content_negotiation_class = JsonErrors

    @_described(FeedQuerySerializer, 'event: index\ndata: {"code":"IDX","level":"1012.50"}')
    @action(detail=False, permission_classes=[permissions.AllowAny])
    def public(self, request: Request) -> StreamingHttpResponse:
        """What anyone may follow: a `snapshot`, then `quote` with the phase and the day's prices,
        `index` and `disclosure`. Where the rulebook says so, `trade` and `trade_cancelled` too."""
        return self._open("public")

    @_described(FeedQuerySerializer, 'event: depth\ndata: {"symbol":"ACME","levels":[]}')
    @action(detail=False)
    def market(self, request: Request) -> StreamingHttpResponse:
        """Market data for members, vendors and staff: a `snapshot` with the whole book by price,
        then `depth`, `quote`, `trade`, `trade_cancelled`, `index` and `disclosure`."""
        return self._open("market")

    @_described(MemberFeedQuerySerializer, 'event: order\ndata: {"id":7,"status":"filled"}')
    @action(detail=False)
    def member(self, request: Request) -> StreamingHttpResponse:
        """Your firm's private stream: a `snapshot` of its open orders and the day's trades, then
        `order`, `trade`, `trade_cancelled`, `trade_moved` and `refusal`. Staff get every firm's."""
        return self._open("member")

    def _open(self, feed: access.Feed) -> StreamingHttpResponse:
        request = self.request
        sight = access.sight_of(request.user, feed, request.GET.get("member", "").strip())
        if sight is None:
            self.permission_denied(request)
        kind = MemberFeedQuerySerializer if feed == "member" else FeedQuerySerializer
        query = kind(data=request.query_params)
        query.is_valid(raise_exception=True)
        given = query.validated_data
        follows = given["follow"] and request.method == "GET"
        seat = getattr(request, "scope", {}).get(seats.SCOPE_KEY) if follows else None
        if seat:
            seat.take(str(request.user.pk or ""))
        last_id = request.headers.get("Last-Event-ID") or given.get("last_event_id", "")
        symbols, zone = frozenset(given.get("symbol", ())), timezone.get_current_timezone()
        with consistent_read():
            base, head = restores.id_base(), reading.last_number(sight.stream)
            reader = Reader(sight, self._credential(feed), symbols, zone, base, head, head, head)
            start = self._start(reader, last_id)
        if seat:
            seat.reader = reader
        headers = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}
        return StreamingHttpResponse(
            [_OPENING + start], f"{EVENT_STREAM}; charset=utf-8", headers=headers
        )

    def _credential(self, feed: access.Feed) -> access.Credential | None:
        if feed == "public":
            return None
        if token := self.request.auth:
            return access.Credential(token_digest=token.pk)
        return access.Credential(session_key=self.request.session.session_key or "")

    def _start(self, reader: Reader, last_id: str) -> bytes:
        """The first of the events that it missed, or else a snapshot."""
        reason = "unknown_id" if last_id else "start"
        number = int(last_id) - reader.id_base if re.fullmatch(NUMERIC_ID, last_id) else None
        if number is not None and number < 0:
            reason = "restored"
        elif number is not None and number <= reader.head:
            try:
                chunk = Chunk(reader.sight.stream, number)
            except reading.PrunedError:
                reason = "too_old"
            else:
                reader.position = reader.told = chunk.after
                text = reader.take(chunk)
                return text + reader.heartbeat()
        if reader.sight.feed == "member":
            state = snapshots.of_member(reader, self.request)
        else:
            state = snapshots.of_market(reader)
        data = {"reason": reason, "time": clock.now().astimezone(reader.zone), **state}
        return spelt("snapshot", data, reader.id_base + reader.head)
