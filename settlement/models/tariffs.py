from datetime import date
from decimal import Decimal
from typing import Any, Self, cast

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from office import rules
from office.fields import CASH_PLACES, ExactField, validate_currency
from office.forms import validate_year
from office.models.append_only import AppendOnlyModel
from rulebook import fees
from rulebook.money import LARGEST_VALUE, SCALE, minor_unit, to_units
from trading.engine.records import LOAN_SESSIONS, NEGOTIATED_SESSIONS, SALE_SESSIONS

LARGEST_FEE = LARGEST_VALUE // SCALE
LONGEST_TERM_DAYS = 365


class TradeKind(models.TextChoices):
    ORDER_BOOK = "order_book", _("Order book")
    NEGOTIATED = "negotiated", _("Negotiated trade")
    REPORTED = "reported", _("Trade made elsewhere")
    LOAN = "loan", _("Repo or swap")
    SALE = "sale", _("Auction, offering or tender")

    @classmethod
    def of(cls, session: str) -> "TradeKind | None":
        """A loan pays once, on its first leg."""
        if session in ("reported", "off_exchange"):
            return cls.REPORTED
        if session in NEGOTIATED_SESSIONS:
            return cls.NEGOTIATED
        if session in LOAN_SESSIONS:
            return None if session.startswith("loan_") else cls.LOAN
        return cls.SALE if session in SALE_SESSIONS else cls.ORDER_BOOK


def _amount(label: Any, **options: Any) -> ExactField:
    limits = [MinValueValidator(0), MaxValueValidator(LARGEST_FEE)]
    return ExactField(label, places=CASH_PLACES, validators=limits, **options)


def _require_coins(amount: Decimal | None, currency: str) -> None:
    try:
        units = to_units(amount or Decimal(0))
    except ValueError:
        return  # the field's own check reports it
    if units % minor_unit(currency):
        message = _("%(amount)s has more decimals than %(currency)s has.")
        raise ValidationError(message % {"amount": amount, "currency": currency})


class TariffQuerySet(models.QuerySet):
    def standing(self) -> Self:
        return self.filter(withdrawn_at=None)

    def in_force(self, day: date) -> "Tariff | None":
        begun = self.standing().filter(effective_on__lte=day)
        return cast("Tariff | None", begun.order_by("-effective_on").first())


class Tariff(models.Model):
    """All the fees from one day on. It is never edited: a later tariff replaces it whole."""

    effective_on = models.DateField(_("in force from"), validators=[validate_year])
    basis = models.CharField(_("adopted by"), max_length=150)
    currency = models.CharField(_("currency of monthly fees"), max_length=3)
    membership_fee = _amount(_("membership fee a month"), default=Decimal(0))
    payment_days = models.PositiveSmallIntegerField(
        _("days to pay an invoice"),
        default=15,
        validators=[MinValueValidator(1), MaxValueValidator(LONGEST_TERM_DAYS)],
    )
    withdrawn_at = models.DateTimeField(_("withdrawn"), null=True, blank=True)

    objects = TariffQuerySet.as_manager()

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        ordering = ["-effective_on", "-id"]
        default_permissions = ["view", "add"]
        permissions = [("withdraw_tariff", "Can withdraw a tariff that is not yet in force")]
        constraints = [
            models.UniqueConstraint(
                fields=["effective_on"],
                condition=models.Q(withdrawn_at=None),
                name="one_tariff_a_day",
                violation_error_message=_("Another tariff starts on this day. Withdraw it first."),
            )
        ]

    def __str__(self) -> str:
        return str(_("Tariff of %s") % self.effective_on)

    def clean(self) -> None:
        _require_coins(self.membership_fee, self.currency)

    @property
    def is_coming(self) -> bool:
        return self.withdrawn_at is None and self.effective_on > rules.today()

    @property
    def state(self) -> str:
        if self.withdrawn_at:
            return str(_("Withdrawn"))
        if self.is_coming:
            return str(_("Coming"))
        is_current = self == Tariff.objects.in_force(rules.today())
        return str(_("In force") if is_current else _("Replaced"))


class CommissionRate(AppendOnlyModel):
    tariff = models.ForeignKey(Tariff, models.PROTECT, "commission_rates")
    trade_kind = models.CharField(
        _("kind of trade"), max_length=20, choices=TradeKind, default=TradeKind.ORDER_BOOK
    )
    security_kind = models.CharField(_("kind of security"), max_length=20, choices=Security.Kind)
    currency = models.CharField(
        _("currency"), max_length=3, blank=True, validators=[validate_currency]
    )
    percent = ExactField(_("percent"), validators=[MinValueValidator(0), MaxValueValidator(100)])
    floor = _amount(_("floor"), null=True, blank=True)
    cap = _amount(_("cap"), null=True, blank=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["tariff", "trade_kind", "security_kind", "currency"],
                name="one_commission_rate",
            )
        ]

    def __str__(self) -> str:
        return f"{self.percent:f}%"

    def clean(self) -> None:
        if not self.currency and (self.floor is not None or self.cap is not None):
            raise ValidationError(_("A floor or a cap needs a currency."))
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            raise ValidationError(_("The floor is above the cap."))
        _require_coins(self.floor, self.currency)
        _require_coins(self.cap, self.currency)

    @property
    def terms(self) -> fees.Rate:
        floor, cap = (None if each is None else to_units(each) for each in (self.floor, self.cap))
        return fees.Rate(
            self.trade_kind, self.security_kind, self.currency, self.percent, floor, cap
        )


class ListingRate(AppendOnlyModel):
    """What each security of a segment costs its issuer. No segment stands for all the others."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, "listing_rates")
    segment = models.CharField(_("segment"), max_length=30, blank=True)
    amount = _amount(_("fee a month"))

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["tariff", "segment"], name="one_listing_rate")
        ]

    def __str__(self) -> str:
        return f"{self.segment}: {self.amount}"

    def clean(self) -> None:
        segments = rules.in_force(self.tariff.effective_on).listing.segments
        if self.segment and self.segment not in segments:
            raise ValidationError(_("The rulebook has no segment “%s”.") % self.segment)
        _require_coins(self.amount, self.tariff.currency)
