"""A file of holdings changes balances, so importing it takes a second person."""

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from exchange_site.imports import steps
from office.admin.cases import ReasonForm
from office.approvals.acts import Facts
from office.models import Import, User


class ImportForm(ReasonForm):
    seen = forms.CharField(widget=forms.HiddenInput)


def release(record: Import, *, seen: str, reason: str, actor: User) -> Import:
    if seen != record.outcome.fingerprint:
        raise ValidationError(_("The preview has changed. Read it again."))
    steps.approve(record, seen=seen, actor=actor)
    return record


def preview(record: Import) -> Facts:
    outcome = record.outcome
    totals = [(_("total: %s") % asset, total) for asset, total in outcome.totals.items()]
    return [("SHA-256", record.upload.sha256), (_("new rows"), outcome.added), *totals]
