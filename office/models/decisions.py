from datetime import date, timedelta
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import audiences, clock, confidential
from office.models.parties import PartyRecord, matter_fields
from rulebook.refusal import is_setting


class DecisionQuerySet(confidential.MarkedQuerySet):
    def visible_to(self, user: Any) -> Self:
        """A party sees a decision from its delivery, when the time to appeal starts."""
        if user.has_perm("office.view_decision"):
            cleared: Self = self.cleared_for(user)
            return cleared
        return self.filter(audience__in=audiences.of(user)).exclude(delivered_on=None)

    def about(self, matter: models.Model) -> Self:
        return self.filter(**matter_fields(matter)).select_related("sanction")


class Decision(PartyRecord):
    """A reasoned decision about a party, with its delivery and the appeal that it allows."""

    kind = models.CharField(_("kind"), max_length=40)
    title = models.CharField(_("decision"), max_length=300)
    reasons = models.TextField(_("reasons"))
    rule = models.CharField(_("rule"), max_length=200)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("decided"), default=clock.now)
    is_public = models.BooleanField(_("published"))
    delivered_on = models.DateField(_("delivered"), null=True)
    appeal_days = models.PositiveSmallIntegerField(_("days to appeal"))
    appeal_to = models.CharField(_("appeal to"), max_length=200)
    appeal_rule = models.CharField(_("rule on appeals"), max_length=200)
    ruling_days = models.PositiveSmallIntegerField(_("days to rule on an appeal"), null=True)
    is_overturned = models.BooleanField(_("overturned"), default=False)
    is_confidential = confidential.mark()

    objects = DecisionQuerySet.as_manager()

    class Meta:
        verbose_name = _("decision")
        verbose_name_plural = _("decisions")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.title

    @property
    def number(self) -> str:
        return f"D-{self.pk:05}"

    @property
    def article(self) -> str:
        """For the public, to whom the name of a setting means nothing."""
        return "" if is_setting(self.rule) else self.rule

    @property
    def last_appeal_day(self) -> date | None:
        return self.delivered_on and self.delivered_on + timedelta(days=self.appeal_days)

    @property
    def filed_appeal(self) -> "Appeal | None":
        return getattr(self, "appeal", None)

    def is_appealable(self, today: date) -> bool:
        last = None if self.is_overturned else self.last_appeal_day
        return last is not None and today <= last and self.filed_appeal is None

    def is_final(self, today: date) -> bool:
        """It stands, and no appeal is open or still possible."""
        if self.is_overturned:
            return False
        if appeal := self.filed_appeal:
            return appeal.outcome == Appeal.Outcome.DISMISSED
        return self.delivered_on is not None and not self.is_appealable(today)


class Appeal(models.Model):
    class Outcome(models.TextChoices):
        OPEN = "open", _("Open")
        UPHELD = "upheld", _("Upheld: the decision is overturned")
        DISMISSED = "dismissed", _("Dismissed: the decision stands")

    decision = models.OneToOneField(Decision, models.PROTECT, related_name="appeal")
    grounds = models.TextField(_("grounds"))
    filed_at = models.DateTimeField(_("filed"), default=clock.now)
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, default=Outcome.OPEN)
    ruling = models.TextField(_("ruling"), blank=True)
    ruled_at = models.DateTimeField(_("ruled"), null=True)

    class Meta:
        default_permissions = ()
        permissions = [("rule_appeal", "Can record the ruling on an appeal")]

    def __str__(self) -> str:
        return str(_("Appeal against %s") % self.decision.number)


def _made_known(*circles: str) -> models.Q:
    return models.Q(
        made_known_to__in=circles, decision__is_overturned=False, began_at__isnull=False
    )


class SanctionQuerySet(models.QuerySet):
    def public(self) -> Self:
        return self.filter(_made_known("public"))

    def cleared_for(self, user: Any) -> Self:
        """For staff who may view sanctions. A confidential one shows once it is published."""
        if user.has_perm(confidential.PERMISSION):
            return self
        return self.filter(models.Q(decision__is_confidential=False) | _made_known("public"))

    def visible_to(self, user: Any) -> Self:
        if user.has_perm("office.view_sanction"):
            return self.cleared_for(user)
        own = audiences.of(user)
        known = _made_known("public", *(["members"] if audiences.MEMBERS in own else []))
        delivered = models.Q(decision__audience__in=own, decision__delivered_on__isnull=False)
        return self.filter(known | delivered)

    def in_effect(self) -> Self:
        return self.filter(ended_at=None).exclude(began_at=None).exclude(effect="none")


class Sanction(models.Model):
    """The terms are copied from the rulebook when it is imposed, so later versions leave it be."""

    decision = models.OneToOneField(Decision, models.PROTECT, related_name="sanction")
    name = models.CharField(_("sanction"), max_length=200)
    made_known_to = models.CharField(_("made known to"), max_length=10)
    effect = models.CharField(_("effect"), max_length=30)
    target = models.CharField(_("applies to"), max_length=40, blank=True)  # such as a symbol
    appeal_stays = models.BooleanField(_("waits for the appeal"))
    ends_on = models.DateField(_("ends at the start of"), null=True)
    began_at = models.DateTimeField(_("in force since"), null=True)
    ended_at = models.DateTimeField(_("ended"), null=True)

    objects = SanctionQuerySet.as_manager()

    class Meta:
        verbose_name = _("sanction")
        verbose_name_plural = _("sanctions")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.decision.title

    @property
    def is_confidential(self) -> bool:
        return bool(self.decision.is_confidential)

    @property
    def state(self) -> str:
        if self.decision.is_overturned:
            return str(_("Overturned"))
        if self.ended_at:
            return str(_("Ended"))
        return str(_("In force") if self.began_at else _("Waits until the decision is final"))
