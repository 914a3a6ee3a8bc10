from decimal import Decimal
from typing import Any, get_args

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from stdnum import isin

from office.fields import ExactField, validate_currency, validate_positive
from office.forms import validate_year
from rulebook import bonds, terms
from rulebook.money import to_units

Problems = dict[str, Any]


def validate_isin(value: str) -> None:
    if isin.compact(value) != value or not isin.is_valid(value):
        raise ValidationError(_("This is not a valid ISIN: check its country and last digit."))


def optional_number(label: Any, *, places: int = 6, help_text: Any = "") -> ExactField:
    return ExactField(
        label,
        places=places,
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=help_text,
    )


BOND_FIELDS = (
    *("nominal", "coupon_rate", "coupons_per_year", "maturity", "issue_date", "first_coupon"),
    *("day_count", "end_of_month", "repayment", "instalments"),
)
ISSUE_FIELDS = (
    "symbol",
    "name",
    "kind",
    "isin",
    "currency",
    "quantity_issued",
    "is_preference",
    *BOND_FIELDS,
)


class IssueTerms(models.Model):
    """What an application proposes, and a security then has."""

    class Kind(models.TextChoices):
        SHARE = "share", _("Share")
        BOND = "bond", _("Corporate bond")
        GOVERNMENT_BOND = "government_bond", _("Government bond")
        FUND_UNIT = "fund_unit", _("Fund unit")
        CURRENCY = "currency", _("Foreign currency")

    class Repayment(models.TextChoices):
        BULLET = "bullet", _("All at maturity")
        ANNUITY = "annuity", _("Annuity")
        EQUAL_PRINCIPAL = "equal_principal", _("Equal parts of principal")

    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.SHARE)
    isin = models.CharField("ISIN", max_length=12, blank=True, validators=[validate_isin])
    currency = models.CharField(_("currency"), max_length=3, validators=[validate_currency])
    quantity_issued = models.PositiveBigIntegerField(
        _("quantity issued"),
        null=True,
        blank=True,
        validators=[validate_positive, MaxValueValidator(10**14)],
    )
    is_preference = models.BooleanField(_("preference shares"), default=False)

    nominal = optional_number(_("nominal value"))
    coupon_rate = ExactField(_("coupon, % a year"), null=True, blank=True)
    coupons_per_year = models.PositiveSmallIntegerField(_("coupons a year"), null=True, blank=True)
    maturity = models.DateField(_("maturity"), null=True, blank=True, validators=[validate_year])
    issue_date = models.DateField(
        _("interest runs from"), null=True, blank=True, validators=[validate_year]
    )
    first_coupon = models.DateField(
        _("first coupon"),
        null=True,
        validators=[validate_year],
        blank=True,
        help_text=_("Only for a long first period."),
    )
    day_count = models.CharField(
        _("day count"),
        max_length=12,
        blank=True,
        choices=[(name, name) for name in get_args(terms.DayCount)],
        help_text=_("Empty: the rulebook's."),
    )
    end_of_month = models.BooleanField(_("coupons fall on month ends"), default=False)
    repayment = models.CharField(
        _("repayment"), max_length=20, choices=Repayment, default=Repayment.BULLET
    )
    instalments = models.PositiveSmallIntegerField(
        _("instalments"), default=1, help_text=_("On how many of the last coupon dates.")
    )

    class Meta:
        abstract = True

    @property
    def bond_terms(self) -> bonds.BondTerms | None:
        if self.kind not in terms.BOND_KINDS or not self.nominal or not self.maturity:
            return None
        values: dict[str, Any] = {
            "day_count": self.day_count or None,
            "repayment": str(self.repayment),
        }
        return bonds.BondTerms(
            nominal=to_units(self.nominal),
            coupon_rate=self.coupon_rate or Decimal(0),
            coupons_per_year=self.coupons_per_year or 1,
            maturity=self.maturity,
            issue_date=self.issue_date,
            first_coupon=self.first_coupon,
            end_of_month=self.end_of_month,
            instalments=self.instalments,
            **values,
        )

    def _bond_problems(self) -> Problems:
        if self.kind not in terms.BOND_KINDS:
            has_terms = self.coupon_rate is not None or self.maturity is not None
            return {"kind": _("Only a bond has a coupon or a maturity.")} if has_terms else {}
        needed = ["nominal", "maturity", *(["coupons_per_year"] if self.coupon_rate else [])]
        if missing := [name for name in needed if not getattr(self, name)]:
            return dict.fromkeys(missing, _("A bond needs this."))
        bond = self.bond_terms
        return dict(bonds.problems(bond)) if bond else {}
