from datetime import timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from members.models import Broker
from trading.fix import wire
from trading.fix.tags import Kind

LEASE = timedelta(seconds=10)


class FixSession(models.Model):
    """One person's numbered conversation. It outlives connections and gateways."""

    broker = models.OneToOneField(
        Broker, models.PROTECT, related_name="fix_session", verbose_name=_("broker")
    )
    drop_copy = models.BooleanField(
        _("drop copy"),
        default=False,
        help_text=_("Also report the colleagues' orders and trades that this person may see."),
    )
    cancel_on_disconnect = models.BooleanField(
        _("cancel on disconnect"),
        default=False,
        help_text=_("Cancel the session's open orders when it ends without its own Logout."),
    )

    next_in = models.BigIntegerField(_("next number in"), default=1)
    next_out = models.BigIntegerField(_("next number out"), default=1)
    resets = models.PositiveIntegerField(_("resets"), default=0)
    cursor = models.BigIntegerField()  # the last item of the member's stream that is dealt with

    # Every commit of a connection checks that it is still the holder.
    holder = models.CharField(max_length=32, blank=True)
    lease_ends_at = models.DateTimeField(default=timezone.now)
    gateway = models.CharField(_("gateway"), max_length=200, blank=True)
    peer = models.CharField(_("connected from"), max_length=100, blank=True)
    logged_on_at = models.DateTimeField(_("last logon"), null=True, blank=True)
    ending = models.CharField(_("last ending"), max_length=200, blank=True)
    must_disconnect = models.BooleanField(default=False)
    owes_cancellation = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("FIX session")
        verbose_name_plural = _("FIX sessions")
        ordering = ["id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.broker.code

    @property
    def is_connected(self) -> bool:
        """An end that is too far off was written before the clock was set back."""
        now = timezone.now()
        return bool(self.holder) and now < self.lease_ends_at <= now + 2 * LEASE

    @property
    def state(self) -> str:
        return str(_("Connected") if self.is_connected else _("Not connected"))


class FixMessage(models.Model):
    """The log, and what a ResendRequest is served from."""

    class Direction(models.TextChoices):
        IN = "in", _("From the member")
        OUT = "out", _("To the member")

    session = models.ForeignKey(
        FixSession, models.PROTECT, "messages", db_index=False, verbose_name=_("FIX session")
    )
    resets = models.PositiveIntegerField()  # of the session, by then
    direction = models.CharField(_("direction"), max_length=3, choices=Direction)
    number = models.BigIntegerField(_("number"))
    kind = models.CharField(_("type"), max_length=2)
    at = models.DateTimeField(_("time"))
    content = models.TextField(_("content"))

    class Meta:
        verbose_name = _("FIX message")
        verbose_name_plural = _("FIX messages")
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [models.Index(fields=["session", "id"], name="fix_messages_by_session")]
        constraints = [
            models.UniqueConstraint(
                fields=["session", "resets", "number"],
                condition=models.Q(direction="out"),
                name="one_fix_message_a_number",
            )
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.kind_name}"

    @property
    def kind_name(self) -> str:
        return Kind(self.kind).name if self.kind in set(Kind) else self.kind

    @property
    def readable(self) -> str:
        return self.content.replace(wire.SOH, " | ").removesuffix(" | ")


class Request(models.Model):
    """A ClOrdID in use, and the order that it names. A refusal frees it."""

    session = models.ForeignKey(FixSession, models.PROTECT, "requests", db_index=False)
    cl_ord_id = models.CharField(max_length=64)
    kind = models.CharField(max_length=2)
    ref = models.CharField(max_length=64, blank=True)
    orig_cl_ord_id = models.CharField(max_length=64, blank=True)
    entry_id = models.BigIntegerField(null=True)  # in the inbox

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["session", "cl_ord_id"], name="one_request_a_cl_ord_id")
        ]

    def __str__(self) -> str:
        return self.cl_ord_id


class ReportedOrder(models.Model):
    """An order as the session was last told of it. The order's own row may be further on."""

    session = models.ForeignKey(FixSession, models.PROTECT, "orders", db_index=False)
    ref = models.CharField(max_length=64)
    cl_ord_id = models.CharField(max_length=64)
    content = models.TextField(blank=True)  # empty once the session has missed news

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["session", "ref"], name="one_reported_order_a_ref")
        ]

    def __str__(self) -> str:
        return self.ref
