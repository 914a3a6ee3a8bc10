from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import clock, confidential, guards
from office.models.append_only import AppendOnlyModel, AppendOnlyQuerySet


class AuditQuerySet(confidential.Marked, AppendOnlyQuerySet):
    pass


class AuditEntry(AppendOnlyModel):
    at = models.DateTimeField(_("time"), default=clock.now, db_index=True)
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("user")
    )
    action = models.CharField(_("action"), max_length=60, db_index=True)
    subject_type = models.CharField(_("kind of record"), max_length=60, blank=True)
    subject_id = models.CharField(_("record's key"), max_length=60, blank=True)
    subject = models.TextField(_("record"), blank=True)
    reason = models.TextField(_("reason"), blank=True)
    details = models.JSONField(_("details"), default=dict, encoder=DjangoJSONEncoder)
    is_confidential = confidential.mark()

    objects = AuditQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [("read_confidential", "Can read what the office writes about cases")]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"


class AuditSeal(AppendOnlyModel):
    """Fixes the entries after those of the seal before, up to `last_entry`."""

    number = models.BigIntegerField(primary_key=True)
    format = models.PositiveSmallIntegerField()
    at = models.DateTimeField()
    last_entry = models.BigIntegerField()
    digests = models.BinaryField()
    hash = models.CharField(max_length=64)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.number)


guards.protect(AuditEntry)
guards.protect(AuditSeal)
