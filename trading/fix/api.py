from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import administrator_of, broker_of
from members.models import Broker
from office.api.base import CursorPages, ExactModelSerializer
from office.api.errors import REFUSALS
from office.views import acting_user
from trading.fix import services
from trading.fix.models import FixMessage, FixSession


class HasSessions(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        user, verb = request.user, "view" if request.method in SAFE_METHODS else "change"
        is_a_members = bool(broker_of(user) or administrator_of(user))
        return is_a_members or user.has_perm(f"fix.{verb}_fixsession")


class FixSettingsSerializer(ExactModelSerializer):
    class Meta:
        model = FixSession
        fields = ["drop_copy", "cancel_on_disconnect"]


class FixSessionSerializer(FixSettingsSerializer):
    sender_comp_id = serializers.CharField(source="broker.code")
    member = serializers.CharField(source="broker.member_id")
    is_connected = serializers.BooleanField()

    class Meta(FixSettingsSerializer.Meta):
        fields = [
            *["sender_comp_id", "member", "is_connected", "next_in", "next_out"],
            *["logged_on_at", "peer", "ending", *FixSettingsSerializer.Meta.fields],
        ]

    def to_representation(self, instance: Any) -> Any:
        return super().to_representation(services.stored_or_new(instance))


class FixMessageSerializer(serializers.ModelSerializer):
    direction = serializers.CharField(help_text="in, from the member, or out")

    class Meta:
        model = FixMessage
        fields = ["id", "at", "direction", "number", "kind", "content"]


acts = extend_schema(request=None, responses={200: FixSessionSerializer, **REFUSALS})


class FixSessionViewSet(viewsets.ReadOnlyModelViewSet):
    """Your own FIX session, and for an administrator those of the firm, by SenderCompID."""

    permission_classes = [HasSessions]
    serializer_class = FixSessionSerializer
    lookup_field = "code"
    lookup_value_regex = r"[A-Za-z0-9._-]+"

    def get_queryset(self) -> QuerySet[Broker]:
        return services.people_of(self.request.user)

    @extend_schema(request=FixSettingsSerializer)
    @acts
    def partial_update(self, request: Request, code: str) -> Response:
        """Choose drop copy and cancel on disconnect. It applies to a connected session too."""
        self.get_object()
        given = FixSettingsSerializer(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        return self._act(services.configure, **given.validated_data)

    @acts
    @action(detail=True, methods=["post"])
    def reset(self, request: Request, code: str) -> Response:
        """Start both sequence numbers at 1. The session must not be connected."""
        return self._act(services.reset)

    @acts
    @action(detail=True, methods=["post"])
    def disconnect(self, request: Request, code: str) -> Response:
        """Have the gateway log the session out, within a second or two."""
        return self._act(services.disconnect)

    @extend_schema(responses=FixMessageSerializer(many=True))
    @action(detail=True)
    def messages(self, request: Request, code: str) -> Response:
        """The log, latest first, without passwords, heartbeats and market data."""
        pages = CursorPages()
        log = FixMessage.objects.filter(session__broker=self.get_object())
        page = pages.paginate_queryset(log, request)
        return pages.get_paginated_response(FixMessageSerializer(page, many=True).data)

    def _act(self, service: Callable, **choices: bool) -> Response:
        session = services.session_of(self.get_object())
        service(session, actor=acting_user(self.request), **choices)
        return Response(FixSessionSerializer(self.get_object()).data)
