"""Decisions and appeals, of members, their people, applicants and issuers."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import permissions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import may_appeal
from office.api.base import NUMERIC_ID
from office.api.form_bodies import body_with, posts
from office.api.staff import Route, answer_with, with_acts
from office.models import Appeal, Decision
from office.portal import AppealForm
from office.services import decisions
from office.views import acting_user

_GROUNDS = body_with(AppealForm, "NewAppeal")


class AppealSerializer(serializers.ModelSerializer):
    class Meta:
        model = Appeal
        fields = ["grounds", "filed_at", "outcome", "ruling", "ruled_at"]


class DecisionSerializer(serializers.ModelSerializer):
    number = serializers.CharField()
    party = serializers.CharField(source="audience", help_text="Such as member:M01.")
    last_appeal_day = serializers.DateField(allow_null=True)
    appeal = AppealSerializer(source="filed_appeal", allow_null=True)

    class Meta:
        model = Decision
        fields = [
            *["id", "number", "party", "party_name", "kind", "title", "reasons", "rule"],
            *["decided_at", "is_public", "delivered_on", "appeal_to", "appeal_rule"],
            *["last_appeal_day", "is_overturned", "appeal"],
        ]


class DecisionFilter(filters.FilterSet):
    party = filters.CharFilter("audience")
    kind = filters.CharFilter()
    is_delivered = filters.BooleanFilter("delivered_on", "isnull", exclude=True)
    appeal = filters.ChoiceFilter("appeal__outcome", choices=Appeal.Outcome.choices)


@with_acts(Decision, "deliver", Route("appeal", "record-appeal"), "rule")
class DecisionViewSet(viewsets.ReadOnlyModelViewSet):
    """The decisions about you or your firm, from their delivery."""

    permission_classes = [permissions.IsAuthenticated]
    serializer_class = DecisionSerializer
    filterset_class = DecisionFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Decision]:
        return Decision.objects.visible_to(self.request.user).select_related("appeal")

    @posts(_GROUNDS, {200: DecisionSerializer})
    def appeal(self, request: Request, pk: str) -> Response:
        """A person appeals for itself, and the administrator for a member."""
        decision = self.get_object()
        if not may_appeal(request.user, decision):
            raise PermissionDenied
        decisions.appeal(
            decision, actor=acting_user(request), **_GROUNDS.fill(request).cleaned_data
        )
        return answer_with(self, decision)
