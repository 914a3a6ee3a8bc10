from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models.figures import KeyFigures
from listings.models.issuers import Issuer
from listings.models.scoping import IssuerRecords, issuer_of
from listings.models.securities import Security
from listings.models.terms import IssueTerms
from office import clock, rules
from office.fields import validate_code
from office.models import Decision, Invoice, Upload


class ApplicationQuerySet(IssuerRecords):
    def visible_to(self, user: Any) -> Self:
        """A draft is the issuer's own business."""
        rows = super().visible_to(user)
        return rows if issuer_of(user) else rows.exclude(submitted_at=None)


class Application(IssueTerms, KeyFigures):
    """To list a new security, or to move one that is listed to another segment."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Waiting for a decision")
        APPROVED = "approved", _("Approved")
        ADMITTED = "admitted", _("Admitted")
        REJECTED = "rejected", _("Rejected")
        CANCELLED = "cancelled", _("Approval cancelled")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    UNDECIDED = (Status.DRAFT, Status.SUBMITTED)
    UNDER_WAY = (Status.SUBMITTED, Status.APPROVED)

    issuer = models.ForeignKey(Issuer, models.PROTECT, "applications", verbose_name=_("issuer"))
    segment = models.CharField(_("segment"), max_length=30)
    symbol = models.CharField(_("symbol"), max_length=16, validators=[validate_code])
    security = models.ForeignKey(
        Security, models.PROTECT, "+", null=True, blank=True, verbose_name=_("security")
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    submitted_at = models.DateTimeField(_("submitted"), null=True, blank=True)
    decision = models.ForeignKey(
        Decision, models.PROTECT, "+", null=True, blank=True, verbose_name=_("decision")
    )
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, "+", null=True, blank=True, verbose_name=_("admission fee")
    )
    agreement_signed_at = models.DateTimeField(_("agreement signed"), null=True, blank=True)
    agreement_signed_by = models.CharField(_("signed by"), max_length=200, blank=True)
    first_trading_day = models.DateField(_("first trading day"), null=True, blank=True)

    objects = ApplicationQuerySet.as_manager()

    class Meta:
        verbose_name = _("listing application")
        verbose_name_plural = _("listing applications")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return f"{self.symbol}, {self.segment_name}"

    @property
    def segment_name(self) -> str:
        return rules.in_force().listing.segment_name(self.segment)

    @property
    def is_delivered(self) -> bool:
        return bool(self.decision and self.decision.delivered_on)

    @property
    def status_for_issuer(self) -> Status:
        """The issuer learns of a decision when it is delivered."""
        is_untold = (
            self.status in (self.Status.APPROVED, self.Status.REJECTED) and not self.is_delivered
        )
        return self.Status.SUBMITTED if is_untold else self.Status(self.status)

    @property
    def needs_agreement(self) -> bool:
        return not self.issuer.is_state or rules.in_force().listing.procedure.state_needs_agreement

    @property
    def awaits_signature(self) -> bool:
        is_offered = self.status == self.Status.APPROVED and self.is_delivered
        return is_offered and self.needs_agreement and self.agreement_signed_at is None


class ApplicationDocument(models.Model):
    """A later upload for the same item takes an earlier one's place; both are kept."""

    application = models.ForeignKey(Application, models.PROTECT, "documents")
    item = models.CharField(max_length=30)
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.item


class Waiver(models.Model):
    application = models.ForeignKey(Application, models.PROTECT, "waivers")
    criterion = models.CharField(max_length=30)
    reason = models.TextField()
    granted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    granted_at = models.DateTimeField(default=clock.now)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["application", "criterion"], name="one_waiver")
        ]

    def __str__(self) -> str:
        return self.criterion
