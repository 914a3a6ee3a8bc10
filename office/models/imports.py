from functools import cached_property

import msgspec
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from office import clock
from office.imports.outcome import Answers, Outcome
from office.models.files import Upload

KINDS = {
    "issuers": _("Issuers"),
    "securities": _("Securities"),
    "members": _("Members"),
    "brokers": _("Brokers"),
    "accounts": _("Accounts"),
    "holdings": _("Holdings and deposits"),
    "holder-lists": _("Holder lists"),
    "holidays": _("Holidays"),
    "tariffs": _("Tariffs"),
    "price-history": _("Price history"),
}


def import_permission(kind: str) -> str:
    return f"import_{kind.replace('-', '_')}"


class Import(models.Model):
    """One file, from its upload through its previews to the day it is applied."""

    class Status(models.TextChoices):
        CHECKING = "checking", _("Being checked")
        REFUSED = "refused", _("Cannot be imported yet")
        READY = "ready", _("Ready to import")
        APPLYING = "applying", _("Being imported")
        DONE = "done", _("Imported")

    RUNNING = (Status.CHECKING, Status.APPLYING)

    kind = models.CharField(_("kind"), max_length=20, choices=KINDS)
    upload = models.ForeignKey(Upload, models.PROTECT, "+", verbose_name=_("file"))
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.CHECKING, db_index=True
    )
    # Whoever took its latest step, and when.
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("user")
    )
    at = models.DateTimeField(_("time"), default=clock.now)
    stated = models.JSONField(default=dict)
    found = models.TextField(default="{}")
    rows = models.PositiveIntegerField(_("rows"), default=0)
    approved_fingerprint = models.CharField(max_length=64, blank=True)
    claimed_at = models.DateTimeField(null=True)  # by the worker that runs the step
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("import and export")
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [(import_permission(kind), f"Can import {kind}") for kind in KINDS]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.upload.name}"

    @property
    def answers(self) -> Answers:
        return msgspec.convert(self.stated, Answers)

    @cached_property
    def outcome(self) -> Outcome:
        return msgspec.json.decode(self.found, type=Outcome)


class ColumnMapping(models.Model):
    """The answers about one source's files, kept for its next one."""

    kind = models.CharField(_("kind"), max_length=20, choices=KINDS)
    name = models.CharField(_("name"), max_length=100)
    stated = models.JSONField(_("mapping"), default=dict, blank=True)

    class Meta:
        verbose_name = _("saved mapping")
        ordering = ["kind", "name"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["kind", "name"], name="one_mapping_a_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def answers(self) -> Answers:
        return msgspec.convert(self.stated, Answers)
