from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import permissions, serializers, viewsets

from office.api.base import NUMERIC_ID
from office.models import Sanction


class SanctionSerializer(serializers.ModelSerializer):
    decision = serializers.CharField(source="decision.number")
    party = serializers.CharField(source="decision.audience", help_text="Such as member:M01.")
    party_name = serializers.CharField(source="decision.party_name")
    reasons = serializers.CharField(source="decision.reasons")
    rule = serializers.CharField(source="decision.rule")
    decided_at = serializers.DateTimeField(source="decision.decided_at")
    is_overturned = serializers.BooleanField(source="decision.is_overturned")

    class Meta:
        model = Sanction
        fields = [
            *["id", "decision", "party", "party_name", "name", "target", "reasons", "rule"],
            *["made_known_to", "effect", "appeal_stays", "decided_at", "began_at", "ends_on"],
            *["ended_at", "is_overturned"],
        ]


class SanctionFilter(filters.FilterSet):
    party = filters.CharFilter("decision__audience")

    class Meta:
        model = Sanction
        fields = ["made_known_to", "effect"]


class SanctionViewSet(viewsets.ReadOnlyModelViewSet):
    """The public sanctions; with a login also your own, and those made known to members."""

    permission_classes = [permissions.AllowAny]
    serializer_class = SanctionSerializer
    lookup_value_regex = NUMERIC_ID
    filterset_class = SanctionFilter

    def get_queryset(self) -> QuerySet[Sanction]:
        return Sanction.objects.visible_to(self.request.user).select_related("decision")
