from functools import cached_property

from rest_framework import serializers

from members.access import broker_of
from members.desks import Desk, desk_of


class DeskSerializer(serializers.ModelSerializer):
    """For records of which a reader sees its own side only."""

    @cached_property
    def desk(self) -> Desk | None:
        """None for staff."""
        broker = broker_of(self.context["request"].user)
        return desk_of(broker) if broker else None
