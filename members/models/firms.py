from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import audiences, rules
from office.fields import CASH_PLACES, ExactField, validate_code, validate_positive
from office.forms import validate_year

OWN_ACCOUNT = ""

validate_account_number = RegexValidator(
    r"^[A-Za-z0-9][A-Za-z0-9./_-]*\Z", _("Use Latin letters, digits and . / _ - only.")
)


class Rights(models.TextChoices):
    FULL = "full", _("Trades for clients and its own account")
    CLIENTS_ONLY = "clients_only", _("Trades for clients only")
    VIEW_ONLY = "view_only", _("Views only")


def optional_day(label: Any) -> "models.DateField[date | None, date | None]":
    return models.DateField(label, null=True, blank=True, validators=[validate_year])


class Firm(models.Model):
    """What an applicant says of itself, and the register then keeps."""

    name = models.CharField(_("name"), max_length=200)
    registration_number = models.CharField(_("registration number"), max_length=40, blank=True)
    address = models.TextField(_("address"), blank=True)
    email = models.EmailField(_("email"), blank=True)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    licence = models.CharField(_("licence number"), max_length=200, blank=True)
    licence_issued_on = optional_day(_("licence issued on"))
    licence_expires_on = optional_day(_("licence valid until"))
    rights = models.CharField(_("rights"), max_length=12, choices=Rights, default=Rights.FULL)
    markets = models.JSONField(_("markets"), default=list, blank=True)  # empty: all of them
    special_purpose = models.CharField(
        _("special member, for"),
        max_length=200,
        blank=True,
        help_text=_("For a central bank or a ministry: the tasks for which the law admits it."),
    )

    class Meta:
        abstract = True

    @property
    def market_names(self) -> str:
        offered = rules.in_force().membership.markets
        own = [offered[key].name if key in offered else key for key in self.markets]
        return ", ".join(own) or str(_("All"))

    def clean(self) -> None:
        rule = rules.in_force().membership
        if self.special_purpose and rule.special_members:
            for key, market in rule.markets.items():
                if not market.takes_special_members and key in (self.markets or rule.markets):
                    message = _("A special member cannot join %(market)s (%(rule)s).")
                    values = {"market": market.name, "rule": market.article}
                    raise ValidationError({"markets": message % values})
        require_order(self, "licence_issued_on", "licence_expires_on")


def require_order(record: models.Model, first: str, last: str) -> None:
    issued, expires = getattr(record, first), getattr(record, last)
    if issued and expires and expires < issued:
        raise ValidationError({last: _("It cannot end before it was issued.")})


class Member(Firm):
    class Status(models.TextChoices):
        ACTIVE = "active", _("Active")
        SUSPENDED = "suspended", _("Suspended")
        ENDED = "ended", _("Membership ended")

    code = models.CharField(
        _("trading code"), max_length=12, unique=True, validators=[validate_code]
    )
    admitted_on = models.DateField(_("admitted on"), default=rules.today)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.ACTIVE)
    contract_number = models.CharField(_("contract number"), max_length=60, blank=True)
    contract_signed_on = optional_day(_("contract signed on"))
    contract_expires_on = optional_day(_("contract valid until"))
    is_active = models.BooleanField(_("active"), default=True)
    # Whether market control had it active when a measure shut it out.
    resumes_active = models.BooleanField(default=True, editable=False)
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

    named_by = ("code", "name")

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")
        ordering = ["code"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    @property
    def party(self) -> audiences.Party:
        return audiences.Party(audiences.member(self.code), self.name)

    def clean(self) -> None:
        super().clean()
        require_order(self, "contract_signed_on", "contract_expires_on")
        if self.is_active and self.status != self.Status.ACTIVE:
            message = _("%s is suspended or no longer a member. Reinstate it first.")
            raise ValidationError(message % self.code)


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
    agreement = models.CharField(
        _("client's agreement"),
        max_length=100,
        blank=True,
        help_text=_("The number and date of the written agreement."),
    )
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

    @classmethod
    def offered_types(cls) -> list[tuple[str, Any]]:
        return [each for each in cls.Type.choices if each[0] in rules.in_force().accounts.types]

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
