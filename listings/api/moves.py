from django.db.models import QuerySet
from rest_framework import serializers

from listings.models import SegmentMove
from office.api.staff import StaffViewSet, with_acts, with_opening


class SegmentMoveSerializer(serializers.ModelSerializer):
    symbol = serializers.CharField(source="security.symbol")

    class Meta:
        model = SegmentMove
        fields = [
            *["id", "symbol", "from_segment", "to_segment", "ground", "findings", "status"],
            *["effective_on", "decision"],
        ]


@with_opening(SegmentMove)
@with_acts(SegmentMove, "dismiss")
class SegmentMoveViewSet(StaffViewSet):
    """Moves between segments, and delistings. One is decided at approvals/decide-move/."""

    model = SegmentMove
    serializer_class = SegmentMoveSerializer
    filterset_fields = ["status"]

    def get_queryset(self) -> QuerySet[SegmentMove]:
        return super().get_queryset().select_related("security")
