from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Member
from members.querysets import DeskRecords
from office.fields import CASH_PLACES, ExactField
from trading.models.journal import InboxEntry


class Balance(models.Model):
    """Cash or securities on deposit, where the rulebook blocks funds."""

    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    account = models.CharField(_("account"), max_length=34, blank=True)
    asset = models.CharField(_("asset"), max_length=16)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    blocked = ExactField(_("blocked"), places=CASH_PLACES)

    objects = DeskRecords.as_manager()

    class Meta:
        verbose_name = _("balance")
        verbose_name_plural = _("balances")
        ordering = ["member_id", "account", "asset"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["member", "account", "asset"], name="one_balance"),
            models.CheckConstraint(
                condition=models.Q(blocked__gte=0, amount__gte=models.F("blocked")),
                name="balance_not_negative",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.account} {self.asset}"

    @property
    def free(self) -> Decimal:
        return Decimal(self.amount - self.blocked)


class Transfer(models.Model):
    """A deposit, or with a negative amount a withdrawal."""

    entry = models.OneToOneField(InboxEntry, models.PROTECT, related_name="transfer")
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    account = models.CharField(_("account"), max_length=34, blank=True)
    asset = models.CharField(_("asset"), max_length=16)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    ref = models.CharField(_("reference"), max_length=64)

    objects = DeskRecords.as_manager()

    class Meta:
        verbose_name = _("deposit or withdrawal")
        verbose_name_plural = _("deposits and withdrawals")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{self.member_id} {self.amount:+} {self.asset}"

    @property
    def size(self) -> Decimal:
        return Decimal(abs(self.amount))
