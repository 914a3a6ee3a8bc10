from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Broker, Member
from office import audiences, clock, rules
from office.fields import CASH_PLACES, ExactField
from office.models import Decision, Invoice
from surveillance.models.cases import Case


class Proceeding(models.Model):
    """Against a member, or with `broker` against one of its people."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Proposed")
        OPENED = "opened", _("Opened")
        HEARD = "heard", _("Heard")
        SANCTIONED = "sanctioned", _("Found guilty")
        CEASED = "ceased", _("Ceased")
        DECLINED = "declined", _("Not opened")
        LAPSED = "lapsed", _("Time-barred")

    class Measure(models.TextChoices):
        SUSPENSION = "suspension", _("Temporary suspension")
        EXCLUSION = "exclusion", _("Permanent exclusion")

    RUNNING = (Status.PROPOSED, Status.OPENED, Status.HEARD)

    case = models.ForeignKey(Case, models.PROTECT, "proceedings")
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    broker = models.ForeignKey(Broker, models.PROTECT, "+", null=True, verbose_name=_("broker"))
    charge = models.TextField(_("charge"))
    rule_broken = models.CharField(_("rule said to be broken"), max_length=200)
    violation_on = models.DateField(_("day of the violation"))
    last_day = models.DateField(_("time-barred after"), null=True)
    is_minor = models.BooleanField(_("minor violation"), default=False)
    proposed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("proposed by")
    )
    proposed_at = models.DateTimeField(_("proposed"), default=clock.now)
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.PROPOSED, db_index=True
    )

    body = models.CharField(_("before"), max_length=200)
    committee = models.JSONField(_("committee"), default=list)  # names, the chair's first
    opened_at = models.DateTimeField(_("opened"), null=True)  # the accused sees it from then
    hearing_at = models.DateTimeField(_("hearing"), null=True)
    hearing_place = models.CharField(_("place"), max_length=200, blank=True)
    heard_on = models.DateField(_("hearing ended"), null=True)
    ended_at = models.DateTimeField(_("ended"), null=True)

    decision = models.OneToOneField(Decision, models.PROTECT, related_name="+", null=True)
    fine = ExactField(_("fine"), places=CASH_PLACES, null=True)
    currency = models.CharField(max_length=3, blank=True)
    payment_days = models.PositiveSmallIntegerField(default=0)
    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="+", null=True)

    proposed_measure = models.CharField(
        _("proposed to the board"), max_length=10, choices=Measure, blank=True
    )
    awaits_board = models.BooleanField(default=False)
    measure = models.OneToOneField(Decision, models.PROTECT, related_name="+", null=True)

    class Meta:
        verbose_name = _("proceeding")
        verbose_name_plural = _("proceedings")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return f"{self.number} {self.party.name}"

    @property
    def number(self) -> str:
        return f"P-{self.pk:05}"

    @property
    def party(self) -> audiences.Party:
        return (self.broker or self.member).party

    @property
    def is_running(self) -> bool:
        return self.status in self.RUNNING

    @property
    def is_time_barred(self) -> bool:
        return self.last_day is not None and rules.today() > self.last_day

    @property
    def takes_defence(self) -> bool:
        """Until the hearing begins."""
        is_before = self.hearing_at is None or clock.now() <= self.hearing_at
        return self.status == self.Status.OPENED and is_before

    @property
    def is_ripe(self) -> bool:
        """For a decision on guilt."""
        return self.status == (self.Status.PROPOSED if self.is_minor else self.Status.HEARD)

    @property
    def state(self) -> str:
        if self.decision and self.decision.is_overturned:
            return str(_("Overturned on appeal"))
        if self.decision and self.decision.filed_appeal and not self.decision.appeal.ruled_at:
            return str(_("Under appeal"))
        if self.awaits_board:
            return str(_("Waits for the board"))
        if self.status == self.Status.OPENED and self.hearing_at:
            return str(_("Hearing called"))
        return str(self.get_status_display())
