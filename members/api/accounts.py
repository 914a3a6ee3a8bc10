from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import (
    BrokerOrStaffReader,
    MemberOrStaffReader,
    acting_member,
    broker_of,
    member_of,
)
from members.models import Account
from members.services import accounts
from office.api.base import NUMERIC_ID, ExactModelSerializer
from office.api.errors import REFUSALS
from office.views import acting_user


class AccountChangeSerializer(ExactModelSerializer):
    class Meta:
        model = Account
        fields = ["holder", "agreement", "is_open"]


class NewAccountSerializer(ExactModelSerializer):
    class Meta:
        model = Account
        fields = ["number", "type", "holder", "agreement"]
        extra_kwargs = {"number": {"required": True, "allow_blank": False}}


class AccountSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")

    class Meta:
        model = Account
        fields = ["id", "member", "number", "type", "holder", "agreement", "is_open"]


class AccountViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's accounts. The one with no number is its own."""

    permission_classes = [BrokerOrStaffReader | MemberOrStaffReader]
    staff_permission = "members.view_account"
    serializer_class = AccountSerializer
    filterset_fields = ["number", "type", "is_open"]
    lookup_value_regex = NUMERIC_ID
    page_order = "id"

    def get_queryset(self) -> QuerySet[Account]:
        user, found = self.request.user, Account.objects.all()
        if member := member_of(user):
            return found.filter(member=member)
        if client := broker_of(user):
            return found.filter(pk=client.account_id or 0)
        return found if user.has_perm(self.staff_permission) else found.none()

    @extend_schema(request=NewAccountSerializer, responses={201: AccountSerializer, **REFUSALS})
    def create(self, request: Request) -> Response:
        """Open a client's account."""
        member, given = acting_member(request), NewAccountSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        account = accounts.open_account(member, actor=acting_user(request), **given.validated_data)
        return Response(AccountSerializer(account).data, status.HTTP_201_CREATED)

    @extend_schema(request=AccountChangeSerializer, responses={200: AccountSerializer, **REFUSALS})
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change, close or reopen a client's account."""
        acting_member(request)
        account, given = self.get_object(), AccountChangeSerializer(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        account = accounts.change(account, actor=acting_user(request), **given.validated_data)
        return Response(AccountSerializer(account).data)
