"""Offers to a named party. Only the runner writes these tables."""

from typing import Any

import msgspec
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.desks import Desk
from members.models import Member
from members.querysets import DeskRecords
from office.fields import CASH_PLACES, ExactField
from trading import labels
from trading.engine.offers.records import AnyTerms
from trading.models.orders import Entry

STATUSES: dict[str, Any] = {
    "open": _("Open"),
    "accepted": _("Accepted"),
    "declined": _("Declined"),
    "withdrawn": _("Withdrawn"),
    "expired": _("Expired"),
    "removed": _("Removed by the exchange"),
}
STATUS_CHOICES = list(STATUSES.items())
OPERATIONS: dict[str, Any] = {
    "submission": _("Submission"),
    "change": _("Change"),
    "removal": _("Removal"),
    "conclusion": _("Transaction conclusion"),
    "change_confirmation": _("Change confirmation"),
    "prolongation": _("Prolongation change confirmation"),
    "cut": _("Cut change confirmation"),
    "redemption": _("Redemption"),
}


class OfferParticulars(models.Model):
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", null=True, verbose_name=_("security")
    )
    side = models.CharField(_("sender's side"), max_length=4, choices=labels.SIDES)
    quantity = models.BigIntegerField(_("quantity"), null=True)
    price = ExactField(_("price"), null=True)
    currency = models.CharField(_("currency"), max_length=3)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    return_amount = ExactField(_("amount of the second leg"), places=CASH_PLACES, null=True)
    rate = ExactField(_("rate a year, %"), null=True)
    days = models.IntegerField(_("days"), null=True)

    class Meta:
        abstract = True


class OfferQuerySet(DeskRecords):
    owners = ("member", "recipient")

    def of_desk(self, desk: Desk) -> models.Q:
        if desk.only_broker:  # a sponsored client
            return models.Q(pk__in=())
        untaken = models.Q(recipient=desk.member) & ~models.Q(status="accepted")
        return desk.orders() | untaken | desk.orders("taker_", member="recipient")


class Offer(OfferParticulars):
    id = models.BigIntegerField(_("number"), primary_key=True)
    kind = models.CharField(_("kind"), max_length=24)  # the tag of its terms
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("sender")
    )
    ref = models.CharField(_("sender's ref"), max_length=64)
    broker = models.CharField(_("sender's broker"), max_length=12, blank=True)
    account = models.CharField(_("sender's account"), max_length=34, blank=True)
    recipient = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("recipient")
    )
    taker_ref = models.CharField(_("recipient's ref"), max_length=64, blank=True)
    taker_broker = models.CharField(_("recipient's broker"), max_length=12, blank=True)
    taker_account = models.CharField(_("recipient's account"), max_length=34, blank=True)
    content = models.TextField(_("terms"))
    revision = models.IntegerField(_("revision"))
    status = models.CharField(_("status"), max_length=10, choices=STATUSES, db_index=True)
    result = models.BigIntegerField(_("trade or loan"), null=True)
    sent_at = models.DateTimeField(_("sent"))
    changed_at = models.DateTimeField(_("changed"))

    objects = OfferQuerySet.as_manager()

    class Meta:
        verbose_name = _("addressed offer")
        verbose_name_plural = _("addressed offers")
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [models.Index(fields=["member", "ref"], name="offers_by_member_and_ref")]

    def __str__(self) -> str:
        return f"{self.id}: {self.member_id} → {self.recipient_id}"

    @property
    def terms(self) -> AnyTerms:
        terms: AnyTerms = msgspec.json.decode(self.content, type=AnyTerms)
        return terms

    def is_sent_from(self, desk: Desk) -> bool:
        """Only then may the sender's ref, broker and account be shown."""
        return desk.sees(self)

    def is_received_at(self, desk: Desk) -> bool:
        """Only then may the taker's ref, broker and account be shown."""
        if self.status != "accepted":
            return desk.member == self.recipient_id and not desk.only_broker
        return desk.sees(Entry(self.recipient_id, self.taker_account, "", self.taker_broker))


class OfferStep(OfferParticulars):
    """One operation on an offer, with the terms as they then stood."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    offer = models.ForeignKey(Offer, models.PROTECT, "steps", verbose_name=_("offer"))
    at = models.DateTimeField(_("time"), db_index=True)
    operation = models.CharField(_("operation"), max_length=20, choices=OPERATIONS)

    class Meta:
        verbose_name = _("operation on an offer")
        verbose_name_plural = _("operations on offers")
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.get_operation_display())
