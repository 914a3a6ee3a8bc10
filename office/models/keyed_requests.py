from django.conf import settings
from django.db import models
from django.utils import timezone


class KeyedRequest(models.Model):
    """A write sent with an Idempotency-Key: how far it got, and then its answer."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+", db_index=False)
    key_digest = models.CharField(max_length=64)
    fingerprint = models.CharField(max_length=64)
    received_at = models.DateTimeField(default=timezone.now, db_index=True)
    entries = models.JSONField(default=list)  # the ids of what it put into the engine's inbox
    waits = models.PositiveIntegerField(default=0)  # its work up to this wait is committed
    answer = models.TextField(blank=True)  # encrypted, since it may show a secret

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["user", "key_digest"], name="one_request_a_key")
        ]

    def __str__(self) -> str:
        return self.key_digest
