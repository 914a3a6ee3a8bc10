from datetime import date
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office import clock, rules
from office.fields import CASH_PLACES, ExactField
from trading.models import Trade


class ArbitratorQuerySet(models.QuerySet):
    def in_office(self) -> Self:
        return self.filter(dismissed_on=None, last_day__gte=rules.today())


class Arbitrator(models.Model):
    """One term of one member of the exchange's court."""

    name = models.CharField(_("name"), max_length=200)
    is_chair = models.BooleanField(_("chairs the court"), default=False)
    firm = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", null=True, verbose_name=_("works for")
    )
    appointed_on = models.DateField(_("appointed"))
    last_day = models.DateField(_("term ends"))
    dismissed_on = models.DateField(_("dismissed"), null=True)

    objects = ArbitratorQuerySet.as_manager()

    class Meta:
        verbose_name = _("member of the court")
        verbose_name_plural = _("members of the court")
        ordering = ["-last_day", "-is_chair", "name"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.name


def _seat(label: Any) -> models.ForeignKey:
    return models.ForeignKey(Arbitrator, models.PROTECT, "+", null=True, verbose_name=label)


class Dispute(models.Model):
    class Status(models.TextChoices):
        FILED = "filed", _("The panel is being chosen")
        SEATED = "seated", _("Before the panel")
        RULED = "ruled", _("Ruled")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        ANNULLED = "annulled", _("Ruling annulled")

    class Outcome(models.TextChoices):
        UPHELD = "upheld", _("The claim is upheld")
        PARTLY = "partly", _("The claim is upheld in part")
        DISMISSED = "dismissed", _("The claim is dismissed")

    PENDING = (Status.FILED, Status.SEATED)
    SEATS = ("president", "claimants_arbitrator", "respondents_arbitrator")

    claimant = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("claimant")
    )
    respondent = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("respondent")
    )
    subject = models.CharField(_("subject"), max_length=200)
    trade = models.ForeignKey(Trade, models.PROTECT, "+", null=True, verbose_name=_("trade"))
    amount = ExactField(_("amount claimed"), places=CASH_PLACES, null=True)
    currency = models.CharField(_("currency"), max_length=3)
    court = models.CharField(_("court"), max_length=200)
    rule = models.CharField(_("rule"), max_length=200)
    filed_at = models.DateTimeField(_("filed"), default=clock.now)
    answer_by = models.DateField(_("last day to answer and to choose the panel"))
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.FILED, db_index=True
    )

    claimants_arbitrator = _seat(_("claimant's arbitrator"))
    respondents_arbitrator = _seat(_("respondent's arbitrator"))
    claimants_nominee = _seat(_("president proposed by the claimant"))
    respondents_nominee = _seat(_("president proposed by the respondent"))
    president = _seat(_("president"))

    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, blank=True)
    award = ExactField(_("amount awarded"), places=CASH_PLACES, null=True)
    ruling = models.TextField(_("ruling"), blank=True)
    votes = models.PositiveSmallIntegerField(_("votes in favour, of three"), null=True)
    ended_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        verbose_name = _("dispute")
        verbose_name_plural = _("disputes")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.number} {self.subject}"

    @property
    def number(self) -> str:
        return f"S-{self.pk:05}"

    @property
    def is_pending(self) -> bool:
        return self.status in self.PENDING

    @property
    def parties(self) -> tuple[Member, Member]:
        return self.claimant, self.respondent

    @property
    def panel(self) -> list[Arbitrator]:
        """Those seated so far, the president first."""
        return [seated for seat in self.SEATS if (seated := getattr(self, seat))]

    def side_of(self, member: Member) -> str:
        """As the names of its fields begin."""
        return {self.claimant_id: "claimants", self.respondent_id: "respondents"}[member.code]

    def is_overdue(self, today: date) -> bool:
        return today > self.answer_by
