from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from office import clock


class Watch(models.Model):
    """The one row that says how far the detectors have read. Whoever writes alerts locks it."""

    sequence = models.BigIntegerField(default=0)
    day = models.DateField(null=True)  # earlier days are taped and judged
    recheck_from = models.DateField(null=True)  # after a change in the registers
    changes = models.BigIntegerField(default=0)  # counts those
    checked_at = models.DateTimeField(null=True)
    fault = models.TextField(blank=True)
    fault_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.sequence)


class DayTape(models.Model):
    """A security's closed day as compressed JSON, so that no baseline or trial re-runs it."""

    day = models.DateField(db_index=True)
    security = models.ForeignKey(Security, models.PROTECT, "+", to_field="symbol")
    format = models.PositiveSmallIntegerField()
    summary = models.BinaryField()  # all but the placings, which are most of it
    placings = models.BinaryField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["security", "day"], name="one_tape_a_day")]

    def __str__(self) -> str:
        return f"{self.security_id} {self.day}"


class Trial(models.Model):
    """Other thresholds, tried on past days. It raises no alert."""

    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("until"))
    changes = models.JSONField(
        _("thresholds")
    )  # from a key such as "spoofing.seconds" to its value
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("asked by")
    )
    requested_at = models.DateTimeField(_("asked"), default=clock.now)
    result = models.JSONField(null=True, blank=True)

    class Meta:
        verbose_name = _("trial of thresholds")
        verbose_name_plural = _("trials of thresholds")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{self.first_day} – {self.last_day}"
