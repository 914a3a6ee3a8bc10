from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from office.api.base import NUMERIC_ID, StrictSerializer
from office.api.errors import REFUSALS
from office.models import User
from office.views import acting_user
from office.webhooks import owners, services
from office.webhooks.models import TOPICS, Delivery, Endpoint

_NOT_STORED = {"Cache-Control": "no-store"}


class KeepsWebhooks(permissions.BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return owners.of(request.user) is not None


class WebhookSerializer(serializers.ModelSerializer):
    owner = serializers.CharField(source="audience")
    reads_as = serializers.CharField(
        source="user", allow_null=True, help_text="Null: it is told only what is public."
    )
    topics = serializers.ListField(child=serializers.ChoiceField(TOPICS))

    class Meta:
        model = Endpoint
        fields = [
            *["id", "name", "url", "topics", "owner", "reads_as", "is_active", "off_reason"],
            *["failing_since", "old_secret_ends_at", "created_at"],
        ]


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(help_text="Shown this once.")

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class _TermsSerializer(StrictSerializer):
    name = serializers.CharField(max_length=100)
    url = serializers.CharField(max_length=500)
    topics = serializers.ListField(child=serializers.ChoiceField(TOPICS), min_length=1)


class NewWebhookSerializer(_TermsSerializer):
    reads_as = serializers.CharField(
        max_length=150, required=False, help_text="For the exchange's administrator: a staff login."
    )

    def validate_reads_as(self, name: str) -> User:
        may_choose = self.context["request"].user.has_perm(owners.LENDS_LOGINS)
        if not (may_choose and (user := User.objects.filter(username=name).first())):
            raise serializers.ValidationError(_("You cannot choose this login."))
        return user


class WebhookChangeSerializer(_TermsSerializer):
    is_active = serializers.BooleanField()


class SecretRotationSerializer(StrictSerializer):
    keep_old = serializers.BooleanField(default=True, help_text="It signs too, for 24 hours.")


class ResentSerializer(serializers.Serializer):
    count = serializers.IntegerField()


class DeliveryTrySerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    status = serializers.IntegerField(allow_null=True, help_text="The HTTP status, if one came.")
    error = serializers.CharField(allow_blank=True)
    milliseconds = serializers.IntegerField()


class WebhookDeliverySerializer(serializers.ModelSerializer):
    webhook = serializers.IntegerField(source="endpoint_id")
    record = serializers.CharField(source="key", allow_blank=True)
    tries = DeliveryTrySerializer(many=True)

    class Meta:
        model = Delivery
        fields = [
            *["id", "webhook", "message_id", "event", "record", "happened_at"],
            *["status", "next_try_at", "tries"],
        ]


class WebhookViewSet(viewsets.ReadOnlyModelViewSet):
    """Addresses to which the exchange posts signed messages."""

    permission_classes = [KeepsWebhooks]
    serializer_class = WebhookSerializer
    filterset_fields = ["is_active"]
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Endpoint]:
        seen: QuerySet[Endpoint] = Endpoint.objects.visible_to(self.request.user)
        return seen.select_related("user")

    def check_object_permissions(self, request: Request, endpoint: Endpoint) -> None:
        if request.method == "POST" and not endpoint.is_kept_by(request.user):
            self.permission_denied(request, _("Only the webhook's owner can do that."))

    @extend_schema(
        request=NewWebhookSerializer, responses={201: WebhookWithSecretSerializer, **REFUSALS}
    )
    def create(self, request: Request) -> Response:
        endpoint, secret = services.add(**self._given(NewWebhookSerializer))
        shown = {**self.get_serializer(endpoint).data, "secret": secret}
        return Response(shown, status.HTTP_201_CREATED, headers=_NOT_STORED)

    @extend_schema(request=WebhookChangeSerializer, responses={200: WebhookSerializer, **REFUSALS})
    def partial_update(self, request: Request, pk: str) -> Response:
        endpoint = self.get_object()
        changed = services.change(endpoint, **self._given(WebhookChangeSerializer, partial=True))
        return Response(self.get_serializer(changed).data)

    @extend_schema(responses={204: None, **REFUSALS})
    def destroy(self, request: Request, pk: str) -> Response:
        """Its log goes with it."""
        services.remove(self.get_object(), actor=acting_user(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(
        request=SecretRotationSerializer, responses={200: WebhookWithSecretSerializer, **REFUSALS}
    )
    @action(detail=True, methods=["post"])
    def secret(self, request: Request, pk: str) -> Response:
        """Make a new signing secret."""
        secret = services.rotate_secret(self.get_object(), **self._given(SecretRotationSerializer))
        shown = {**self.get_serializer(self.get_object()).data, "secret": secret}
        return Response(shown, headers=_NOT_STORED)

    @extend_schema(request=None, responses={202: WebhookDeliverySerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def ping(self, request: Request, pk: str) -> Response:
        """Queue a test message. Its delivery tells how it went."""
        delivery = services.ping(self.get_object(), actor=acting_user(request))
        return Response(WebhookDeliverySerializer(delivery).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None, responses={202: ResentSerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def resend(self, request: Request, pk: str) -> Response:
        """Queue again every message that was given up."""
        count = services.resend_failed(self.get_object(), actor=acting_user(request))
        return Response({"count": count}, status.HTTP_202_ACCEPTED)

    def _given(self, kind: type[StrictSerializer], *, partial: bool = False) -> dict[str, Any]:
        given = kind(data=self.request.data, partial=partial, context={"request": self.request})
        given.is_valid(raise_exception=True)
        return {**given.validated_data, "actor": acting_user(self.request)}


class DeliveryFilter(django_filters.FilterSet):
    webhook = django_filters.NumberFilter("endpoint_id", min_value=0, max_value=10**18)

    class Meta:
        model = Delivery
        fields = ["status", "event", "message_id"]


class DeliveryViewSet(viewsets.ReadOnlyModelViewSet):
    """The log of your webhooks' messages, for 30 days."""

    permission_classes = [KeepsWebhooks]
    serializer_class = WebhookDeliverySerializer
    filterset_class = DeliveryFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Delivery]:
        return Delivery.objects.visible_to(self.request.user)

    @extend_schema(request=None, responses={202: WebhookDeliverySerializer, **REFUSALS})
    @action(detail=True, methods=["post"])
    def resend(self, request: Request, pk: str) -> Response:
        """Queue it again, with the same message id."""
        delivery = services.resend(self.get_object(), actor=acting_user(request))
        return Response(self.get_serializer(delivery).data, status.HTTP_202_ACCEPTED)
