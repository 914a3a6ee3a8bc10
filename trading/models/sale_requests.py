from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.desks import Desk
from members.models import Member
from members.querysets import DeskRecords
from office import clock, rules
from office.fields import ExactField
from office.models import Decision, Upload
from rulebook.sale_schema import SaleRule
from trading.models.journal import InboxEntry


def title(symbol: str, name: str, number: int) -> str:
    values = {"symbol": symbol, "name": name, "number": number}
    return str(_("%(name)s no. %(number)s (%(symbol)s)") % values)


class EnteredQuerySet(DeskRecords):
    def of_desk(self, desk: Desk) -> models.Q:
        return desk.orders()


class SaleRequest(models.Model):
    """What an auction or offer is asked for with. Its words and files stay out of the journal."""

    class Status(models.TextChoices):
        SUBMITTED = "submitted", _("Waiting for the exchange")
        QUESTIONED = "questioned", _("Waiting for the member's answer")
        APPROVED = "approved", _("Approved")
        REFUSED = "refused", _("Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    kind = models.CharField(_("rulebook's table"), max_length=30)
    name = models.CharField(_("kind"), max_length=200)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    ref = models.CharField(_("member's ref"), max_length=64)
    broker = models.CharField(_("broker"), max_length=12, blank=True)
    account = models.CharField(_("account"), max_length=34, blank=True)
    principal = models.CharField(_("on behalf of"), max_length=200, blank=True)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    quantity = models.BigIntegerField(_("quantity"))
    least_quantity = models.BigIntegerField(_("minimum quantity"), default=0)
    price = ExactField(_("price"))
    step = ExactField(_("price step"), null=True)
    terms = models.TextField(_("payment and other terms"), blank=True)
    day = models.DateField(_("day asked for"), null=True)
    last_day = models.DateField(_("last day asked for"), null=True)
    concert = models.JSONField(_("accounts that act in concert"), default=list)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.SUBMITTED)
    filed_at = models.DateTimeField(_("filed"), default=clock.now)
    # The latest attempt to announce it. The approval stands once the engine has taken it.
    entry = models.ForeignKey(InboxEntry, models.PROTECT, "+", null=True)
    reasons = models.TextField(_("reasons"), blank=True)

    objects = EnteredQuerySet.as_manager()

    class Meta:
        verbose_name = _("request for an auction or offer")
        verbose_name_plural = _("auction requests")
        ordering = ["-id"]
        default_permissions = ["view", "change"]
        constraints = [models.UniqueConstraint(fields=["member", "ref"], name="one_sale_a_ref")]

    def __str__(self) -> str:
        return title(self.security_id, self.name, self.pk)

    def get_absolute_url(self) -> str:
        return reverse("portal-sale-request", args=[self.pk])

    @property
    def rule(self) -> SaleRule:
        """As it was filed under."""
        return rules.in_force(rules.local(self.filed_at).date()).sales[self.kind]

    @property
    def is_undecided(self) -> bool:
        return self.status in (self.Status.SUBMITTED, self.Status.QUESTIONED)

    @property
    def announced(self) -> Any:
        return getattr(self, "sale", None)

    @property
    def decisions(self) -> models.QuerySet[Decision]:
        return Decision.objects.about(self)


class SalePaper(models.Model):
    """A document, a question or an answer in a request's file."""

    request = models.ForeignKey(SaleRequest, models.PROTECT, "papers")
    title = models.CharField(max_length=200)
    text = models.TextField(blank=True)
    upload = models.ForeignKey(Upload, models.PROTECT, "+", null=True)
    is_public = models.BooleanField(default=False)  # from the announcement
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    added_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("sale-paper", args=[self.pk])
