from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Member
from members.querysets import MemberRecords
from office.fields import CASH_PLACES, ExactField
from trading.models import TradingDay


class DayClose(models.Model):
    """Which revision of a trading day its obligations and documents reflect."""

    day = models.OneToOneField(TradingDay, models.PROTECT, primary_key=True, related_name="close")
    revision = models.PositiveIntegerField()
    completed_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.day_id)


class Obligation(models.Model):
    """A member's net position in one asset, from one day's trades."""

    day = models.ForeignKey(
        TradingDay, models.PROTECT, "obligations", db_index=False, verbose_name=_("trade date")
    )
    settlement_date = models.DateField(_("settles on"), db_index=True)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("member")
    )
    asset = models.CharField(_("asset"), max_length=16)
    net = ExactField(_("net"), places=CASH_PLACES, help_text=_("Positive: the member receives."))

    objects = MemberRecords.as_manager()

    class Meta:
        verbose_name = _("obligation")
        verbose_name_plural = _("obligations")
        ordering = ["-day_id", "member_id", "asset"]
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["member", "day"], name="obligations_of_a_member"),
            models.Index(fields=["asset", "day"], name="obligations_in_an_asset"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["day", "settlement_date", "member", "asset"], name="one_obligation"
            )
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.net:+} {self.asset}"


class MemberTurnover(models.Model):
    """What a member bought or sold on the order book in one day, as of the day's close."""

    day = models.ForeignKey(TradingDay, models.PROTECT, "+")
    currency = models.CharField(max_length=3)
    member = models.CharField(max_length=12)
    side = models.CharField(max_length=4)
    trades = models.PositiveIntegerField()
    value = models.BigIntegerField()  # with `CASH_PLACES`

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.day_id} {self.member} {self.side}"
