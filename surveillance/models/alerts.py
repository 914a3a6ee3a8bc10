import msgspec
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import Member
from office import clock
from surveillance.detection.episodes import Episode


class Alert(models.Model):
    """One episode that a detector found. It grows while the episode goes on."""

    class Kind(models.TextChoices):
        SAME_OWNER = "same_owner", _("No change of owner")
        PREARRANGED = "prearranged", _("Circular or prearranged trades")
        SPOOFING = "spoofing", _("Spoofing or layering")
        MARKING = "marking", _("Marking the open or close")
        RAMPING = "ramping", _("Ramping")
        FRONT_RUNNING = "front_running", _("Dealing ahead of a client")
        BEFORE_DISCLOSURE = "before_disclosure", _("Trading before a disclosure")
        CLOSED_PERIOD = "closed_period", _("Insider in a closed period")
        FAR_PRICE = "far_price", _("Price far from the market")
        EXCESSIVE_ORDERS = "excessive_orders", _("Excessive orders per trade")

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        DISMISSED = "dismissed", _("Dismissed")
        IN_CASE = "in_case", _("In a case")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    members = models.ManyToManyField(Member, "+", verbose_name=_("members"))
    accounts = models.JSONField(_("accounts"), default=list)  # pairs of member and number
    episode = models.TextField(blank=True)  # all that the detector said, as JSON
    day = models.DateField(_("day"), db_index=True)
    last_day = models.DateField(_("last day"), null=True, db_index=True)
    started_at = models.DateTimeField(_("from"))
    ended_at = models.DateTimeField(_("until"))
    sentence = models.TextField(_("what happened"))
    rule = models.CharField(_("rule"), max_length=200, blank=True)

    order_ids = models.JSONField(_("orders"), default=list)
    trade_ids = models.JSONField(_("trades"), default=list)
    disclosure_ids = models.JSONField(_("disclosures"), default=list)  # of `listings.Disclosure`
    first_sequence = models.BigIntegerField(_("first journal record"))
    last_sequence = models.BigIntegerField(_("last journal record"))

    raised_at = models.DateTimeField(_("raised"), default=clock.now)
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.OPEN, db_index=True
    )
    dismissed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        verbose_name=_("dismissed by"),
    )
    dismissed_at = models.DateTimeField(_("dismissed"), null=True, blank=True)
    dismissal_reason = models.TextField(_("why it was dismissed"), blank=True)

    dismissed_weight = models.PositiveIntegerField(default=0)  # the episode's, at that time

    class Meta:
        verbose_name = _("alert")
        verbose_name_plural = _("alerts")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return f"{self.number} {self.get_kind_display()}, {self.security_id}"

    @property
    def found(self) -> Episode | None:
        return msgspec.json.decode(self.episode, type=Episode) if self.episode else None

    @property
    def number(self) -> str:
        return f"A-{self.pk:05}"
