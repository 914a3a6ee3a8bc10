"""A matter moves on under a lock, and only from the stages that allow the step."""

from typing import TypeVar

from django.db import models
from django.utils.translation import gettext as _

from listings.models import (
    Application,
    CorporateAction,
    DisclosureVersion,
    SegmentMove,
    ShareChange,
)
from rulebook.refusal import Refusal

Record = TypeVar("Record", bound=models.Model)
Matter = TypeVar(
    "Matter", Application, CorporateAction, DisclosureVersion, SegmentMove, ShareChange
)


def locked(record: Record) -> Record:
    """As it is stored now. Nobody else can change it until the transaction ends."""
    return type(record)._default_manager.select_for_update().get(pk=record.pk)


def locked_at(record: Matter, *stages: str, article: str) -> Matter:
    fresh = locked(record)
    if fresh.status not in stages:
        message = _("That cannot be done at this stage: %s.") % fresh.get_status_display()
        raise Refusal("not_allowed", article, message)
    return fresh
