from decimal import Decimal
from functools import cached_property

import msgspec
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from office.fields import CASH_PLACES, ExactField
from trading import labels
from trading.engine import quotes
from trading.engine.events import AuctionHeld


class TradingDay(models.Model):
    date = models.DateField(_("date"), primary_key=True)
    closes_at = models.DateTimeField(_("scheduled close"))
    closed_at = models.DateTimeField(_("closed"), null=True)
    # 1 at the close, and one more for each correction after it.
    revision = models.PositiveIntegerField(_("revision"), default=0)

    class Meta:
        verbose_name = _("trading day")
        verbose_name_plural = _("trading days")
        ordering = ["-date"]
        default_permissions = ["view"]
        permissions = [("issue_documents", "Can run a day's close again")]

    def __str__(self) -> str:
        return self.date.isoformat()


class DayPrice(models.Model):
    day = models.ForeignKey(TradingDay, models.PROTECT, "prices", verbose_name=_("day"))
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    previous_close = ExactField(_("previous close"), null=True)
    open = ExactField(_("open"), null=True)
    high = ExactField(_("high"), null=True)
    low = ExactField(_("low"), null=True)
    close = ExactField(_("close"), null=True)
    average = ExactField(_("official (average) price"), null=True)
    next_reference = ExactField(_("next reference"), null=True)
    trades = models.PositiveIntegerField(_("trades"))
    volume = models.BigIntegerField(_("volume"))
    turnover = ExactField(_("turnover"), places=CASH_PLACES)

    class Meta:
        verbose_name = _("day's prices")
        verbose_name_plural = _("daily prices")
        ordering = ["-day_id", "security_id"]
        default_permissions = ["view"]
        constraints = [models.UniqueConstraint(fields=["day", "security"], name="one_price_a_day")]

    def __str__(self) -> str:
        return f"{self.security_id} {self.day_id}"

    @property
    def change_percent(self) -> Decimal | None:
        return change_percent(self.previous_close, self.close)


def change_percent(before: Decimal | None, after: Decimal | None) -> Decimal | None:
    if not before or after is None:
        return None
    change = ((after - before) * 100 / before).quantize(Decimal("0.01"), "ROUND_HALF_UP")
    return change or Decimal("0.00")  # never a negative zero


class Quote(models.Model):
    """What members see of a security now. Each runner rewrites these when it takes over."""

    security = models.OneToOneField(
        Security, models.PROTECT, to_field="symbol", primary_key=True, related_name="quote"
    )
    content = models.TextField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.security_id)

    @cached_property
    def view(self) -> quotes.Quote:
        return msgspec.json.decode(self.content, type=quotes.Quote)

    @property
    def phase(self) -> str:
        return shown_phase(self.view)


def shown_phase(view: quotes.Quote) -> str:
    """The schedule's phase, unless a halt or suspension overrides it."""
    return view.phase if view.status == "trading" or view.phase == "closed" else view.status


class Auction(models.Model):
    id = models.BigIntegerField(_("number"), primary_key=True)
    at = models.DateTimeField(_("time"), db_index=True)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=labels.AUCTION_KINDS)
    criterion = models.CharField(_("decided by"), max_length=30, choices=labels.CRITERIA)
    price = ExactField(_("price"), null=True)
    volume = models.BigIntegerField(_("quantity"))
    prolonged = models.BooleanField(_("prolonged"))
    content = models.TextField()

    class Meta:
        verbose_name = _("auction")
        verbose_name_plural = _("auctions")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.security_id}: {self.get_kind_display()}"

    @cached_property
    def event(self) -> AuctionHeld:
        return msgspec.json.decode(self.content, type=AuctionHeld)
