from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from office import clock, guards
from office.models.append_only import AppendOnlyModel
from rulebook.refusal import Refusal

_SKEW_SECONDS = 60  # between the clocks of two machines


class InboxEntry(models.Model):
    """A command on its way to the engine, and then the engine's answer."""

    # A request sent again with the same key gets this entry. A refusal frees the key.
    key = models.CharField(max_length=200, unique=True, null=True, blank=True)
    command = models.TextField()
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    received_at = models.DateTimeField(default=clock.now)
    sequence = models.BigIntegerField(null=True)  # of its journal record, once it has one
    reason = models.CharField(max_length=40, blank=True)
    rule = models.CharField(max_length=200, blank=True)
    message = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["id"], condition=models.Q(sequence=None), name="inbox_waiting")
        ]

    def __str__(self) -> str:
        return self.command

    @property
    def refusal(self) -> Refusal | None:
        return Refusal(self.reason, self.rule, self.message) if self.reason else None

    @property
    def outcome(self) -> str:
        if self.sequence is None:
            return str(_("Waiting for the engine"))
        return str(_("Refused: %s") % self.refusal if self.reason else _("Done"))


class JournalRecord(AppendOnlyModel):
    sequence = models.BigIntegerField(_("number"), primary_key=True)
    format = models.PositiveSmallIntegerField(_("format"))
    at = models.DateTimeField(_("time"), db_index=True)
    kind = models.CharField(_("command"), max_length=40)
    command = models.TextField(_("content"))
    actor = models.CharField(_("user"), max_length=150, blank=True)
    refusal = models.CharField(_("refused as"), max_length=40, blank=True)
    skipped = models.BooleanField(_("never reached the market"), default=False)
    hash = models.CharField(_("hash"), max_length=64)

    class Meta:
        verbose_name = _("journal record")
        verbose_name_plural = _("journal")
        ordering = ["-sequence"]
        default_permissions = ["view"]
        # For the journal's search. An accepted order enters only the first.
        indexes = [
            models.Index(fields=["actor"], name="journal_by_user"),
            models.Index(
                fields=["kind"], condition=~models.Q(kind="NewOrder"), name="journal_by_command"
            ),
            models.Index(
                fields=["refusal"], condition=~models.Q(refusal=""), name="journal_by_refusal"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.sequence} {self.kind}"


guards.protect(JournalRecord)


class Snapshot(models.Model):
    """The engine's state after the journal record with this number."""

    sequence = models.BigIntegerField(primary_key=True)
    format = models.PositiveSmallIntegerField()
    at = models.DateTimeField(db_index=True)
    state = models.BinaryField()  # compressed JSON
    sha256 = models.CharField(max_length=64)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.sequence)


class EngineStatus(models.Model):
    """The one row that holds the runner's lease and the head of the journal."""

    holder = models.CharField(max_length=100, blank=True)
    lease_ends_at = models.DateTimeField(default=timezone.now)
    head_sequence = models.BigIntegerField(default=0)
    head_hash = models.CharField(max_length=64, blank=True)
    fault = models.TextField(blank=True)
    fault_at = models.DateTimeField(null=True)
    market_status = models.CharField(max_length=20, default="trading")
    market_status_until = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.holder

    @property
    def is_running(self) -> bool:
        """An end that is too far off was written before the clock was set back."""
        left = (self.lease_ends_at - timezone.now()).total_seconds()
        return bool(self.holder) and 0 < left <= settings.ENGINE_LEASE_SECONDS + _SKEW_SECONDS
