from datetime import date

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models.firms import OWN_ACCOUNT, Account, Member, optional_day, require_order
from office import audiences
from office.fields import CASH_PLACES, ExactField, validate_code, validate_positive


class Broker(models.Model):
    """A person who acts for one member. Most trade; the role says which do, and for whom."""

    class Role(models.TextChoices):
        BROKER_DEALER = "broker_dealer", _("Broker and dealer")
        BROKER = "broker", _("Broker: trades for clients")
        DEALER = "dealer", _("Dealer: trades for the firm")
        SPONSORED_CLIENT = "sponsored_client", _("Sponsored client")
        ADMINISTRATOR = "administrator", _("Administrator")
        BACK_OFFICE = "back_office", _("Back office")

    class Status(models.TextChoices):
        APPLIED = "applied", _("Waits for the exchange")
        ADMITTED = "admitted", _("Admitted")
        REJECTED = "rejected", _("Rejected")
        SUSPENDED = "suspended", _("Suspended")
        EXCLUDED = "excluded", _("Excluded")
        LEFT = "left", _("Left the member")

    LICENSED_ROLES = (Role.BROKER_DEALER, Role.BROKER, Role.DEALER)
    OFFICE_ROLES = (Role.ADMINISTRATOR, Role.BACK_OFFICE)
    WITH_THE_MEMBER = (Status.APPLIED, Status.ADMITTED, Status.SUSPENDED)
    EXPIRING = {
        "licence_expires_on": _("licence"),
        "certificate_expires_on": _("certificate"),
        "authority_expires_on": _("authority to trade"),
    }

    member = models.ForeignKey(
        Member, models.PROTECT, "brokers", to_field="code", verbose_name=_("member")
    )
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("login"))
    code = models.CharField(
        _("broker's code"), max_length=12, unique=True, validators=[validate_code]
    )
    name = models.CharField(_("name"), max_length=200)
    role = models.CharField(_("role"), max_length=20, choices=Role, default=Role.BROKER_DEALER)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.ADMITTED)
    is_active = models.BooleanField(
        _("active"), default=True, help_text=_("An inactive broker sees nothing of the member.")
    )

    identity_document = models.CharField(
        _("identity document"), max_length=100, blank=True, help_text=_("Type, series and number.")
    )
    identity_issued_on = optional_day(_("identity document issued on"))
    licence = models.CharField(_("licence number"), max_length=60, blank=True)
    licence_expires_on = optional_day(_("licence valid until"))
    certificate = models.CharField(_("certificate of qualification"), max_length=60, blank=True)
    certificate_issued_on = optional_day(_("certificate issued on"))
    certificate_expires_on = optional_day(_("certificate valid until"))
    authority = models.CharField(
        _("authority to trade"),
        max_length=100,
        blank=True,
        help_text=_("The document by which the member authorises this person."),
    )
    authority_issued_on = optional_day(_("authority issued on"))
    authority_expires_on = optional_day(_("authority valid until"))

    # A sponsored client's account, and the limits that its member sets.
    account = models.ForeignKey(
        Account,
        models.PROTECT,
        "sponsored_clients",
        null=True,
        blank=True,
        verbose_name=_("account"),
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
    symbols = models.JSONField(_("securities"), default=list, blank=True)  # empty: all

    class Meta:
        verbose_name = _("broker")
        verbose_name_plural = _("brokers")
        ordering = ["code"]
        default_permissions = ["view", "add", "change"]
        constraints = [
            models.UniqueConstraint(
                fields=["account"],
                condition=models.Q(status__in=["admitted", "suspended"]),
                name="one_client_an_account",
                violation_error_message=_("This account has its sponsored client."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    @property
    def party(self) -> audiences.Party:
        return audiences.Party(f"broker:{self.code}", self.name)

    @property
    def is_sponsored(self) -> bool:
        return self.role == self.Role.SPONSORED_CLIENT

    @property
    def is_administrator(self) -> bool:
        return self.role == self.Role.ADMINISTRATOR

    @property
    def trades(self) -> bool:
        return self.role not in self.OFFICE_ROLES

    @property
    def has_access(self) -> bool:
        """Apart from the standing of its member."""
        return self.is_active and self.status == self.Status.ADMITTED

    @property
    def is_with_a_member(self) -> bool:
        return self.status in self.WITH_THE_MEMBER and self.member.status != Member.Status.ENDED

    def expired(self, today: date) -> list[str]:
        """The names of the papers whose last valid day has passed."""
        return [
            str(name)
            for field, name in self.EXPIRING.items()
            if (getattr(self, field) or today) < today
        ]

    def clean(self) -> None:
        require_order(self, "certificate_issued_on", "certificate_expires_on")
        require_order(self, "authority_issued_on", "authority_expires_on")
        self.symbols = sorted({symbol.strip().upper() for symbol in self.symbols})
        account = self.account
        if self.is_sponsored != (account is not None):
            raise ValidationError(_("A sponsored client has an account, and nobody else has."))
        if account and (account.member_id != self.member_id or account.number == OWN_ACCOUNT):
            raise ValidationError({"account": _("Choose one of the member's client accounts.")})
