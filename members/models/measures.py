from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models.firms import Member
from members.models.people import Broker
from office import rules
from office.models import Decision


class Measure(models.Model):
    """Shuts a member out, or with `broker` one of its people. Their status follows from these."""

    class Kind(models.TextChoices):
        SUSPENSION = "suspension", _("Suspension")
        EXCLUSION = "exclusion", _("Exclusion")
        TERMINATION = "termination", _("Termination")

    member = models.ForeignKey(Member, models.PROTECT, "measures", to_field="code")
    broker = models.ForeignKey(Broker, models.PROTECT, "measures", null=True)
    kind = models.CharField(max_length=12, choices=Kind)
    decision = models.OneToOneField(Decision, models.PROTECT, related_name="member_measure")
    began_on = models.DateField(default=rules.today)
    ended_on = models.DateField(null=True)
    # Copied from the rulebook, so that a later version leaves it be. The last date means never.
    may_reapply_on = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.decision)
