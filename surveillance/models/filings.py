from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office import clock
from office.models import Upload
from office.models.append_only import AppendOnlyModel
from surveillance.models.cases import Case, InformationRequest
from surveillance.models.disputes import Dispute
from surveillance.models.proceedings import Proceeding


class Filing(AppendOnlyModel):
    """A text, perhaps with a file, on one record. Whoever may read that record may read it."""

    class Kind(models.TextChoices):
        NOTE = "note", _("Note")
        COMPLAINT = "complaint", _("Complaint")
        REFERRAL = "referral", _("Referral")
        ANSWER = "answer", _("Answer")
        EVIDENCE = "evidence", _("Evidence")
        DEFENCE = "defence", _("Written defence")
        MINUTES = "minutes", _("Minutes of the hearing")
        CLAIM = "claim", _("Claim")
        SUBMISSION = "submission", _("Submission")
        ORDER = "order", _("Procedural step")

    case = models.ForeignKey(Case, models.PROTECT, "filings", null=True)
    request = models.ForeignKey(InformationRequest, models.PROTECT, "filings", null=True)
    proceeding = models.ForeignKey(Proceeding, models.PROTECT, "filings", null=True)
    dispute = models.ForeignKey(Dispute, models.PROTECT, "filings", null=True)

    kind = models.CharField(max_length=12, choices=Kind)
    at = models.DateTimeField(default=clock.now)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    # Whose it is, even if staff entered it from paper. Without one it is the exchange's.
    member = models.ForeignKey(Member, models.PROTECT, "+", to_field="code", null=True)
    text = models.TextField()
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+", null=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.get_kind_display())

    def get_absolute_url(self) -> str:
        return reverse("case-file", args=[self.pk])
