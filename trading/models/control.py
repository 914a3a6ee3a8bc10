from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.access import member_of
from members.models import Member
from members.querysets import MemberRecords
from office import clock
from office.models import RulebookVersion
from trading import labels
from trading.models.journal import InboxEntry
from trading.models.market import TradingDay
from trading.models.orders import Trade, TradeCorrection


class Intervention(models.Model):
    """An act of market control. Its notice goes out once the engine has carried it out."""

    entry = models.OneToOneField(InboxEntry, models.PROTECT, related_name="intervention")
    title = models.CharField(_("act"), max_length=300)
    reason = models.TextField(_("reason"))
    rule = models.CharField(_("rule"), max_length=200)
    audience = models.CharField(_("notice to"), max_length=40)

    class Meta:
        verbose_name = _("intervention")
        verbose_name_plural = _("interventions")
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [
            ("control_market", "Can use every act of market control"),
            ("halt_trading", "Can halt, suspend and resume trading"),
        ]

    def __str__(self) -> str:
        return self.title


class TradeRequestQuerySet(MemberRecords):
    def visible_to(self, user: Any) -> Self:
        """A cancellation concerns both sides; a move only the member that asks for it."""
        if member := member_of(user):
            code = member.code
            is_party = models.Q(trade__buyer=code) | models.Q(trade__seller=code)
            concerned = models.Q(member=code) | is_party & models.Q(kind="cancel")
            return self.filter(concerned, trade__in=Trade.objects.visible_to(user))
        return super().visible_to(user)


class TradeRequest(models.Model):
    """A member's request to cancel a trade or to move it to another of its accounts."""

    class Status(models.TextChoices):
        AWAITING_CONSENT = "awaiting_consent", _("Waiting for the other member")
        AWAITING_EXCHANGE = "awaiting_exchange", _("Waiting for the exchange")
        DECLINED = "declined", _("Declined by the other member")
        REJECTED = "rejected", _("Rejected by the exchange")
        LAPSED = "lapsed", _("Lapsed")
        DONE = "done", _("Carried out")

    OPEN = (Status.AWAITING_CONSENT, Status.AWAITING_EXCHANGE)

    trade = models.ForeignKey(Trade, models.PROTECT, "requests", verbose_name=_("trade"))
    kind = models.CharField(_("kind"), max_length=10, choices=TradeCorrection.Kind)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    side = models.CharField(_("side"), max_length=4, choices=labels.SIDES, blank=True)
    account = models.CharField(_("to account"), max_length=34, blank=True)
    reason = models.TextField(_("member's reason"))
    requested_at = models.DateTimeField(_("requested"), default=clock.now)
    status = models.CharField(_("status"), max_length=20, choices=Status)
    intervention = models.OneToOneField(
        Intervention, models.PROTECT, related_name="trade_request", null=True, editable=False
    )

    objects = TradeRequestQuerySet.as_manager()

    class Meta:
        verbose_name = _("request about a trade")
        verbose_name_plural = _("requests about trades")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.trade_id}"


class Rehearsal(models.Model):
    """A past day, run again under a draft rulebook."""

    version = models.ForeignKey(RulebookVersion, models.PROTECT, "rehearsals")
    text = models.TextField()  # the draft as it then stood
    day = models.ForeignKey(TradingDay, models.PROTECT, "+")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    requested_at = models.DateTimeField(default=clock.now)
    result = models.JSONField(null=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.version_id} {self.day_id}"
