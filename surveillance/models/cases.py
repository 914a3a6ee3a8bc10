from datetime import date

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office import clock, rules
from office.models import Upload
from office.models.append_only import AppendOnlyModel
from settlement.models import Fail
from surveillance.models.alerts import Alert
from trading.models import Trade


class Case(models.Model):
    """An investigation. A member never sees it, only its requests and proceedings."""

    class Origin(models.TextChoices):
        ALERT = "alert", _("An alert")
        REFERRAL = "referral", _("A settlement default")
        AUCTION = "auction", _("A missed order in an auction")
        COMPLAINT = "complaint", _("A member's complaint")
        STAFF = "staff", _("Staff")

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")

    class Closing(models.TextChoices):
        NO_VIOLATION = "no_violation", _("No rule was broken")
        NOT_PROVED = "not_proved", _("Too little evidence")
        ADVISED = "advised", _("Slight, and settled with advice to the member")
        SANCTIONED = "sanctioned", _("A sanction was imposed")
        HANDED_OVER = "handed_over", _("Handed over to the regulator")
        TIME_BARRED = "time_barred", _("Too late for proceedings")
        DUPLICATE = "duplicate", _("Covered by another case")

    title = models.CharField(_("title"), max_length=200)
    summary = models.TextField(_("summary"))
    origin = models.CharField(_("origin"), max_length=10, choices=Origin)
    violation_on = models.DateField(_("day of the events"))
    members = models.ManyToManyField(Member, "+", verbose_name=_("members"))
    complainant = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", null=True, verbose_name=_("complainant")
    )
    alerts = models.ManyToManyField(Alert, "cases")
    fails = models.ManyToManyField(Fail, "+")
    trades = models.ManyToManyField(Trade, "+")  # besides those of its alerts

    opened_at = models.DateTimeField(_("opened"), default=clock.now)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("assigned to")
    )
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.OPEN, db_index=True
    )
    closed_at = models.DateTimeField(_("closed"), null=True)
    closing = models.CharField(_("closed because"), max_length=15, choices=Closing, blank=True)
    findings = models.TextField(_("findings"), blank=True)

    class Meta:
        verbose_name = _("case")
        verbose_name_plural = _("cases")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.number} {self.title}"

    @property
    def number(self) -> str:
        return f"C-{self.pk:05}"

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def last_day_for_proceedings(self) -> date | None:
        return rules.in_force().discipline.last_day(self.violation_on)


class InformationRequest(models.Model):
    """The member reads all of it, so it names neither the case nor its alerts."""

    class Status(models.TextChoices):
        OPEN = "open", _("Waits for the answer")
        ANSWERED = "answered", _("Answered")
        ACCEPTED = "accepted", _("Answer accepted")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    case = models.ForeignKey(Case, models.PROTECT, "requests")
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    question = models.TextField(_("question"))
    rule = models.CharField(_("rule"), max_length=200)
    asked_at = models.DateTimeField(_("asked"), default=clock.now)
    due_on = models.DateField(_("to be answered by"))
    answered_at = models.DateTimeField(_("first answered"), null=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)

    class Meta:
        verbose_name = _("request for information")
        verbose_name_plural = _("requests for information")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.number} {self.member_id}"

    @property
    def number(self) -> str:
        return f"R-{self.pk:05}"

    @property
    def takes_answers(self) -> bool:
        return self.status in (self.Status.OPEN, self.Status.ANSWERED)

    @property
    def is_late(self) -> bool:
        if self.status == self.Status.WITHDRAWN:
            return False
        return rules.local(self.answered_at or clock.now()).date() > self.due_on


class CaseReport(AppendOnlyModel):
    """The bundle as the regulator got it."""

    case = models.ForeignKey(Case, models.PROTECT, "reports")
    bundle = models.OneToOneField(Upload, models.PROTECT, related_name="+")
    message = models.TextField()
    suspects_offence = models.BooleanField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.bundle)
