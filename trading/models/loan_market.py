"""Settlement prices, the basket book and its limits, and what staff decide about them."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import msgspec
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.access import member_of
from members.desks import Desk
from members.models import Member
from members.querysets import DeskRecords
from office.fields import CASH_PLACES, ExactField, exact
from rulebook.loans import rounded
from trading import loan_labels
from trading.engine.loans.records import Piece
from trading.models.journal import InboxEntry


class LoanPriceQuerySet(models.QuerySet):
    def open_on(self, day: date) -> Self:
        return self.filter(day=day, is_open=True).order_by("kind", "security_id")


class LoanPrice(models.Model):
    """Only the runner writes it."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    day = models.DateField(_("day"), db_index=True)
    kind = models.CharField(_("kind"), max_length=12, choices=loan_labels.KINDS)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    is_open = models.BooleanField(_("open"))
    currency = models.CharField(_("currency"), max_length=3)
    lot = models.BigIntegerField(_("lot"))
    price = ExactField(_("settlement price"), null=True)
    source = models.CharField(_("source"), max_length=12, blank=True)
    window = models.PositiveSmallIntegerField(_("trading days"))
    haircut = ExactField(_("haircut, %"))
    ratio = models.TextField()  # one security's exact worth, in units

    objects = LoanPriceQuerySet.as_manager()

    class Meta:
        verbose_name = _("repo settlement price")
        verbose_name_plural = _("repo settlement prices")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.security_id} {self.day}"

    @property
    def lot_worth(self) -> Fraction:
        return Fraction(self.ratio) * self.lot

    @property
    def lot_value(self) -> Decimal | None:
        """With accrued interest, and after the haircut."""
        return None if self.price is None else exact(rounded(self.lot_worth, 1))

    @property
    def basis(self) -> str:
        if not self.source:
            return str(_("No price today"))
        return str(loan_labels.PRICE_SOURCES[self.source]) % {"days": self.window}


class BasketBidQuerySet(DeskRecords):
    def of_desk(self, desk: Desk) -> models.Q:
        return desk.orders()


class BasketBid(models.Model):
    """Only the runner writes it."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    ref = models.CharField(_("member's ref"), max_length=64)
    broker = models.CharField(_("broker"), max_length=12, blank=True)
    account = models.CharField(_("account"), max_length=34, blank=True)
    side = models.CharField(_("side"), max_length=4, choices=loan_labels.SIDES)
    rate = ExactField(_("rate a year, %"))
    amount = ExactField(_("amount"), places=CASH_PLACES)
    filled = ExactField(_("filled"), places=CASH_PLACES)
    open = ExactField(_("left"), places=CASH_PLACES)
    offered = models.TextField(_("the engine's record of the securities"))
    status = models.CharField(
        _("status"), max_length=10, choices=loan_labels.BID_STATUSES, db_index=True
    )
    entered_at = models.DateTimeField(_("entered"))

    objects = BasketBidQuerySet.as_manager()

    class Meta:
        verbose_name = _("basket repo bid")
        verbose_name_plural = _("basket repo bids")
        ordering = ["-id"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["member", "ref"], name="one_basket_bid_a_ref")
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.ref}"

    @property
    def pieces(self) -> list[Piece]:
        return msgspec.json.decode(self.offered, type=list[Piece])

    @property
    def securities(self) -> str:
        return loan_labels.securities(self.pieces)


class BasketLimitQuerySet(models.QuerySet):
    def visible_to(self, user: Any) -> Self:
        """Not even to staff."""
        member = member_of(user)
        return self.filter(member=member) if member else self.none()


class BasketLimit(models.Model):
    """Only the runner writes it."""

    id = models.BigIntegerField(primary_key=True)
    member = models.ForeignKey(Member, models.PROTECT, "+", to_field="code")
    counterparty = models.ForeignKey(Member, models.PROTECT, "+", to_field="code")
    amount = ExactField(_("limit a day"), places=CASH_PLACES)
    used = ExactField(_("used today"), places=CASH_PLACES)

    objects = BasketLimitQuerySet.as_manager()

    class Meta:
        verbose_name = _("counterparty limit")
        verbose_name_plural = _("counterparty limits")
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.member_id} → {self.counterparty_id}"


class LoanDecision(models.Model):
    """What it decides is in its entry's command."""

    class Kind(models.TextChoices):
        PERMITTED = "permitted", _("Securities open to repos")
        BASKET = "basket", _("The basket")
        CENTRAL_BANK = "central_bank", _("Central bank prices")

    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    basis = models.CharField(_("decision or source"), max_length=200)
    summary = models.TextField(_("content"))
    entry = models.OneToOneField(InboxEntry, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = _("decision on repos")
        verbose_name_plural = _("decisions on repos")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return str(self.get_kind_display())
