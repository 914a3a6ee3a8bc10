from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _
from stdnum import lei

from office import audiences
from office.fields import validate_code
from office.forms import validate_year


def validate_lei(value: str) -> None:
    if len(value) != 20 or lei.compact(value) != value or not lei.is_valid(value):
        raise ValidationError(_("This is not a valid LEI: check its 20 characters."))


class Issuer(models.Model):
    code = models.CharField(_("code"), max_length=12, unique=True, validators=[validate_code])
    name = models.CharField(_("name"), max_length=200)
    local_name = models.CharField(_("name in the local language"), max_length=200, blank=True)
    country = models.CharField(
        _("country"),
        max_length=2,
        blank=True,
        validators=[RegexValidator(r"^[A-Z]{2}\Z", _("Give a code of two capitals, such as BA."))],
    )
    registration_number = models.CharField(_("registration number"), max_length=40, blank=True)
    lei = models.CharField("LEI", max_length=20, blank=True, validators=[validate_lei])
    address = models.TextField(_("address"), blank=True)
    website = models.URLField(_("website"), blank=True)
    founded_on = models.DateField(
        _("in operation since"), null=True, blank=True, validators=[validate_year]
    )
    year_end_month = models.PositiveSmallIntegerField(
        _("business year ends in"), choices=MONTHS, default=12
    )
    is_state = models.BooleanField(
        _("public issuer"),
        default=False,
        help_text=_("The state, or an issuer whose bonds it guarantees."),
    )

    class Meta:
        verbose_name = _("issuer")
        verbose_name_plural = _("issuers")
        ordering = ["name"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.name

    @property
    def party(self) -> audiences.Party:
        return audiences.Party(audiences.issuer(self.code), self.name)


class IssuerContact(models.Model):
    """A person who signs in for one issuer."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, "contacts", verbose_name=_("issuer"))
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        related_name="issuer_contact",
        verbose_name=_("login"),
    )
    name = models.CharField(_("name"), max_length=200)
    is_active = models.BooleanField(_("active"), default=True)

    class Meta:
        verbose_name = _("issuer's contact")
        verbose_name_plural = _("issuers' contacts")
        ordering = ["name"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.name
