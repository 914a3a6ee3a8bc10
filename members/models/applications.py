from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models.firms import Firm, Member
from office import audiences
from office.fields import validate_code
from office.models import Decision


class MemberApplication(Firm):
    class Status(models.TextChoices):
        DRAFT = "draft", _("With the applicant")
        SUBMITTED = "submitted", _("Submitted")
        APPROVED = "approved", _("Approved: the contract is to be signed")
        SIGNED = "signed", _("Signed by the applicant")
        ADMITTED = "admitted", _("Admitted")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    UNDER_WAY = (Status.DRAFT, Status.SUBMITTED, Status.APPROVED, Status.SIGNED)

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("login")
    )
    contact_name = models.CharField(_("contact person"), max_length=200)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    submitted_at = models.DateTimeField(_("submitted"), null=True, blank=True)
    missing = models.TextField(_("the exchange asks for"), blank=True)
    decision = models.ForeignKey(Decision, models.PROTECT, "+", null=True, blank=True)
    code = models.CharField(
        _("trading code"), max_length=12, blank=True, validators=[validate_code]
    )
    signed_by = models.CharField(_("signed by"), max_length=200, blank=True)
    signed_at = models.DateTimeField(_("signed"), null=True, blank=True)
    # Set beforehand when a former member applies again.
    member = models.ForeignKey(
        Member, models.PROTECT, "applications", null=True, blank=True, verbose_name=_("member")
    )

    class Meta:
        verbose_name = _("application for membership")
        verbose_name_plural = _("applications for membership")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.name

    @property
    def party(self) -> audiences.Party:
        return audiences.Party(f"applicant:{self.pk}", self.name)

    @property
    def has_contract(self) -> bool:
        return self.status in (self.Status.APPROVED, self.Status.SIGNED, self.Status.ADMITTED)
