from decimal import Decimal

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Member
from members.querysets import MemberRecords
from office import clock
from office.fields import CASH_PLACES, ExactField
from office.models import Invoice
from office.models.append_only import AppendOnlyModel
from rulebook.netting import Place
from settlement.models.instructions import Instruction


class Fail(models.Model):
    """A member's default on one instruction."""

    class Kind(models.TextChoices):
        DELIVERY = "delivery", _("Failed delivery")
        PAYMENT = "payment", _("Failed payment")

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        SETTLED = "settled", _("Settled late")
        MADE_GOOD = "made_good", _("Made good by the member")
        COMPENSATED = "compensated", _("Replaced by cash")
        CANCELLED = "cancelled", _("Trade cancelled")

    instruction = models.ForeignKey(
        Instruction, models.PROTECT, "fails", verbose_name=_("instruction")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    status = models.CharField(
        _("status"), max_length=12, choices=Status, default=Status.OPEN, db_index=True
    )
    # The penalty's base. It stays when cash replaces a part, and `instruction` becomes the rest.
    value = ExactField(_("value"), places=CASH_PLACES)
    warned_on = models.DateField(_("warned on"))
    closed_on = models.DateField(_("closed on"), null=True)
    referred_on = models.DateField(_("referred to discipline on"), null=True)
    awaits_charge = models.BooleanField(default=False, db_index=True)
    price_difference = ExactField(
        _("price difference"),
        places=CASH_PLACES,
        null=True,
        help_text=_("Positive: the member bears it. Negative: it goes to the exchange."),
    )
    penalty = ExactField(_("penalty"), places=CASH_PLACES, null=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, "+", null=True, verbose_name=_("invoice"))

    objects = MemberRecords.as_manager()

    class Meta:
        verbose_name = _("settlement fail")
        verbose_name_plural = _("settlement fails")
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [("confirm_default", "Can confirm the steps that follow a default")]
        constraints = [
            models.UniqueConstraint(
                fields=["instruction", "kind"],
                condition=models.Q(status="open"),
                name="one_open_fail_a_side",
            )
        ]

    def __str__(self) -> str:
        return f"{self.member_id}, {self.instruction}"

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def is_delivery(self) -> bool:
        return self.kind == self.Kind.DELIVERY

    @property
    def account(self) -> str:
        return self.instruction.sell_account if self.is_delivery else self.instruction.buy_account

    @property
    def asset(self) -> str:
        return self.instruction.security_id if self.is_delivery else self.instruction.currency

    @property
    def owed(self) -> Decimal:
        return Decimal(self.instruction.quantity if self.is_delivery else self.instruction.amount)

    @property
    def place(self) -> Place:
        return Place(self.member_id, self.account, self.asset)

    def taken(self, kind: str) -> "FailStep | None":
        return next((step for step in self.steps.all() if step.kind == kind), None)


class FailStep(AppendOnlyModel):
    """The member in default reads these, so none names the other side."""

    class Kind(models.TextChoices):
        WARNING = "warning", _("Warning")
        BUY_IN_ORDER = "buy_in_order", _("Buy-in order")
        REFERRAL = "referral", _("Referral to discipline")
        BUY_IN_AUCTION = "buy_in_auction", _("Buy-in auction")
        BUY_IN = "buy_in", _("Bought in")
        COMPENSATION = "compensation", _("Cash compensation")
        CHARGE = "charge", _("Penalty and price difference")
        WAIVER = "waiver", _("Penalty waived")
        SUSPENSION = "suspension", _("Suspension")
        DISMISSAL = "dismissal", _("Dismissal")
        GUARANTEE = "guarantee", _("Use of the bank guarantee")
        CANCELLATION = "cancellation", _("Cancellation of the trade")

    fail = models.ForeignKey(Fail, models.PROTECT, "steps")
    kind = models.CharField(_("step"), max_length=20, choices=Kind)
    at = models.DateTimeField(_("time"), default=clock.now)
    day = models.DateField(_("day"))
    rule = models.CharField(_("rule"), max_length=200)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    reason = models.TextField(_("reason"), blank=True)
    amount = ExactField(_("amount"), places=CASH_PLACES, null=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.get_kind_display())
