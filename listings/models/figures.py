from typing import get_args

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models.securities import Security
from office import clock
from office.fields import CASH_PLACES, ExactField
from office.models import Upload
from rulebook.criteria import Ownership
from rulebook.listing_schema import AuditOpinion

SPONSOR_FIELDS = ("sponsor_name", "sponsor_kind", "sponsor_markets", "sponsor_equity")
STATED_FIELDS = (
    "book_value",
    "converted_issue_value",
    "audit_opinion",
    "loss_years",
    "statements",
    *SPONSOR_FIELDS,
)


class KeyFigures(models.Model):
    """What the listing criteria ask about an issuer and one of its securities."""

    book_value = ExactField(
        _("book value of the shares"),
        places=CASH_PLACES,
        null=True,
        blank=True,
        help_text=_("In the exchange's currency."),
    )
    converted_issue_value = ExactField(
        _("nominal value of the issue, converted"),
        places=CASH_PLACES,
        null=True,
        blank=True,
        help_text=_("Only where the segment's criterion is in another currency than the security."),
    )
    audit_opinion = models.CharField(
        _("auditor's opinion"),
        max_length=12,
        blank=True,
        choices=[(each, each) for each in get_args(AuditOpinion)],
    )
    loss_years = models.PositiveSmallIntegerField(
        _("latest years in a row with a loss"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(100)],
    )
    statements = models.JSONField(_("statements"), default=list, blank=True)
    sponsor_name = models.CharField(_("listing sponsor"), max_length=200, blank=True)
    sponsor_kind = models.CharField(
        _("the sponsor is"),
        max_length=10,
        blank=True,
        choices=[
            ("member", _("A member of this exchange")),
            ("eu_member", _("A member of an exchange in the EU")),
            ("custodian", _("A licensed custody bank")),
            ("adviser", _("A nominated listing adviser")),
        ],
    )
    sponsor_markets = models.PositiveSmallIntegerField(
        _("an adviser's EU markets"), null=True, blank=True, validators=[MaxValueValidator(100)]
    )
    sponsor_equity = ExactField(_("an adviser's equity"), places=CASH_PLACES, null=True, blank=True)
    holder_list = models.ForeignKey(
        Upload, models.PROTECT, "+", null=True, blank=True, editable=False
    )
    holder_counts = models.JSONField(null=True, blank=True, editable=False)

    class Meta:
        abstract = True

    @property
    def ownership(self) -> Ownership | None:
        return Ownership(**self.holder_counts) if self.holder_counts else None


class FigureReport(KeyFigures):
    """A listed security's figures at one time. The periodic review reads the latest."""

    security = models.ForeignKey(
        Security, models.PROTECT, "figure_reports", verbose_name=_("security")
    )
    recorded_at = models.DateTimeField(_("recorded"), default=clock.now, editable=False)

    class Meta:
        verbose_name = _("figures for review")
        verbose_name_plural = _("figures for review")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{self.security} {self.recorded_at:%Y-%m-%d}"
