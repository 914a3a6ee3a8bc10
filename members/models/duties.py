"""What a member lodges with the exchange, and what is raised for staff when it does not."""

from datetime import date
from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from members.models.applications import MemberApplication
from members.models.firms import Member
from members.models.people import Broker
from office import clock
from office.fields import CASH_PLACES, ExactField, validate_currency, validate_positive
from office.forms import validate_year
from office.models import Deadline, Upload


class Guarantee(models.Model):
    member = models.ForeignKey(
        Member, models.PROTECT, "guarantees", to_field="code", verbose_name=_("member")
    )
    bank = models.CharField(_("bank"), max_length=200)
    number = models.CharField(_("number"), max_length=60)
    amount = ExactField(_("amount"), places=CASH_PLACES, validators=[validate_positive])
    currency = models.CharField(_("currency"), max_length=3, validators=[validate_currency])
    expires_on = models.DateField(_("valid until"), validators=[validate_year])
    drawn = ExactField(_("drawn"), places=CASH_PLACES, default=Decimal(0))
    released_on = models.DateField(_("released"), null=True, blank=True)

    class Meta:
        verbose_name = _("bank guarantee")
        verbose_name_plural = _("bank guarantees")
        ordering = ["expires_on", "id"]
        default_permissions = ["view", "change"]
        constraints = [
            models.UniqueConstraint(
                fields=["member", "bank", "number"],
                name="one_guarantee_a_number",
                violation_error_message=_("This guarantee is recorded already."),
            ),
            models.CheckConstraint(
                condition=models.Q(drawn__gte=0, drawn__lte=models.F("amount")),
                name="guarantee_not_overdrawn",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.member_id}: {self.bank}, {self.number}"

    @property
    def left(self) -> Decimal:
        return Decimal(self.amount - self.drawn)

    def is_valid(self, day: date) -> bool:
        return self.released_on is None and day <= self.expires_on


class Statement(models.Model):
    """One of a member's periodic statements, from the time that its period ends."""

    member = models.ForeignKey(
        Member, models.PROTECT, "statements", to_field="code", verbose_name=_("member")
    )
    kind = models.CharField(max_length=30)
    title = models.CharField(_("statement"), max_length=300)
    period_end = models.DateField(_("period ends"))
    deadline = models.OneToOneField(Deadline, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("member's statement")
        verbose_name_plural = _("members' statements")
        ordering = ["-period_end", "id"]
        default_permissions = ["view", "change"]
        constraints = [
            models.UniqueConstraint(fields=["member", "kind", "period_end"], name="one_statement")
        ]

    def __str__(self) -> str:
        return self.title


class Paper(models.Model):
    """A file for an application, a broker or a statement. A later one never replaces it."""

    application = models.ForeignKey(MemberApplication, models.PROTECT, "papers", null=True)
    broker = models.ForeignKey(Broker, models.PROTECT, "papers", null=True)
    statement = models.ForeignKey(Statement, models.PROTECT, "papers", null=True)
    item = models.CharField(max_length=30, blank=True)
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.upload)

    def get_absolute_url(self) -> str:
        return reverse("member-paper", args=[self.pk])


class Concern(models.Model):
    """A member's missed deadline that may be a ground for suspension."""

    member = models.ForeignKey(
        Member, models.PROTECT, "concerns", to_field="code", verbose_name=_("member")
    )
    deadline = models.ForeignKey(Deadline, models.PROTECT, "+")
    title = models.CharField(_("what is wrong"), max_length=350)
    rule = models.CharField(_("rule"), max_length=200)
    raised_at = models.DateTimeField(_("raised"), default=clock.now)
    closed_at = models.DateTimeField(_("closed"), null=True)
    outcome = models.TextField(_("outcome"), blank=True)

    class Meta:
        verbose_name = _("concern about a member")
        verbose_name_plural = _("concerns about members")
        ordering = ["-id"]
        default_permissions = ["view", "change"]
        constraints = [models.UniqueConstraint(fields=["deadline"], name="one_concern")]

    def __str__(self) -> str:
        return f"{self.member_id}: {self.title}"
