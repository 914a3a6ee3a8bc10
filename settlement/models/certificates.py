"""Trade certificates: their check codes, who signed them, and how they reached the member."""

from datetime import datetime
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from office import clock
from office.models import Document, Email
from office.models.append_only import AppendOnlyModel
from office.models.publications import AddressedQuerySet

CODE_LENGTH = 20
CODE_GROUP = 4
_BEYOND_EVERY_ID = 2**63 - 1


class CertificateQuerySet(AddressedQuerySet):
    def with_records(self) -> Self:
        """With the seal, the deliveries and `csv_id`, and without the bytes."""
        same_place = Document.objects.filter(
            kind=OuterRef("kind"), day=OuterRef("day"), audience=OuterRef("audience")
        )
        following = same_place.filter(format=Document.Format.PDF, version=OuterRef("version") + 1)
        # A CSV keeps its version while its rows do, so take the last before the following PDF.
        tables = same_place.filter(format=Document.Format.CSV, id__lt=OuterRef("following_id"))
        end = models.Value(_BEYOND_EVERY_ID, models.BigIntegerField())
        found: Self = (
            self.annotate(following_id=Coalesce(Subquery(following.values("id")[:1]), end))
            .annotate(csv_id=Subquery(tables.order_by("-id").values("id")[:1]))
            .select_related("seal")
            .prefetch_related("deliveries__email")
            .defer("content")
        )
        return found

    def undelivered(self) -> Self:
        """Not those from before certificates were sent, which have no seal."""
        delivered = CertificateDelivery.objects.done().filter(certificate=OuterRef("pk"))
        return self.filter(~Exists(delivered), is_current=True, seal__isnull=False)


class CertificateManager(models.Manager):
    def get_queryset(self) -> Any:
        documents = super().get_queryset()
        return documents.filter(kind=Document.Kind.CERTIFICATE, format=Document.Format.PDF)


class Certificate(Document):
    """One version of a member's certificate for a day: the PDF, with a CSV beside it."""

    csv_id: int | None

    objects: ClassVar[Any] = CertificateManager.from_queryset(CertificateQuerySet)()

    class Meta:
        proxy = True
        verbose_name = _("certificate")
        verbose_name_plural = _("certificates")
        ordering = ["-day", "audience", "-version"]
        default_permissions = ["view"]
        permissions = [("deliver_certificate", "Can send a certificate again or hand it over")]

    @property
    def check_code(self) -> str:
        seal = getattr(self, "seal", None)
        return str(seal) if seal else ""

    @property
    def first_delivery(self) -> "CertificateDelivery | None":
        done = [(each.done_at, each) for each in self.deliveries.all() if each.done_at]
        return min(done, key=lambda pair: pair[0])[1] if done else None

    @property
    def delivery_state(self) -> str:
        if first := self.first_delivery:
            return first.state
        if tried := list(self.deliveries.all()):
            return tried[-1].state
        return str(_("Not sent: no email address") if self.check_code else _("Not sent"))


class CertificateSeal(models.Model):
    """The check code of one version. It is drawn before the PDF exists, which prints it."""

    day = models.DateField()
    audience = models.CharField(max_length=40)
    version = models.PositiveIntegerField()
    code = models.CharField(max_length=CODE_LENGTH, unique=True)
    certificate = models.OneToOneField(Certificate, models.PROTECT, null=True, related_name="seal")

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["day", "audience", "version"], name="one_seal")
        ]

    def __str__(self) -> str:
        starts = range(0, CODE_LENGTH, CODE_GROUP)
        return "-".join(self.code[start : start + CODE_GROUP] for start in starts)


class Signer(AppendOnlyModel):
    """The public half of a key that has signed. Kept here, so that every machine can serve it."""

    fingerprint = models.CharField(max_length=64, unique=True)
    subject = models.TextField()
    valid_until = models.DateTimeField()
    pem = models.TextField()
    first_used_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.subject


class DeliveryQuerySet(models.QuerySet):
    def done(self) -> Self:
        return self.filter(Q(email__sent_at__isnull=False) | Q(handed_over_at__isnull=False))


class CertificateDelivery(models.Model):
    """An email with the files, or a paper copy given to the member's representative."""

    certificate = models.ForeignKey(Certificate, models.PROTECT, "deliveries")
    recipient = models.CharField(max_length=254)
    email = models.OneToOneField(Email, models.PROTECT, null=True, related_name="+")
    handed_over_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(default=clock.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.CheckConstraint(
                condition=Q(email=None) ^ Q(handed_over_at=None), name="by_email_or_on_paper"
            )
        ]

    def __str__(self) -> str:
        return f"{self.state}: {self.recipient}"

    @property
    def channel(self) -> str:
        return "email" if self.email_id else "paper"

    @property
    def done_at(self) -> datetime | None:
        return self.email.sent_at if self.email else self.handed_over_at

    @property
    def state(self) -> str:
        if self.email is None:
            return str(_("Handed over on paper"))
        if self.email.sent_at:
            return str(_("Emailed"))
        return str(_("Email failed; trying again") if self.email.error else _("Email waiting"))
