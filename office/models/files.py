from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import clock, confidential
from office.models.append_only import AppendOnlyModel


class Upload(AppendOnlyModel):
    """A user's file. It has no address of its own: the record that holds it says who may see it."""

    name = models.CharField(max_length=150)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    uploaded_at = models.DateTimeField(default=clock.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name

    def read(self) -> bytes:
        return bytes(UploadContent.objects.get(upload=self).content)


class UploadContent(AppendOnlyModel):
    """Apart from its upload, so that no list ever loads the bytes."""

    upload = models.OneToOneField(Upload, models.PROTECT, primary_key=True, related_name="+")
    content = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.upload_id)


class Email(models.Model):
    """Written in the transaction of its cause, and sent afterwards."""

    created_at = models.DateTimeField(_("created"), default=clock.now)
    to = models.EmailField(_("to"))
    subject = models.CharField(_("subject"), max_length=300)
    body = models.TextField(_("text"))
    sent_at = models.DateTimeField(_("sent"), null=True, db_index=True)
    next_try_at = models.DateTimeField(_("next try"), default=clock.now)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    error = models.TextField(_("last error"), blank=True)
    attachments = models.ManyToManyField("office.Document", "+", verbose_name=_("attachments"))
    asks_for_receipt = models.BooleanField(_("asks for a receipt"), default=False, db_default=False)
    is_confidential = confidential.mark()

    objects = confidential.MarkedQuerySet.as_manager()

    class Meta:
        verbose_name = _("email")
        verbose_name_plural = _("emails")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.subject
