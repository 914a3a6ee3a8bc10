import hashlib

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import clock
from rulebook.loading import parse
from rulebook.schema import Rulebook


class RulebookVersion(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        APPROVED = "approved", _("Approved")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    summary = models.CharField(_("what changes, and why"), max_length=200)
    effective_on = models.DateField(_("in force from"))
    text = models.TextField(_("rulebook"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    authors = models.ManyToManyField(settings.AUTH_USER_MODEL, "+", verbose_name=_("authors"))
    created_at = models.DateTimeField(_("created"), default=clock.now)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("approved by")
    )
    approved_at = models.DateTimeField(_("approved"), null=True)

    class Meta:
        verbose_name = _("rulebook version")
        verbose_name_plural = _("rulebook versions")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]
        permissions = [("approve_rulebookversion", "Can approve a rulebook version")]
        constraints = [
            models.UniqueConstraint(
                fields=["effective_on"],
                condition=models.Q(status="approved"),
                name="one_rulebook_a_day",
            )
        ]

    def __str__(self) -> str:
        return _("Version %(number)s: %(summary)s") % {"number": self.pk, "summary": self.summary}

    @property
    def rules(self) -> Rulebook:
        return parse(self.text)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(
            f"{self.effective_on}\n{self.summary}\n{self.text}".encode()
        ).hexdigest()


class CalendarDay(models.Model):
    """An exception to the rulebook's working week."""

    day = models.DateField(_("day"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    is_trading_day = models.BooleanField(
        _("trading day"), default=False, help_text=_("Tick this to trade on a weekend day.")
    )

    class Meta:
        verbose_name = _("calendar day")
        verbose_name_plural = _("trading calendar")
        ordering = ["day"]

    def __str__(self) -> str:
        return f"{self.day} {self.name}"
