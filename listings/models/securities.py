from decimal import Decimal
from typing import Any, get_args

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from stdnum import isin

from listings.models.issuers import Issuer
from office import rules
from office.fields import ExactField, validate_code, validate_currency, validate_positive
from rulebook import bonds, terms
from rulebook.money import to_units
from rulebook.schema import Rulebook

Problems = dict[str, Any]


def validate_isin(value: str) -> None:
    if isin.compact(value) != value or not isin.is_valid(value):
        raise ValidationError(_("This is not a valid ISIN: check its country and last digit."))


def _optional(label: Any, *, places: int = 6, help_text: Any = "") -> ExactField:
    return ExactField(
        label,
        places=places,
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=help_text,
    )


class Security(models.Model):
    class Kind(models.TextChoices):
        SHARE = "share", _("Share")
        BOND = "bond", _("Corporate bond")
        GOVERNMENT_BOND = "government_bond", _("Government bond")
        FUND_UNIT = "fund_unit", _("Fund unit")
        CURRENCY = "currency", _("Foreign currency")

    class Market(models.TextChoices):
        LISTED = "listed", _("Listed")
        FREE = "free", _("Free market")

    class Repayment(models.TextChoices):
        BULLET = "bullet", _("All at maturity")
        ANNUITY = "annuity", _("Annuity")
        EQUAL_PRINCIPAL = "equal_principal", _("Equal parts of principal")

    symbol = models.CharField(
        _("symbol"),
        max_length=16,
        unique=True,
        validators=[validate_code],
        help_text=_("For a foreign currency, its own code, such as EUR."),
    )
    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.SHARE)
    issuer = models.ForeignKey(
        Issuer, models.PROTECT, "securities", null=True, blank=True, verbose_name=_("issuer")
    )
    isin = models.CharField("ISIN", max_length=12, blank=True, validators=[validate_isin])
    currency = models.CharField(_("currency"), max_length=3, validators=[validate_currency])
    quantity_issued = models.PositiveBigIntegerField(_("quantity issued"), null=True, blank=True)
    market = models.CharField(_("market"), max_length=10, choices=Market, default=Market.LISTED)

    first_trading_day = models.DateField(
        _("first trading day"), null=True, blank=True, help_text=_("Empty: at once.")
    )
    method = models.CharField(_("trading method"), max_length=30, blank=True)
    weekdays = models.JSONField(_("trades only on"), default=list, blank=True)
    tick = _optional(_("tick"), help_text=_("Empty: the rulebook's."))
    lot = models.PositiveIntegerField(
        _("lot"),
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=_("Empty: the rulebook's."),
    )
    starting_price = _optional(
        _("starting price"),
        help_text=_("Its last close before it trades here. Empty for a first quotation."),
    )
    price_limit = _optional(_("price limit, %"), places=2, help_text=_("Empty: the rulebook's."))
    limit_group = models.CharField(_("limit group"), max_length=30, blank=True)
    has_price_limit = models.BooleanField(_("price limit applies"), default=True)
    dynamic_limit = _optional(
        _("dynamic limit, %"), places=2, help_text=_("Empty: the rulebook's.")
    )
    has_dynamic_limit = models.BooleanField(_("dynamic limit applies"), default=True)

    nominal = _optional(_("nominal value"))
    coupon_rate = ExactField(_("coupon, % a year"), null=True, blank=True)
    coupons_per_year = models.PositiveSmallIntegerField(_("coupons a year"), null=True, blank=True)
    maturity = models.DateField(_("maturity"), null=True, blank=True)
    issue_date = models.DateField(_("interest runs from"), null=True, blank=True)
    first_coupon = models.DateField(
        _("first coupon"), null=True, blank=True, help_text=_("Only for a long first period.")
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
        verbose_name = _("security")
        verbose_name_plural = _("securities")
        ordering = ["symbol"]
        default_permissions = ["view", "add", "change"]
        constraints = [
            models.UniqueConstraint(
                fields=["isin"],
                condition=~models.Q(isin=""),
                name="one_security_an_isin",
                violation_error_message=_("Another security has this ISIN."),
            )
        ]

    def __str__(self) -> str:
        return self.symbol

    def clean(self) -> None:
        problems = self._identity_problems() | self._bond_problems()
        problems |= self.problems_under(rules.in_force())
        if problems:
            # A form cannot show an error beside a field that it has made read-only.
            if self._state.adding:
                raise ValidationError(problems)
            raise ValidationError(list(problems.values()))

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

    def problems_under(self, rulebook: Rulebook) -> Problems:
        """What stands in the way of trading this security under a rulebook, by field."""
        problems: Problems = {}
        if self.kind not in rulebook.securities.kinds:
            message = _("The rulebook has no such kind of security (%s).")
            problems["kind"] = message % rulebook.securities.article
        if self.method and self.method not in rulebook.methods:
            problems["method"] = _("The rulebook has no method “%s”.") % self.method
        groups = rulebook.price_limit.groups if rulebook.price_limit else {}
        if self.limit_group and self.limit_group not in groups:
            problems["limit_group"] = _("The rulebook has no limit group “%s”.") % self.limit_group
        return problems

    def _identity_problems(self) -> Problems:
        problems: Problems = {}
        others = Security.objects.exclude(pk=self.pk)
        # Balances and obligations name cash and securities alike, by code.
        if self.kind == self.Kind.CURRENCY:
            if (
                not (len(self.symbol) == 3 and self.symbol.isalpha())
                or self.symbol == self.currency
            ):
                problems["symbol"] = _("Give the code of the foreign currency, such as EUR.")
        else:
            own = (self.currency, rules.in_force().currency)
            if self.symbol in own or others.filter(currency=self.symbol).exists():
                problems["symbol"] = _("This is the code of a currency in use.")
            if not self.isin:
                problems["isin"] = _("A security needs an ISIN.")
            if self.issuer_id is None:
                problems["issuer"] = _("A security needs an issuer.")
        if others.filter(symbol=self.currency).exclude(kind=self.Kind.CURRENCY).exists():
            problems["currency"] = _("This is the symbol of a security.")
        if not set(self.weekdays or ()) <= set(terms.WEEKDAYS):
            problems["weekdays"] = _("Name days of the week.")
        return problems

    def _bond_problems(self) -> Problems:
        if self.kind not in terms.BOND_KINDS:
            has_terms = self.coupon_rate is not None or self.maturity is not None
            return {"kind": _("Only a bond has a coupon or a maturity.")} if has_terms else {}
        needed = ["nominal", "maturity", *(["coupons_per_year"] if self.coupon_rate else [])]
        if missing := [name for name in needed if not getattr(self, name)]:
            return dict.fromkeys(missing, _("A bond needs this."))
        bond = self.bond_terms
        return dict(bonds.problems(bond)) if bond else {}
