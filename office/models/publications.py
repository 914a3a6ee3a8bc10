from typing import Any, Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from office import audiences, clock, confidential


class AddressedQuerySet(models.QuerySet):
    def visible_to(self, user: Any) -> Self:
        options = self.model._meta
        if user.has_perm(f"{options.app_label}.view_{options.model_name}"):
            return self
        return self.filter(audience__in=audiences.of(user))


class MarkedAddressedQuerySet(confidential.Marked, AddressedQuerySet):
    def visible_to(self, user: Any) -> Self:
        seen = super().visible_to(user)
        options = self.model._meta
        is_reader = user.has_perm(f"{options.app_label}.view_{options.model_name}")
        cleared: Self = seen.cleared_for(user) if is_reader else seen
        return cleared


class Notice(models.Model):
    published_at = models.DateTimeField(_("published"), default=clock.now)
    audience = models.CharField(_("audience"), max_length=40, db_index=True)
    title = models.CharField(_("title"), max_length=300)
    text = models.TextField(_("text"), blank=True)
    is_confidential = confidential.mark()

    objects = MarkedAddressedQuerySet.as_manager()

    class Meta:
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.title


class Document(models.Model):
    """One version of a file that the exchange issued. A new version never replaces its bytes."""

    class Kind(models.TextChoices):
        PRICE_LIST = "price_list", _("Official price list")
        INDEX_LEVELS = "index_levels", _("Index levels")
        SETTLEMENT_REPORT = "settlement_report", _("Settlement report")
        SETTLEMENT_TRADES = "settlement_trades", _("Trades for settlement")
        CERTIFICATE = "certificate", _("Trade certificate")

    class Format(models.TextChoices):
        PDF = "pdf", "PDF"
        CSV = "csv", "CSV"
        XLSX = "xlsx", "XLSX"
        JSON = "json", "JSON"

    kind = models.CharField(_("kind"), max_length=30, choices=Kind)
    day = models.DateField(_("day"), db_index=True)
    audience = models.CharField(_("audience"), max_length=40, db_index=True)
    format = models.CharField(_("format"), max_length=4, choices=Format)
    version = models.PositiveIntegerField(_("version"))
    is_current = models.BooleanField(_("current"), default=True)
    name = models.CharField(_("file name"), max_length=200)
    issued_at = models.DateTimeField(_("issued"), default=clock.now)
    sha256 = models.CharField("SHA-256", max_length=64)
    figures_digest = models.CharField(max_length=64, editable=False)
    content = models.BinaryField()

    objects = AddressedQuerySet.as_manager()

    class Meta:
        verbose_name = _("document")
        verbose_name_plural = _("documents")
        ordering = ["-day", "id"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "day", "audience", "format", "version"], name="one_document_version"
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("document-download", args=[self.pk])

    @property
    def member_code(self) -> str:
        return self.audience.partition(":")[2]
