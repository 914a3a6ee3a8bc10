"""The administrator's work on the firm's people and their tokens, and staff's admission of them."""

from typing import Any

from django import forms as django_forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from knox.models import AuthToken
from knox.settings import CONSTANTS
from rest_framework import parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members import forms
from members.access import acting_administrator, managed_by
from members.api.registers import BrokerSerializer, BrokerViewSet
from members.models import Broker
from members.services import people
from office.api.base import ExactJSONParser, StrictSerializer
from office.api.errors import REFUSALS
from office.api.form_bodies import NO_BODY, body_with, described, posts
from office.api.staff import answer_with, with_acts
from office.services import sign_in, users
from office.views import acting_user

_PAPERS = (*forms.IDENTITY_FIELDS, *forms.CERTIFICATE_FIELDS, *forms.AUTHORITY_FIELDS)
_NEW_PERSON = body_with(
    forms.NewPersonForm,
    "NewPerson",
    role=serializers.ChoiceField(Broker.Role.choices),
    **forms.fields_of(Broker, *_PAPERS, *forms.LIMIT_FIELDS),
    account=django_forms.CharField(max_length=34, help_text="A sponsored client's, by its number."),
    symbols=serializers.ListField(
        child=serializers.CharField(max_length=64), required=False, help_text="Empty: all."
    ),
)


class NewTokenSerializer(StrictSerializer):
    name = serializers.CharField(max_length=100, help_text="What will use it.")
    is_read_only = serializers.BooleanField()


class IssuedTokenSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="Names it in lists, and when it is revoked.")
    token = serializers.CharField(help_text="Shown this once.")


class TokenSerializer(serializers.Serializer):
    key = serializers.CharField(source="token_key")
    name = serializers.CharField(source="terms.name", allow_null=True)
    is_read_only = serializers.SerializerMethodField()
    issued_at = serializers.DateTimeField(source="created")

    def get_is_read_only(self, token: AuthToken) -> bool:
        return hasattr(token, "terms") and bool(token.terms.is_read_only)


def token_answer(token: str) -> Response:
    body = {"key": token[: CONSTANTS.TOKEN_KEY_LENGTH], "token": token}
    return Response(body, status.HTTP_201_CREATED, headers={"Cache-Control": "no-store"})


def _group_of(request: Request) -> str:
    role = request.data.get("role") if isinstance(request.data, dict) else None
    if role == Broker.Role.SPONSORED_CLIENT:
        return "client"
    return "broker" if role in Broker.LICENSED_ROLES else "office"


@with_acts(Broker, "admit", "reject")
class PeopleViewSet(BrokerViewSet):
    parser_classes = [ExactJSONParser, parsers.MultiPartParser]

    @described(_NEW_PERSON, {201: BrokerSerializer})
    def create(self, request: Request) -> Response:
        """For the administrator: add a person, who is invited by email.

        One who trades waits for the exchange. Each document that the rulebook asks for is a
        further file, named `document_KEY`.
        """
        administrator = acting_administrator(request)
        form = _NEW_PERSON.fill(request, member=administrator.member, group=_group_of(request))
        site = request.build_absolute_uri("/")
        person = people.add_and_invite(administrator, form.cleaned_data, site=site)
        return answer_with(self, person, status.HTTP_201_CREATED)

    @posts(NO_BODY, {202: BrokerSerializer})
    def invite(self, request: Request, code: str) -> Response:
        """For the administrator: email the link for choosing a password again."""
        person = self._managed(status__in=Broker.WITH_THE_MEMBER)
        NO_BODY.fill(request)
        sign_in.invite(
            person.user, site=request.build_absolute_uri("/"), actor=acting_user(request)
        )
        return answer_with(self, person, status.HTTP_202_ACCEPTED)

    @posts(NO_BODY, {200: BrokerSerializer})
    def remove(self, request: Request, code: str) -> Response:
        """For the administrator: the person leaves the firm. Access and tokens end for good."""
        person = self._managed()
        NO_BODY.fill(request)
        people.remove(person, reason=_("By the member."), actor=acting_user(request))
        return answer_with(self, person)

    @extend_schema(responses={200: TokenSerializer(many=True), **REFUSALS})
    @action(
        detail=True, pagination_class=None, filter_backends=[], parser_classes=[ExactJSONParser]
    )
    def tokens(self, request: Request, code: str) -> Response:
        """For the administrator: the person's tokens, without their secrets."""
        return Response(TokenSerializer(self._tokens().order_by("created"), many=True).data)

    @extend_schema(request=NewTokenSerializer, responses={201: IssuedTokenSerializer, **REFUSALS})
    @tokens.mapping.post
    def issue_token(self, request: Request, code: str) -> Response:
        """For the administrator: issue a token. The person is told."""
        person, given = self._managed(), NewTokenSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        actor = acting_user(request)
        return token_answer(people.issue_token(person, actor=actor, **given.validated_data))

    @extend_schema(
        parameters=[OpenApiParameter("key", str, "path")], responses={204: None, **REFUSALS}
    )
    @action(detail=True, methods=["delete"], url_path="tokens/(?P<key>[0-9a-f]+)")
    def token(self, request: Request, code: str, key: str) -> Response:
        """For the administrator: revoke a token."""
        token = get_object_or_404(self._tokens(), token_key=key)
        users.revoke_token(token, actor=acting_user(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _tokens(self) -> Any:
        return AuthToken.objects.filter(user=self._managed().user).select_related("terms")

    def _managed(self, **conditions: object) -> Broker:
        own = managed_by(acting_administrator(self.request))
        return get_object_or_404(own, code=self.kwargs["code"], **conditions)
