"""What happens to a security once it is listed."""

from datetime import date
from typing import Any, Self

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models.scoping import SecurityRecords, issuer_of
from listings.models.securities import Security
from listings.models.terms import optional_number
from office import clock, rules
from office.fields import ExactField, validate_positive
from office.forms import validate_year
from office.models import Decision, Upload


class ShareChange(models.Model):
    class Cause(models.TextChoices):
        NEW_ISSUE = "new_issue", _("New issue")
        MERGER = "merger", _("Merger")
        CONDITIONAL_INCREASE = "conditional_increase", _("Conditional increase of capital")
        DECREASE = "decrease", _("Decrease of capital")
        SPIN_OFF = "spin_off", _("Spin-off")
        CONVERSION = "conversion", _("Conversion")

    class Status(models.TextChoices):
        SUBMITTED = "submitted", _("Waiting for a decision")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")

    security = models.ForeignKey(Security, models.PROTECT, "+", verbose_name=_("security"))
    cause = models.CharField(_("cause"), max_length=20, choices=Cause)
    old_quantity = models.PositiveBigIntegerField(_("quantity before"), null=True, blank=True)
    new_quantity = models.PositiveBigIntegerField(
        _("new total quantity"), validators=[validate_positive, MaxValueValidator(10**14)]
    )
    registered_on = models.DateField(_("registered on"), validators=[validate_year])
    evidence = models.OneToOneField(Upload, models.PROTECT, related_name="+")
    submitted_at = models.DateTimeField(_("submitted"), default=clock.now)
    is_late = models.BooleanField(_("submitted late"), default=False)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.SUBMITTED)
    decision = models.ForeignKey(
        Decision, models.PROTECT, "+", null=True, blank=True, verbose_name=_("decision")
    )

    objects = SecurityRecords.as_manager()

    class Meta:
        verbose_name = _("change in shares")
        verbose_name_plural = _("changes in shares")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return f"{self.security}: {self.new_quantity:,}"

    @property
    def status_for_issuer(self) -> Status:
        """The issuer learns of a decision when it is delivered."""
        is_told = self.decision is not None and self.decision.delivered_on is not None
        return self.Status(self.status) if is_told else self.Status.SUBMITTED


class Review(models.Model):
    held_at = models.DateTimeField(_("held"), default=clock.now)
    findings = models.JSONField(default=list)

    class Meta:
        verbose_name = _("periodic review")
        verbose_name_plural = _("periodic reviews")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return str(rules.local(self.held_at).date())


class SegmentMove(models.Model):
    """A move between segments, or with no segment to go to, off the exchange."""

    class Ground(models.TextChoices):
        CRITERIA_LOST = "criteria_lost", _("It no longer meets the criteria")
        FALSE_INFORMATION = "false_information", _("It was listed on false information")
        BANKRUPTCY = "bankruptcy", _("Bankruptcy or liquidation has been opened")
        WITHDRAWN = "withdrawn", _("The securities are withdrawn or have matured")
        CEASED = "ceased", _("The issuer has ceased to exist, or changed its legal form")
        ISSUER_REQUEST = "issuer_request", _("The issuer asks for it")
        INVESTORS = "investors", _("Investors could be harmed")
        UNTRADED = "untraded", _("It has not traded for too long")
        NON_DISCLOSURE = "non_disclosure", _("The issuer does not disclose as it must")
        LATE_FILING = "late_filing", _("The issuer's reports are long overdue")
        CRITERIA_MET = "criteria_met", _("It meets the criteria of a higher segment")
        CAUSE_REMOVED = "cause_removed", _("The cause of an earlier move is removed")
        APPLICATION = "application", _("The issuer's application")
        SANCTION = "sanction", _("A sanction")

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Proposed")
        DISMISSED = "dismissed", _("Dismissed")
        DECIDED = "decided", _("Decided")
        DONE = "done", _("Done")
        UNDONE = "undone", _("Undone")

    PENDING = (Status.PROPOSED, Status.DECIDED)

    # The same cause proposes a move once, even if staff dismiss it.
    key = models.CharField(max_length=80, unique=True, null=True, blank=True, editable=False)
    security = models.ForeignKey(Security, models.PROTECT, "moves", verbose_name=_("security"))
    from_segment = models.CharField(max_length=30, blank=True)
    to_segment = models.CharField(max_length=30, blank=True)
    ground = models.CharField(_("ground"), max_length=20, choices=Ground)
    findings = models.TextField(_("findings"), blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PROPOSED)
    effective_on = models.DateField(_("takes effect on"), null=True)
    may_apply_from = models.DateField(_("may apply again from"), null=True)
    decision = models.ForeignKey(
        Decision, models.PROTECT, "+", null=True, verbose_name=_("decision")
    )

    class Meta:
        verbose_name = _("move or delisting")
        verbose_name_plural = _("moves and delistings")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        if not self.to_segment:
            return _("%s is delisted") % self.security
        names = {
            "symbol": self.security,
            "segment": rules.in_force().listing.segment_name(self.to_segment),
        }
        return _("%(symbol)s moves to: %(segment)s") % names


class CorporateActionQuerySet(SecurityRecords):
    def announced(self) -> Self:
        return self.exclude(announced_at=None)

    def visible_to(self, user: Any) -> Self:
        if not issuer_of(user) and user.has_perm("listings.view_corporateaction"):
            return self
        own = (
            models.Q(security__issuer=issuer) if (issuer := issuer_of(user)) else models.Q(pk=None)
        )
        return self.filter(own | ~models.Q(announced_at=None))


class CorporateAction(models.Model):
    class Kind(models.TextChoices):
        DIVIDEND = "dividend", _("Dividend")
        COUPON = "coupon", _("Coupon")
        SPLIT = "split", _("Split")
        REDEMPTION = "redemption", _("Redemption")

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Waiting for the exchange")
        ANNOUNCED = "announced", _("Announced")
        APPLIED = "applied", _("In effect")
        CANCELLED = "cancelled", _("Cancelled")

    security = models.ForeignKey(
        Security, models.PROTECT, "corporate_actions", verbose_name=_("security")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    record_date = models.DateField(_("record date"), validators=[validate_year])
    payment_date = models.DateField(
        _("payment date"),
        null=True,
        blank=True,
        validators=[validate_year],
        help_text=_("Not for a split."),
    )
    amount = optional_number(
        _("amount for one security"),
        help_text=_("A bond's coupon, or its redemption at maturity, is worked out."),
    )
    new_shares = models.PositiveIntegerField(
        _("split: new shares"),
        null=True,
        blank=True,
        validators=[validate_positive, MaxValueValidator(10_000)],
    )
    old_shares = models.PositiveIntegerField(
        _("split: for so many old ones"),
        null=True,
        blank=True,
        validators=[validate_positive, MaxValueValidator(10_000)],
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PROPOSED)
    announced_at = models.DateTimeField(_("announced"), null=True, blank=True)
    applied_on = models.DateField(null=True, blank=True)
    reference_before = ExactField(_("reference price before"), null=True, blank=True)
    reference_after = ExactField(_("reference price after"), null=True, blank=True)

    objects = CorporateActionQuerySet.as_manager()

    class Meta:
        verbose_name = _("corporate action")
        verbose_name_plural = _("corporate actions")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.security}"

    @property
    def ex_date(self) -> date:
        """Until it has come, it follows the calendar and the settlement cycle."""
        if self.applied_on:
            return self.applied_on
        return rules.calendar().ex_date(
            self.record_date, rules.in_force(self.record_date).settlement.days
        )

    @property
    def terms(self) -> str:
        if self.kind == self.Kind.SPLIT:
            return _("%(new)s new for %(old)s old") % {
                "new": self.new_shares,
                "old": self.old_shares,
            }
        return f"{self.amount} {self.security.currency}"
