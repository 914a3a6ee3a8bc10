import hashlib
import json
from typing import Any, NamedTuple, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listings.models.issuers import Issuer
from listings.models.scoping import IssuerRecords, issuer_of
from listings.models.securities import Security
from office import clock, rules
from office.models import Deadline, Upload

LANGUAGES = ("local", "english")
TEXT_FIELDS = ("title_local", "text_local", "title_english", "text_english")


class Duty(models.Model):
    """One periodic disclosure that an issuer owes."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, "duties", verbose_name=_("issuer"))
    security = models.ForeignKey(
        Security, models.PROTECT, "+", null=True, verbose_name=_("security")
    )
    kind = models.CharField(_("kind"), max_length=30)
    period_end = models.DateField(_("period ends"))
    deadline = models.OneToOneField(Deadline, models.PROTECT, null=True, related_name="+")
    is_excused = models.BooleanField(_("excused"), default=False)

    objects = IssuerRecords.as_manager()

    class Meta:
        verbose_name = _("duty of disclosure")
        verbose_name_plural = _("duties of disclosure")
        ordering = ["deadline__due_at", "id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.deadline.title if self.deadline else self.kind


class DisclosureQuerySet(models.QuerySet):
    def published(self) -> Self:
        return self.exclude(first_published_at=None)

    def visible_to(self, user: Any) -> Self:
        if issuer := issuer_of(user):
            return self.filter(models.Q(issuer=issuer) | ~models.Q(first_published_at=None))
        return self if user.has_perm("listings.view_disclosureversion") else self.published()


class Disclosure(models.Model):
    issuer = models.ForeignKey(Issuer, models.PROTECT, "disclosures", verbose_name=_("issuer"))
    security = models.ForeignKey(
        Security, models.PROTECT, "+", null=True, blank=True, verbose_name=_("security")
    )
    kind = models.CharField(_("kind"), max_length=30)
    duty = models.OneToOneField(
        Duty, models.PROTECT, null=True, blank=True, related_name="disclosure"
    )
    event_on = models.DateField(_("day of the event"), null=True, blank=True)
    first_published_at = models.DateTimeField(null=True, blank=True, db_index=True)

    objects = DisclosureQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        # Never its subject: this text reaches the audit trail, which more people read.
        return _("Disclosure %(number)s of %(issuer)s") % {
            "number": self.pk,
            "issuer": self.issuer.code,
        }

    @property
    def kind_name(self) -> str:
        kind = rules.in_force().listing.disclosures.get(self.kind)
        return kind.name if kind else self.kind


class Rendition(NamedTuple):
    """A disclosure in one language."""

    language: str
    title: str
    text: str
    file: Upload | None
    url: str


class VersionQuerySet(models.QuerySet):
    def published(self) -> Self:
        return self.filter(status="published")

    def waiting_for_issuer(self) -> Self:
        """Returned, and not yet followed by a corrected version."""
        later = DisclosureVersion.objects.filter(
            disclosure=models.OuterRef("disclosure"), number__gt=models.OuterRef("number")
        )
        return self.filter(~models.Exists(later), status="returned")

    def visible_to(self, user: Any) -> Self:
        """Whoever shows an unpublished one must also call `disclosures.log_views`."""
        if issuer := issuer_of(user):
            return self.filter(models.Q(disclosure__issuer=issuer) | models.Q(status="published"))
        return self if user.has_perm("listings.view_disclosureversion") else self.published()


class DisclosureVersion(models.Model):
    """What the issuer sent. Only its status ever changes; a correction is a further version."""

    class Status(models.TextChoices):
        SUBMITTED = "submitted", _("Waiting for the exchange")
        SCHEDULED = "scheduled", _("Scheduled")
        PUBLISHED = "published", _("Published")
        RETURNED = "returned", _("Returned")
        REPLACED = "replaced", _("Replaced before publication")

    PENDING = (Status.SUBMITTED, Status.SCHEDULED)

    disclosure = models.ForeignKey(Disclosure, models.PROTECT, "versions")
    number = models.PositiveIntegerField(_("version"))
    title_local = models.CharField(_("title, in the local language"), max_length=300, blank=True)
    text_local = models.TextField(_("text, in the local language"), max_length=50_000, blank=True)
    file_local = models.ForeignKey(Upload, models.PROTECT, "+", null=True, blank=True)
    title_english = models.CharField(_("title, in English"), max_length=300, blank=True)
    text_english = models.TextField(_("text, in English"), max_length=50_000, blank=True)
    file_english = models.ForeignKey(Upload, models.PROTECT, "+", null=True, blank=True)
    correction = models.TextField(_("what is corrected"), max_length=2000, blank=True)
    submitted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        verbose_name=_("sent by"),
    )
    submitted_at = models.DateTimeField(_("received"), default=clock.now)
    is_late = models.BooleanField(_("received late"), default=False)
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.SUBMITTED, db_index=True
    )
    publish_at = models.DateTimeField(_("to be published from"), null=True, blank=True)
    published_at = models.DateTimeField(_("published"), null=True, blank=True)
    return_reason = models.TextField(_("why it was returned"), blank=True)

    objects = VersionQuerySet.as_manager()

    class Meta:
        verbose_name = _("disclosure")
        verbose_name_plural = _("disclosures")
        ordering = ["-id"]
        default_permissions = ["view", "change"]
        constraints = [
            models.UniqueConstraint(fields=["disclosure", "number"], name="one_disclosure_version")
        ]

    def __str__(self) -> str:
        return _("%(disclosure)s, version %(number)s") % {
            "disclosure": self.disclosure,
            "number": self.number,
        }

    @property
    def title(self) -> str:
        return self.title_english or self.title_local

    @property
    def receipt(self) -> str:
        return f"R-{self.disclosure_id:05}-{self.number}"

    @property
    def text_sha256(self) -> str:
        """Of the JSON list of the four titles and texts."""
        return hashlib.sha256(
            json.dumps([getattr(self, name) for name in TEXT_FIELDS]).encode()
        ).hexdigest()

    @property
    def renditions(self) -> list[Rendition]:
        return [
            Rendition(
                language,
                getattr(self, f"title_{language}"),
                getattr(self, f"text_{language}"),
                getattr(self, f"file_{language}"),
                reverse("disclosure-file", args=[self.pk, language]),
            )
            for language in LANGUAGES
            if getattr(self, f"title_{language}")
        ]
