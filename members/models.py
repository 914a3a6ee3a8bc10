from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import rules
from office.fields import CASH_PLACES, ExactField, validate_code, validate_positive

OWN_ACCOUNT = ""

validate_account_number = RegexValidator(
    r"^[A-Za-z0-9][A-Za-z0-9./_-]*\Z", _("Use Latin letters, digits and . / _ - only.")
)


class Member(models.Model):
    code = models.CharField(
        _("trading code"), max_length=12, unique=True, validators=[validate_code]
    )
    name = models.CharField(_("name"), max_length=200)
    address = models.TextField(_("address"), blank=True)
    email = models.EmailField(_("email"), blank=True)
    admitted_on = models.DateField(_("admitted on"), default=rules.today)
    is_active = models.BooleanField(_("active"), default=True)
    orders_per_second = models.PositiveIntegerField(
        _("orders a second"), null=True, blank=True, validators=[validate_positive]
    )
    largest_quantity = models.PositiveBigIntegerField(
        _("largest quantity of an order"), null=True, blank=True, validators=[validate_positive]
    )
    largest_value = ExactField(
        _("largest value of an order"),
        places=CASH_PLACES,
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=_("In the currency of the order's security."),
    )

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")
        ordering = ["code"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Broker(models.Model):
    """A person who trades for one member."""

    member = models.ForeignKey(
        Member, models.PROTECT, "brokers", to_field="code", verbose_name=_("member")
    )
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("login"))
    code = models.CharField(
        _("broker's code"), max_length=12, unique=True, validators=[validate_code]
    )
    name = models.CharField(_("name"), max_length=200)
    licence = models.CharField(_("licence number"), max_length=60, blank=True)
    is_active = models.BooleanField(
        _("active"), default=True, help_text=_("An inactive broker sees nothing of the member.")
    )

    class Meta:
        verbose_name = _("broker")
        verbose_name_plural = _("brokers")
        ordering = ["code"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Account(models.Model):
    class Type(models.TextChoices):
        DEALER = "dealer", _("Dealer (the member's own)")
        CLIENT = "client", _("Client")
        JOINT = "joint", _("Joint")
        PORTFOLIO = "portfolio", _("Portfolio management")
        CUSTODY = "custody", _("Custody")

    member = models.ForeignKey(
        Member, models.PROTECT, "accounts", to_field="code", verbose_name=_("member")
    )
    number = models.CharField(
        _("number"),
        max_length=34,
        blank=True,
        validators=[validate_account_number],
        help_text=_("As orders name it. Only the member's own account has none."),
    )
    type = models.CharField(_("type"), max_length=10, choices=Type, default=Type.CLIENT)
    holder = models.CharField(_("holder"), max_length=200)
    is_open = models.BooleanField(
        _("open"), default=True, help_text=_("A closed account takes no new orders.")
    )

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        ordering = ["member_id", "number"]
        default_permissions = ["view", "add", "change"]
        constraints = [
            models.UniqueConstraint(fields=["member", "number"], name="one_account_a_number")
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.number or _('own account')}"

    def clean(self) -> None:
        offered = rules.in_force().accounts
        if self._state.adding and self.type not in offered.types:
            message = _("The rulebook has no such type of account (%s).") % offered.article
            raise ValidationError({"type": message})
        # One own account only: with a second, a member could pass the ban on trading with itself.
        if (self.number == OWN_ACCOUNT) != (self.type == self.Type.DEALER):
            raise ValidationError(
                _("A member has one dealer account, and only that has no number.")
            )
