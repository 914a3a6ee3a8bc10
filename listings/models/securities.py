from datetime import date
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models.issuers import Issuer
from listings.models.terms import IssueTerms, Problems, optional_number
from office import rules
from office.fields import validate_code, validate_positive
from office.forms import validate_year
from rulebook import terms
from rulebook.schema import Rulebook


class SecurityQuerySet(models.QuerySet):
    def not_delisted(self, day: date) -> Self:
        return self.exclude(last_trading_day__lt=day)


class Security(IssueTerms):
    class Market(models.TextChoices):
        LISTED = "listed", _("Listed")
        FREE = "free", _("Free market")

    symbol = models.CharField(
        _("symbol"),
        max_length=16,
        unique=True,
        validators=[validate_code],
        help_text=_("For a foreign currency, its own code, such as EUR."),
    )
    issuer = models.ForeignKey(
        Issuer, models.PROTECT, "securities", null=True, blank=True, verbose_name=_("issuer")
    )
    market = models.CharField(_("market"), max_length=10, choices=Market, default=Market.LISTED)

    segment = models.CharField(_("segment"), max_length=30, blank=True)
    # Duties of disclosure that fall due after this day are the segment's.
    segment_since = models.DateField(_("in the segment since"), null=True, blank=True)
    last_trading_day = models.DateField(_("last trading day"), null=True, blank=True)

    first_trading_day = models.DateField(
        _("first trading day"),
        null=True,
        validators=[validate_year],
        blank=True,
        help_text=_("Empty: at once."),
    )
    method = models.CharField(_("trading method"), max_length=30, blank=True)
    weekdays = models.JSONField(_("trades only on"), default=list, blank=True)
    tick = optional_number(_("tick"), help_text=_("Empty: the rulebook's."))
    lot = models.PositiveIntegerField(
        _("lot"),
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=_("Empty: the rulebook's."),
    )
    starting_price = optional_number(
        _("starting price"),
        help_text=_("Its last close before it trades here. Empty for a first quotation."),
    )
    price_limit = optional_number(
        _("price limit, %"), places=2, help_text=_("Empty: the rulebook's.")
    )
    limit_group = models.CharField(_("limit group"), max_length=30, blank=True)
    has_price_limit = models.BooleanField(_("price limit applies"), default=True)
    dynamic_limit = optional_number(
        _("dynamic limit, %"), places=2, help_text=_("Empty: the rulebook's.")
    )
    has_dynamic_limit = models.BooleanField(_("dynamic limit applies"), default=True)

    objects = SecurityQuerySet.as_manager()
    named_by = ("symbol",)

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
    def segment_name(self) -> str:
        return rules.in_force().listing.segment_name(self.segment)

    def problems_under(self, rulebook: Rulebook) -> Problems:
        """What stands in the way of trading this security under a rulebook, by field."""
        problems: Problems = {}
        if self.kind not in rulebook.securities.kinds:
            message = _("The rulebook has no such kind of security (%s).")
            problems["kind"] = message % rulebook.securities.article
        segment = rulebook.listing.segments.get(self.segment)
        if (
            self.segment
            and not self.last_trading_day
            and not (segment and segment.takes(self.kind))
        ):
            problems["segment"] = (
                _("The rulebook has no segment “%s” for this kind of security.") % self.segment
            )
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
