from datetime import datetime
from typing import Self

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import clock, confidential
from office.models.files import Email
from office.models.parties import PartyRecord


class RegulatorNoticeQuerySet(confidential.MarkedQuerySet):
    def owed(self) -> Self:
        return self.filter(handed_over_at=None, email__sent_at=None)


class RegulatorNotice(PartyRecord):
    """It is owed until the mail server has taken it, or staff have passed it on another way."""

    title = models.CharField(_("notice"), max_length=300)
    text = models.TextField(_("text"), blank=True)
    rule = models.CharField(_("rule"), max_length=200, blank=True)
    owed_at = models.DateTimeField(_("owed since"), default=clock.now)
    due_at = models.DateTimeField(_("due"), null=True)
    email = models.ForeignKey(Email, models.PROTECT, "+", null=True)
    handed_over_at = models.DateTimeField(null=True)
    handed_over_how = models.CharField(_("passed on by"), max_length=300, blank=True)
    handed_over_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("recorded by")
    )
    is_confidential = confidential.mark()

    objects = RegulatorNoticeQuerySet.as_manager()

    class Meta:
        verbose_name = _("notice to the regulator")
        verbose_name_plural = _("notices to the regulator")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.title

    @property
    def sent_at(self) -> datetime | None:
        times = (self.handed_over_at, self.email.sent_at if self.email else None)
        return min(filter(None, times), default=None)

    @property
    def is_late(self) -> bool:
        return self.due_at is not None and (self.sent_at or clock.now()) > self.due_at

    @property
    def state(self) -> str:
        if self.sent_at:
            return str(_("Sent late") if self.is_late else _("Sent"))
        return str(_("Owed, and late") if self.is_late else _("Owed"))
