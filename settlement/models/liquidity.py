"""Liquidity providers: an agreement for each security, its terms, and each day's result."""

from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import Account, Member
from members.querysets import MemberRecords
from office import audiences, clock, rules
from office.fields import CASH_PLACES, ExactField, exact, validate_positive
from office.forms import validate_year
from office.models import Decision, Upload
from office.models.append_only import AppendOnlyModel
from settlement.models.tariffs import LARGEST_FEE
from trading.models import TradingDay

PERCENT_PLACES = 4
TERM_FIELDS = ("spread_percent", "least_value", "presence_percent", "discount_percent")


def _percent(label: Any, least: Any = validate_positive, **options: Any) -> ExactField:
    limits = [least, MaxValueValidator(100)]
    return ExactField(label, places=PERCENT_PLACES, validators=limits, **options)


def _value(label: Any, **options: Any) -> ExactField:
    limits = [validate_positive, MaxValueValidator(LARGEST_FEE)]
    return ExactField(label, places=CASH_PLACES, validators=limits, **options)


class AgreementQuerySet(MemberRecords):
    def not_ended(self, day: Any) -> Self:
        """Approved, and in force on the day or later."""
        runs_on = models.Q(ends_on=None) | models.Q(ends_on__gt=day)
        return self.filter(runs_on, status=LiquidityAgreement.Status.APPROVED)

    def in_force(self, day: Any) -> Self:
        last = "security__last_trading_day"
        is_traded = models.Q(**{last: None}) | models.Q(**{f"{last}__gte": day})
        return self.not_ended(day).filter(is_traded, starts_on__lte=day)

    def public(self, day: date) -> Self:
        return self.in_force(day).filter(member__is_active=True).with_terms()

    def with_terms(self) -> Self:
        related = self.select_related("member", "security", "account")
        return related.prefetch_related("terms", "reliefs")


class LiquidityAgreement(models.Model):
    """It begins as the member's application."""

    class Status(models.TextChoices):
        APPLIED = "applied", _("Applied for")
        RETRACTED = "retracted", _("Retracted")
        REFUSED = "refused", _("Refused")
        APPROVED = "approved", _("Approved")

    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    account = models.ForeignKey(Account, models.PROTECT, "+", verbose_name=_("account"))
    proposal = models.TextField(_("terms offered"), blank=True)
    issuer_contract = models.ForeignKey(Upload, models.PROTECT, "+", null=True, blank=True)
    applied_at = models.DateTimeField(_("applied"), default=clock.now)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.APPLIED)
    signed_on = models.DateField(_("signed on"), null=True, blank=True)
    starts_on = models.DateField(_("first day"), null=True, blank=True)
    notice_given_on = models.DateField(_("notice received on"), null=True, blank=True)
    ends_on = models.DateField(_("ends at the start of"), null=True, blank=True)

    objects = AgreementQuerySet.as_manager()

    class Meta:
        verbose_name = _("liquidity agreement")
        verbose_name_plural = _("liquidity agreements")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return str(_("%(member)s in %(symbol)s") % self.names)

    def get_absolute_url(self) -> str:
        return reverse("portal-liquidity-agreement", args=[self.pk])

    @property
    def names(self) -> dict[str, str]:
        return {"member": self.member_id, "symbol": self.security_id}

    @property
    def party(self) -> audiences.Party:
        return self.member.party

    @property
    def decisions(self) -> models.QuerySet[Decision]:
        return Decision.objects.about(self)

    @property
    def is_applied(self) -> bool:
        return self.status == self.Status.APPLIED

    @property
    def is_running(self) -> bool:
        """In force, or about to be."""
        has_ended = self.ends_on is not None and self.ends_on <= rules.today()
        return self.status == self.Status.APPROVED and not has_ended

    @property
    def takes_notice(self) -> bool:
        return self.is_running and self.ends_on is None

    @property
    def state(self) -> str:
        if self.starts_on is None:
            return self.get_status_display()
        if self.ends_on:
            text = _("Ends as %s begins") if self.is_running else _("Ended as %s began")
            return str(text % self.ends_on)
        is_coming = self.starts_on > rules.today()
        return str(_("Starts on %s") % self.starts_on if is_coming else _("In force"))

    def terms_on(self, day: date) -> "LiquidityTerms | None":
        return next((each for each in self.terms.all() if each.effective_on <= day), None)

    @property
    def relief_now(self) -> "LiquidityRelief | None":
        now = clock.now()
        running = (each for each in self.reliefs.all() if each.starts_at <= now < each.ends_at)
        return next(running, None)


class LiquidityTerms(AppendOnlyModel):
    """From one day on. Later terms replace them whole."""

    agreement = models.ForeignKey(LiquidityAgreement, models.PROTECT, "terms")
    effective_on = models.DateField(_("in force from"), validators=[validate_year])
    spread_percent = _percent(
        _("largest spread, %"), help_text=_("Of the middle between the provider's bid and offer.")
    )
    least_value = _value(_("least value on each side"), help_text=_("In the security's currency."))
    presence_percent = _percent(_("least share of the time, %"))
    discount_percent = _percent(
        _("discount, %"),
        MinValueValidator(0),
        help_text=_("Off the account's commissions in the security, on each day that is met."),
    )

    class Meta:
        ordering = ["-effective_on", "-id"]
        default_permissions = ()

    def __str__(self) -> str:
        text = _(
            "From %(day)s: at least %(least_value)s %(currency)s on each side, at most "
            "%(spread_percent)s%% apart, for %(presence_percent)s%% of the time. "
            "Discount: %(discount_percent)s%%."
        )
        figures = {name: f"{getattr(self, name):,f}" for name in TERM_FIELDS}
        currency = self.agreement.security.currency
        return str(text % {**figures, "day": self.effective_on, "currency": currency})


class LiquidityRelief(models.Model):
    """Easier terms for a time. With neither a spread nor a value, the duty is lifted."""

    agreement = models.ForeignKey(LiquidityAgreement, models.PROTECT, "reliefs")
    decision = models.OneToOneField(Decision, models.PROTECT, null=True, blank=True)
    starts_at = models.DateTimeField(_("from"), validators=[validate_year])
    ends_at = models.DateTimeField(_("until"), validators=[validate_year])
    spread_percent = _percent(_("largest spread meanwhile, %"), null=True, blank=True)
    least_value = _value(_("least value meanwhile"), null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        period = (f"{rules.local(at):%Y-%m-%d %H:%M}" for at in (self.starts_at, self.ends_at))
        return f"{' – '.join(period)}: {self.effect}"

    @property
    def lifts_duty(self) -> bool:
        return self.spread_percent is None and self.least_value is None

    @property
    def effect(self) -> str:
        parts = []
        if self.spread_percent is not None:
            parts.append(_("spread up to %s%%") % f"{self.spread_percent:f}")
        if self.least_value is not None:
            parts.append(_("at least %s on each side") % f"{self.least_value:,f}")
        return ", ".join(parts) or str(_("no duty to quote"))


class LiquidityDayQuerySet(MemberRecords):
    owners = ("agreement__member",)


class LiquidityDay(models.Model):
    """How one agreement was kept on one closed day. The times are microseconds, and final."""

    class Outcome(models.TextChoices):
        MET = "met", _("Met")
        MISSED = "missed", _("Missed")
        NO_DUTY = "no_duty", _("No duty")

    agreement = models.ForeignKey(
        LiquidityAgreement, models.PROTECT, "days", verbose_name=_("agreement")
    )
    day = models.ForeignKey(TradingDay, models.PROTECT, "+", verbose_name=_("day"))
    terms = models.ForeignKey(LiquidityTerms, models.PROTECT, "+", verbose_name=_("terms"))
    quoted_microseconds = models.BigIntegerField()
    too_small_microseconds = models.BigIntegerField()
    too_wide_microseconds = models.BigIntegerField()
    excused_microseconds = models.BigIntegerField()
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome)
    revision = models.PositiveIntegerField(default=0)  # of the day, that its discounts reflect

    objects = LiquidityDayQuerySet.as_manager()

    class Meta:
        verbose_name = _("provider's day")
        verbose_name_plural = _("providers' days")
        ordering = ["-day_id", "-id"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["agreement", "day"], name="one_result_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.agreement}, {self.day_id}"

    @property
    def duty_microseconds(self) -> int:
        return self.quoted_microseconds + self.too_small_microseconds + self.too_wide_microseconds

    @property
    def presence_percent(self) -> Decimal | None:
        """Rounded down, so that a day just missed never looks met."""
        duty = self.duty_microseconds
        return Decimal(self.quoted_microseconds * 10_000 // duty).scaleb(-2) if duty else None

    @property
    def discount(self) -> Decimal:
        return Decimal(exact(0) - sum(each.amount for each in self.discounts.all()))

    @property
    def durations(self) -> list[str]:
        """Of duty, quoted, too small, too wide and excused, as hours, minutes and seconds."""
        parts = ("duty", "quoted", "too_small", "too_wide", "excused")
        seconds = (getattr(self, f"{part}_microseconds") // 10**6 for part in parts)
        return [f"{each // 3600}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds]
