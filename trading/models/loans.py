"""Repos and swaps. Only the runner writes loans and their steps."""

from functools import cached_property
from typing import Self

import msgspec
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.desks import Desk
from members.models import Member
from members.querysets import DeskRecords
from office import clock
from office.fields import CASH_PLACES, ExactField
from office.models import Upload
from rulebook.terms import Side
from trading import labels, loan_labels
from trading.engine.loans import records
from trading.models.market import TradingDay
from trading.models.orders import Entry


class LoanContent(models.Model):
    content = models.TextField(_("the engine's record"))

    class Meta:
        abstract = True

    @cached_property
    def record(self) -> records.Loan:
        return msgspec.json.decode(self.content, type=records.Loan)

    @property
    def securities(self) -> str:
        return loan_labels.securities(self.record.pieces)

    @property
    def days(self) -> int:
        return (self.record.due - self.record.starts).days


class LoanQuerySet(DeskRecords):
    owners = ("seller", "buyer")

    def of_desk(self, desk: Desk) -> models.Q:
        return desk.orders("sell_", member="seller") | desk.orders("buy_", member="buyer")

    def live(self) -> Self:
        return self.filter(status__in=records.LIVE_LOANS)

    def with_agreement(self) -> Self:
        """One that waits for the exchange."""
        return self.filter(resolutions__isnull=False, resolutions__is_recorded=None)


class Loan(LoanContent):
    """The seller is the one who sells in the first leg, and so borrows the cash."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    kind = models.CharField(_("kind"), max_length=12, choices=loan_labels.KINDS)
    status = models.CharField(
        _("status"), max_length=10, choices=loan_labels.STATUSES, db_index=True
    )
    seller = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("seller")
    )
    sell_account = models.CharField(_("seller's account"), max_length=34, blank=True)
    sell_broker = models.CharField(_("seller's broker"), max_length=12, blank=True)
    buyer = models.ForeignKey(Member, models.PROTECT, "+", to_field="code", verbose_name=_("buyer"))
    buy_account = models.CharField(_("buyer's account"), max_length=34, blank=True)
    buy_broker = models.CharField(_("buyer's broker"), max_length=12, blank=True)
    currency = models.CharField(_("currency"), max_length=3)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    repayment = ExactField(_("repayment"), places=CASH_PLACES)
    rate = ExactField(_("rate a year, %"))
    concluded_at = models.DateTimeField(_("concluded"))
    due = models.DateField(_("due"))

    objects = LoanQuerySet.as_manager()

    class Meta:
        verbose_name = _("repo or swap")
        verbose_name_plural = _("repos and swaps")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.id}"

    @property
    def is_live(self) -> bool:
        return self.status in records.LIVE_LOANS

    def sides_seen_from(self, desk: Desk) -> list[Side]:
        """Both, if one desk stands for two of the firm's accounts."""
        parties = {side: self.record.party(side) for side in records.SIDES}
        return [
            side
            for side, who in parties.items()
            if desk.sees(Entry(who.member, who.account, who.ref, who.broker))
        ]


class LoanStepQuerySet(models.QuerySet):
    def of_day(self, day: TradingDay) -> Self:
        """From the close before to this one, so that none falls between two days."""
        steps = self.filter(at__lte=day.closed_at or clock.now())
        earlier = TradingDay.objects.filter(date__lt=day.date).first()
        return steps.filter(at__gt=earlier.closed_at) if earlier else steps

    def transactions(self) -> Self:
        """Those that make, change or end a loan."""
        return self.exclude(operation__in=("confirmed", "unconfirmed", "overdue", "income"))


class LoanStep(LoanContent):
    """One line of a loan's history, with the loan as it then stood."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    loan = models.ForeignKey(Loan, models.PROTECT, "steps", verbose_name=_("loan"))
    at = models.DateTimeField(_("time"), db_index=True)
    operation = models.CharField(_("operation"), max_length=12, choices=loan_labels.OPERATIONS)
    side = models.CharField(_("by"), max_length=4, choices=labels.SIDES, blank=True)
    paid = ExactField(_("paid by the seller"), places=CASH_PLACES)
    late_charge = ExactField(_("charge for delay paid by the seller"), places=CASH_PLACES)
    last_trade = models.BigIntegerField()

    objects = LoanStepQuerySet.as_manager()

    class Meta:
        verbose_name = _("step of a loan")
        verbose_name_plural = _("steps of loans")
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.get_operation_display())

    @property
    def member(self) -> str:
        """Who acted, unless it was the exchange."""
        return {"sell": self.record.seller.member, "buy": self.record.buyer.member}.get(
            self.side, ""
        )


class LoanResolution(models.Model):
    """The parties' written agreement to end a loan outside the exchange."""

    loan = models.ForeignKey(Loan, models.PROTECT, "resolutions", verbose_name=_("loan"))
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("filed by")
    )
    signed_on = models.DateField(_("signed on"))
    upload = models.ForeignKey(Upload, models.PROTECT, "+", verbose_name=_("copy"))
    filed_at = models.DateTimeField(_("filed"), default=clock.now)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    is_recorded = models.BooleanField(_("recorded"), null=True)
    reason = models.TextField(_("reason for refusal"), blank=True)

    class Meta:
        verbose_name = _("agreement to end a loan")
        verbose_name_plural = _("agreements to end loans")
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["loan"],
                condition=models.Q(is_recorded=None) | models.Q(is_recorded=True),
                name="one_resolution_a_loan",
            )
        ]

    def __str__(self) -> str:
        return f"{self.loan_id}, {self.signed_on}"

    @property
    def outcome(self) -> str:
        words = {None: _("Waits for the exchange"), True: _("Recorded"), False: _("Refused")}
        return str(words[self.is_recorded])
