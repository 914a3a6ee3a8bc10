from typing import Any, Self

from django.db import models

from members.access import broker_of


class MemberRecords(models.QuerySet):
    """Rows that belong to members. Every list that a member can see goes through `visible_to`."""

    owners: tuple[str, ...] = ("member",)

    def visible_to(self, user: Any) -> Self:
        options = self.model._meta
        if broker := broker_of(user):
            own = [models.Q(**{owner: broker.member_id}) for owner in self.owners]
            return self.filter(models.Q(*own, _connector=models.Q.OR))
        if user.has_perm(f"{options.app_label}.view_{options.model_name}"):
            return self
        return self.none()
