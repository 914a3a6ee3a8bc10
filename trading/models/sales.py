"""One-sided auctions and their bids as they stand. Only the runner writes them."""

from functools import lru_cache
from typing import Self

import msgspec
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import Member
from office.fields import CASH_PLACES, ExactField
from rulebook.sale_schema import ENTRY_PHASES, SaleRule
from trading import labels, sale_labels
from trading.engine.sales.records import LIVE
from trading.models.orders import Trade
from trading.models.sale_requests import EnteredQuerySet, SaleRequest, title


@lru_cache(maxsize=64)
def _decoded(text: str) -> SaleRule:
    return msgspec.json.decode(text, type=SaleRule)


class SaleQuerySet(models.QuerySet):
    def live(self) -> Self:
        return self.filter(status__in=LIVE)

    def ended(self) -> Self:
        return self.exclude(status__in=LIVE)


class Sale(models.Model):
    id = models.BigIntegerField(_("number"), primary_key=True)
    request = models.OneToOneField(
        SaleRequest, models.PROTECT, related_name="sale", verbose_name=_("request")
    )
    kind = models.CharField(_("rulebook's table"), max_length=30)
    rule_text = models.TextField()
    session = models.CharField(_("trades as"), max_length=12, choices=labels.SESSIONS)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", verbose_name=_("security")
    )
    currency = models.CharField(_("currency"), max_length=3)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("initiator")
    )
    account = models.CharField(_("its account"), max_length=34, blank=True)
    broker = models.CharField(_("broker"), max_length=12, blank=True)
    quantity = models.BigIntegerField(_("quantity"))
    least_quantity = models.BigIntegerField(_("minimum quantity"))
    price = ExactField(_("price"))
    step = ExactField(_("price step"))
    announced_at = models.DateTimeField(_("announced"))
    starts_at = models.DateTimeField(_("starts"))
    last_bids_at = models.DateTimeField(_("bids until"), null=True)
    barred = models.JSONField(_("barred accounts"))

    status = models.CharField(
        _("status"), max_length=10, choices=sale_labels.STATUSES, db_index=True
    )
    phase_index = models.SmallIntegerField()
    phase_ends_at = models.DateTimeField(_("phase ends"), null=True)
    extensions = models.PositiveIntegerField(_("extensions"))
    offered_by = models.CharField(
        _("order entered by"), max_length=10, choices=sale_labels.OFFERED_BY, blank=True
    )
    is_maintained = models.BooleanField(_("maintained"), null=True)
    traded = models.BigIntegerField(_("traded"))
    value = ExactField(_("value"), places=CASH_PLACES)
    single_price = ExactField(_("single price"), null=True)
    fee = ExactField(_("initiator's fee"), places=CASH_PLACES)
    ending = models.CharField(_("because"), max_length=20, choices=sale_labels.ENDINGS, blank=True)
    ended_at = models.DateTimeField(_("ended"), null=True)
    returns_on = models.DateField(_("to be returned by"), null=True)

    objects = SaleQuerySet.as_manager()

    class Meta:
        verbose_name = _("auction or offer")
        verbose_name_plural = _("auctions and offers")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return title(self.security_id, self.rule.name, self.pk)

    def get_absolute_url(self) -> str:
        return reverse("portal-sale", args=[self.pk])

    @property
    def rule(self) -> SaleRule:
        return _decoded(self.rule_text)

    @property
    def is_live(self) -> bool:
        return self.status in LIVE

    @property
    def phase(self) -> str:
        return self.rule.phases[self.phase_index].phase if self.status == "running" else ""

    @property
    def state(self) -> str:
        return str(sale_labels.PHASES.get(self.phase) or self.get_status_display())

    @property
    def takes_bids(self) -> bool:
        return self.phase in ENTRY_PHASES

    @property
    def awaits_offer(self) -> bool:
        return self.phase == "offer" and not self.offered_by

    @property
    def principal(self) -> str:
        """As far as it is published."""
        rule = self.rule.request
        return self.request.principal if rule and rule.names_principal else ""

    @property
    def trades(self) -> models.QuerySet[Trade]:
        found: models.QuerySet[Trade] = Trade.objects.filter(deal=self.pk, session=self.session)
        return found


class Bid(models.Model):
    id = models.BigIntegerField(_("number"), primary_key=True)
    sale = models.ForeignKey(Sale, models.PROTECT, "bids", verbose_name=_("auction or offer"))
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    ref = models.CharField(_("member's ref"), max_length=64)
    broker = models.CharField(_("broker"), max_length=12, blank=True)
    account = models.CharField(_("account"), max_length=34, blank=True)
    quantity = models.BigIntegerField(_("quantity"))
    price = ExactField(_("price"))
    status = models.CharField(_("status"), max_length=13, choices=sale_labels.BID_STATUSES)
    filled = models.BigIntegerField(_("filled"))
    trade_price = ExactField(_("traded at"), null=True)
    entered_at = models.DateTimeField(_("entered"))
    changed_at = models.DateTimeField(_("changed"))

    objects = EnteredQuerySet.as_manager()

    class Meta:
        verbose_name = _("bid")
        verbose_name_plural = _("bids")
        ordering = ["-id"]
        default_permissions = ["view"]
        constraints = [models.UniqueConstraint(fields=["member", "ref"], name="one_bid_a_ref")]

    def __str__(self) -> str:
        return f"{self.member_id} {self.ref}"
