from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import (
    BrokerOrStaffReader,
    MemberOrStaffReader,
    acting_administrator,
    broker_of,
    member_of,
)
from members.forms import AUTHORITY_FIELDS, LIMIT_FIELDS
from members.models import Broker, Member
from members.services import people
from office.api.base import ExactModelSerializer
from office.api.errors import REFUSALS

_CODE = r"[A-Za-z0-9._-]+"


class MemberSerializer(ExactModelSerializer):
    markets = serializers.ListField(child=serializers.CharField(), help_text="Empty: all.")

    class Meta:
        model = Member
        fields = [
            *["code", "name", "registration_number", "address", "email", "phone", "status"],
            *["is_active", "rights", "markets", "special_purpose", "admitted_on"],
            *["contract_number", "contract_signed_on", "contract_expires_on"],
            *["licence", "licence_issued_on", "licence_expires_on"],
            *["orders_per_second", "largest_quantity", "largest_value"],
        ]


class MemberViewSet(viewsets.ReadOnlyModelViewSet):
    """Your own firm."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "members.view_member"
    serializer_class = MemberSerializer
    filterset_fields = ["status"]
    lookup_field = page_order = "code"
    lookup_value_regex = _CODE

    def get_queryset(self) -> QuerySet[Member]:
        if member := member_of(self.request.user):
            return Member.objects.filter(pk=member.pk)
        is_staff = self.request.user.has_perm(self.staff_permission)
        return Member.objects.all() if is_staff else Member.objects.none()


class BrokerChangeSerializer(ExactModelSerializer):
    symbols = serializers.ListField(
        child=serializers.CharField(max_length=64),
        max_length=500,
        help_text="The securities that a sponsored client may trade. Empty: all.",
    )

    class Meta:
        model = Broker
        fields = ["is_active", *AUTHORITY_FIELDS, *LIMIT_FIELDS, "symbols"]


class BrokerSerializer(BrokerChangeSerializer):
    member = serializers.CharField(source="member_id")
    username = serializers.CharField(source="user.username")
    account = serializers.CharField(
        source="account.number", allow_null=True, help_text="A sponsored client's."
    )

    class Meta(BrokerChangeSerializer.Meta):
        fields = [
            *["code", "member", "name", "username", "role", "status", "account"],
            *["licence", "licence_expires_on", "certificate", "certificate_expires_on"],
            *BrokerChangeSerializer.Meta.fields,
        ]


class BrokerViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's people. A sponsored client finds only itself."""

    permission_classes = [BrokerOrStaffReader | MemberOrStaffReader]
    staff_permission = "members.view_broker"
    serializer_class = BrokerSerializer
    filterset_fields = ["role", "status"]
    lookup_field = page_order = "code"
    lookup_value_regex = _CODE

    def get_queryset(self) -> QuerySet[Broker]:
        user, found = self.request.user, Broker.objects.select_related("user", "account")
        if member := member_of(user):
            return found.filter(member=member)
        if client := broker_of(user):
            return found.filter(pk=client.pk)
        return found if user.has_perm(self.staff_permission) else found.none()

    @extend_schema(request=BrokerChangeSerializer, responses={200: BrokerSerializer, **REFUSALS})
    def partial_update(self, request: Request, code: str) -> Response:
        """For the administrator: access, a broker's authority, or a sponsored client's limits."""
        person, administrator = self.get_object(), acting_administrator(request)
        given = BrokerChangeSerializer(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        person = people.change(person, actor=administrator.user, **given.validated_data)
        return Response(BrokerSerializer(person).data)
