"""What only those who investigate may read.

An app declares all of its records confidential with `is_confidential` on its config. Whatever the
office then writes about one of them (audit entries, deadlines, decisions, notices and their mail)
carries the mark. Its addressee still reads it, and other staff do not.
"""

from typing import Any

from django.db import models

PERMISSION = "office.read_confidential"


def mark() -> models.BooleanField:
    return models.BooleanField(default=False, db_default=False, editable=False)


def covers(record: models.Model | None) -> bool:
    if record is None:
        return False
    return any(
        getattr(each, "is_confidential", False) for each in (record, record._meta.app_config)
    )


class Marked:
    """For the query set of a model that has the mark."""

    def cleared_for(self: Any, user: Any) -> Any:
        """For staff who may view records of this kind."""
        return self if user.has_perm(PERMISSION) else self.filter(is_confidential=False)


class MarkedQuerySet(Marked, models.QuerySet):
    pass
