import uuid
from typing import Any, Self
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import audiences, clock, confidential
from office.webhooks import addresses, owners
from office.webhooks.sources import Reader

TOPICS = ("trades", "disclosures", "documents", "notices")


class Event(models.TextChoices):
    TRADE_EXECUTED = "trade.executed", _("Trade")
    TRADE_CANCELLED = "trade.cancelled", _("Trade cancelled")
    TRADE_CORRECTED = "trade.corrected", _("Trade corrected")
    DISCLOSURE_PUBLISHED = "disclosure.published", _("Disclosure")
    DOCUMENT_ISSUED = "document.issued", _("Document")
    NOTICE_PUBLISHED = "notice.published", _("Notice")
    PING = "ping", _("Test message")


def topic_of(event: str) -> str:
    return f"{event.partition('.')[0]}s"


class EndpointQuerySet(models.QuerySet):
    def wanting(self, topic: str) -> Self:
        return self.filter(is_active=True, **{topic: True})

    def visible_to(self, user: Any) -> Self:
        if keeper := owners.of_firm(user):
            kept = models.Q(user=user)
            if keeper.keeps_all:  # but a login that is also staff's reads more than the firm may
                kept |= models.Q(user__is_staff=False)
            return self.filter(kept, audience=keeper.party.audience)
        return self.cleared_for(user) if user.has_perm("webhooks.view_endpoint") else self.none()

    def cleared_for(self, user: Any) -> Self:
        """For staff. The log of the regulator's endpoint would tell of cases."""
        if user.has_perm(owners.LENDS_LOGINS):
            return self
        return self.exclude(audience=audiences.STAFF, user__isnull=False)


class Endpoint(models.Model):
    """An address that is told what one login may read, or without a login what is public."""

    audience = models.CharField(_("owner's key"), max_length=40, db_index=True)
    owner_name = models.CharField(_("owner"), max_length=200)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        verbose_name=_("reads as"),
    )
    name = models.CharField(_("name"), max_length=100)
    url = models.CharField(_("address"), max_length=500, validators=[addresses.validate_url])
    trades = models.BooleanField(_("trades"), default=False)
    disclosures = models.BooleanField(_("disclosures"), default=False)
    documents = models.BooleanField(_("documents"), default=False)
    notices = models.BooleanField(_("notices"), default=False)
    is_active = models.BooleanField(_("on"), default=True)
    off_reason = models.TextField(_("why it is off"), blank=True)
    created_at = models.DateTimeField(_("added"), default=clock.now)

    sealed_secret = models.TextField(editable=False)
    sealed_old_secret = models.TextField(blank=True, editable=False)
    old_secret_ends_at = models.DateTimeField(_("old secret signs until"), null=True, blank=True)

    failures = models.PositiveIntegerField(_("failures in a row"), default=0)
    failing_since = models.DateTimeField(_("failing since"), null=True, blank=True)
    paused_until = models.DateTimeField(null=True, blank=True)
    claimed_until = models.DateTimeField(null=True, blank=True)  # by the worker that sends to it

    objects = EndpointQuerySet.as_manager()

    class Meta:
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.name

    @property
    def topics(self) -> list[str]:
        return [topic for topic in TOPICS if getattr(self, topic)]

    @topics.setter
    def topics(self, wanted: list[str]) -> None:
        for topic in TOPICS:
            setattr(self, topic, topic in wanted)

    @property
    def host(self) -> str:
        """For the audit trail and notices: the rest of an address may hold a password."""
        return urlsplit(self.url).hostname or ""

    @property
    def reader(self) -> Reader | None:
        """None while its login has no access, or no longer acts for its owner."""
        if self.user is None:
            return AnonymousUser()
        keeper = owners.of_firm(self.user)
        if self.audience == audiences.STAFF:
            return self.user if self.user.is_active and self.user.is_staff and not keeper else None
        return self.user if keeper and keeper.party.audience == self.audience else None

    @property
    def state(self) -> str:
        if not self.is_active:
            return str(_("Off"))
        if self.reader is None:
            return str(_("Silent: its login has no access"))
        return str(_("Failing") if self.failures else _("On"))

    def is_kept_by(self, user: Any) -> bool:
        """Staff see a firm's endpoint and can switch it off, but never redirect it."""
        keeper = owners.of(user)
        seen = Endpoint.objects.visible_to(user).filter(pk=self.pk)
        return keeper is not None and keeper.party.audience == self.audience and seen.exists()


class Announcement(models.Model):
    """Records that an event touched, until a worker has worked out who is told of them."""

    event = models.CharField(max_length=30, choices=Event)
    keys = models.JSONField()
    at = models.DateTimeField(default=clock.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.event


class DeliveryQuerySet(models.QuerySet):
    def pending(self) -> Self:
        return self.filter(status=Delivery.Status.PENDING)

    def due(self) -> Self:
        return self.pending().filter(next_try_at__lte=clock.now())

    def visible_to(self, user: Any) -> Self:
        seen = self.filter(endpoint__in=Endpoint.objects.visible_to(user))
        return seen if owners.of_firm(user) else seen.cleared_for(user)

    def cleared_for(self, user: Any) -> Self:
        seen = self.filter(endpoint__in=Endpoint.objects.cleared_for(user))
        cleared: Self = confidential.Marked.cleared_for(seen, user)
        return cleared


class Delivery(models.Model):
    """One message for one endpoint. Its content is read from the record at each try."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Waiting")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Given up")
        WITHHELD = "withheld", _("Withheld: no longer its to see")

    endpoint = models.ForeignKey(
        Endpoint, models.CASCADE, "deliveries", db_index=False, verbose_name=_("webhook")
    )
    message_id = models.UUIDField(_("message id"), default=uuid.uuid4)
    event = models.CharField(_("event"), max_length=30, choices=Event)
    key = models.CharField(_("record"), max_length=40, blank=True)
    happened_at = models.DateTimeField(_("time"), default=clock.now, db_index=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING)
    failures = models.PositiveSmallIntegerField(default=0)  # since it was last queued
    next_try_at = models.DateTimeField(_("next try"), default=clock.now)
    tries = models.JSONField(_("tries"), default=list)  # the latest, oldest first
    is_confidential = confidential.mark()

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        verbose_name = _("webhook delivery")
        verbose_name_plural = _("webhook deliveries")
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["endpoint", "id"], name="deliveries_by_endpoint"),
            models.Index(
                fields=["endpoint", "id"],
                condition=models.Q(status="pending"),
                name="pending_deliveries",
            ),
        ]

    def __str__(self) -> str:
        return str(self.message_id)

    @property
    def last_answer(self) -> str:
        return str(self.tries[-1]["error"] or self.tries[-1]["status"]) if self.tries else ""
