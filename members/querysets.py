from typing import Any, Self

from django.db import models

from members.access import broker_of, member_of
from members.desks import Desk, desk_of


class MemberRecords(models.QuerySet):
    """Rows that belong to members. Every list that a member can see goes through `visible_to`."""

    owners: tuple[str, ...] = ("member",)

    def visible_to(self, user: Any) -> Self:
        options = self.model._meta
        if member := member_of(user):
            own = [models.Q(**{owner: member.code}) for owner in self.owners]
            return self.filter(models.Q(*own, _connector=models.Q.OR))
        if user.has_perm(f"{options.app_label}.view_{options.model_name}"):
            return self
        return self.none()


class DeskRecords(MemberRecords):
    """Rows of which a person may see only a part within the firm. These are one an account."""

    def visible_to(self, user: Any) -> Self:
        if person := broker_of(user):
            return self.filter(self.of_desk(desk_of(person)))
        return super().visible_to(user)

    def of_desk(self, desk: Desk) -> models.Q:
        return desk.accounts()
