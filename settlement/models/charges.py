from datetime import date, timedelta
from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Member
from members.querysets import MemberRecords
from office.fields import CASH_PLACES, ExactField
from office.models import Invoice
from rulebook.bonds import add_months
from settlement.models.liquidity import LiquidityDay
from settlement.models.tariffs import CommissionRate
from trading import labels
from trading.models import Trade, TradingDay


def _waived() -> models.QuerySet[Invoice]:
    waived: models.QuerySet[Invoice] = Invoice.objects.filter(status=Invoice.Status.CANCELLED)
    return waived.filter(payments=None)


class CommissionQuerySet(MemberRecords):
    def to_invoice(self) -> Self:
        """Without credits for what the exchange has waived, which would give it away twice."""
        charges = Commission.objects.filter(pk=models.OuterRef("reverses"), invoice__in=_waived())
        return self.filter(~models.Exists(charges), invoice=None)


class Commission(models.Model):
    """What one side of a trade costs, or the credit that takes it back. Its amount is final."""

    day = models.ForeignKey(
        TradingDay, models.PROTECT, "commissions", db_index=False, verbose_name=_("trade date")
    )
    trade = models.ForeignKey(Trade, models.PROTECT, "+", verbose_name=_("trade"))
    side = models.CharField(_("side"), max_length=4, choices=labels.SIDES)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("member")
    )
    rate = models.ForeignKey(
        CommissionRate, models.PROTECT, "+", db_index=False, verbose_name=_("rate")
    )
    amount = ExactField(_("amount"), places=CASH_PLACES, help_text=_("Negative: a credit."))
    currency = models.CharField(_("currency"), max_length=3)
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="credit", verbose_name=_("credit for")
    )
    invoice = models.ForeignKey(Invoice, models.PROTECT, "+", null=True, verbose_name=_("invoice"))

    objects = CommissionQuerySet.as_manager()

    class Meta:
        verbose_name = _("commission")
        verbose_name_plural = _("commissions")
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["day", "id"], name="commissions_of_a_day"),
            models.Index(fields=["member", "day"], name="commissions_of_a_member"),
            models.Index(  # with all that their sum reads
                fields=["member", "currency", "reverses", "amount"],
                condition=models.Q(invoice=None),
                name="commissions_to_invoice",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["trade", "side"],
                condition=models.Q(reverses=None),
                name="one_commission_a_side",
            )
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.amount} {self.currency}"


class DiscountQuerySet(MemberRecords):
    owners = ("commission__member",)

    def to_invoice(self) -> Self:
        """Without changes to the discount on a commission that the exchange has waived."""
        charges = Commission.objects.filter(pk=models.OuterRef("commission"), invoice__in=_waived())
        return self.filter(~models.Exists(charges), invoice=None)


class LiquidityDiscount(models.Model):
    """What a provider gets off one commission, or the charge that takes it back."""

    result = models.ForeignKey(
        LiquidityDay, models.PROTECT, "discounts", verbose_name=_("earned by")
    )
    commission = models.ForeignKey(Commission, models.PROTECT, "+", verbose_name=_("commission"))
    amount = ExactField(_("amount"), places=CASH_PLACES, help_text=_("Positive: taken back."))
    invoice = models.ForeignKey(Invoice, models.PROTECT, "+", null=True, verbose_name=_("invoice"))

    objects = DiscountQuerySet.as_manager()

    class Meta:
        verbose_name = _("provider's discount")
        verbose_name_plural = _("providers' discounts")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.result}: {self.amount}"


class BillingMonth(models.Model):
    """Exists once the month's fees are booked."""

    first_day = models.DateField(primary_key=True)
    invoiced_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["first_day"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.first_day:%Y-%m}"

    @property
    def last_day(self) -> date:
        return add_months(self.first_day, 1) - timedelta(days=1)


class MonthlyFee(models.Model):
    """A member's membership fee, or with a symbol an issuer's listing fee."""

    month = models.ForeignKey(BillingMonth, models.PROTECT, "fees", verbose_name=_("month"))
    audience = models.CharField(_("party's key"), max_length=40, db_index=True)
    symbol = models.CharField(_("security"), max_length=16, blank=True)
    description = models.CharField(_("description"), max_length=300)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    currency = models.CharField(_("currency"), max_length=3)
    invoice = models.ForeignKey(Invoice, models.PROTECT, "+", null=True, verbose_name=_("invoice"))

    class Meta:
        verbose_name = _("monthly fee")
        verbose_name_plural = _("monthly fees")
        ordering = ["-id"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["month", "audience", "symbol"], name="one_fee_a_month")
        ]

    def __str__(self) -> str:
        return self.description
