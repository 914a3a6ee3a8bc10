from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from office import clock, confidential
from office.models.parties import PartyRecord
from office.models.publications import MarkedAddressedQuerySet


class DeadlineQuerySet(MarkedAddressedQuerySet):
    def open(self) -> Self:
        return self.filter(met_at=None, dropped_at=None)

    def late(self) -> Self:
        return self.open().filter(due_at__lt=clock.now())


class Deadline(PartyRecord):
    """Something that the exchange or a party must do by a time. That moment itself is in time."""

    class OwedBy(models.TextChoices):
        EXCHANGE = "exchange", _("The exchange")
        PARTY = "party", _("The party")

    key = models.CharField(max_length=120, unique=True, editable=False)
    title = models.CharField(_("what is due"), max_length=300)
    rule = models.CharField(_("rule"), max_length=200)
    owed_by = models.CharField(_("owed by"), max_length=10, choices=OwedBy)
    due_at = models.DateTimeField(_("due"), db_index=True)
    remind_at = models.DateTimeField(_("reminder"), null=True)
    reminded_at = models.DateTimeField(_("reminded"), null=True)
    met_at = models.DateTimeField(_("met"), null=True)
    dropped_at = models.DateTimeField(_("dropped"), null=True)
    is_confidential = confidential.mark()

    objects = DeadlineQuerySet.as_manager()

    class Meta:
        verbose_name = _("deadline")
        verbose_name_plural = _("deadlines")
        ordering = ["due_at", "id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.title

    @property
    def is_open(self) -> bool:
        return self.met_at is None and self.dropped_at is None

    @property
    def is_late(self) -> bool:
        return self.dropped_at is None and (self.met_at or clock.now()) > self.due_at

    @property
    def state(self) -> str:
        if self.dropped_at:
            return str(_("Dropped"))
        if self.met_at:
            return str(_("Met late") if self.is_late else _("Met"))
        return str(_("Late") if self.is_late else _("Open"))
