from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class FeedBlock(models.Model):
    """What one commit of the runner added to one stream, or a part of that if it is large."""

    stream = models.CharField(max_length=40)
    last = models.BigIntegerField()  # the number of its last item
    format = models.PositiveSmallIntegerField(default=1)
    at = models.DateTimeField()
    content = models.TextField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["stream", "last"], name="one_feed_number")]

    def __str__(self) -> str:
        return f"{self.stream} {self.last}"


class QueuedNews(models.Model):
    """An item of the public stream from another transaction, until the runner numbers it."""

    content = models.TextField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.pk)


class Vendor(models.Model):
    """A firm whose login reads the market feed."""

    name = models.CharField(_("name"), max_length=200)
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="vendor", verbose_name=_("login")
    )
    is_active = models.BooleanField(_("active"), default=True)

    class Meta:
        verbose_name = _("data vendor")
        verbose_name_plural = _("data vendors")
        ordering = ["name"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.name
