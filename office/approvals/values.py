"""A form's values, as a request keeps them and as its approver reads them."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django import forms
from django.apps import apps
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from office import rules
from office.approvals.acts import GraveAct

REASON_FIELDS = ("reason", "reasons")

_READERS: dict[str, Callable[[str], Any]] = {
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "Decimal": Decimal,
    "UUID": UUID,
}


def pack(value: Any) -> Any:
    """JSON that keeps the value's type. A record is kept as its key."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list):
        return [pack(each) for each in value]
    if isinstance(value, models.Model):
        return {"type": value._meta.label_lower, "value": str(value.pk)}
    kind = next(each for each in (datetime, date, Decimal, UUID) if isinstance(value, each))
    return {"type": kind.__name__, "value": str(value)}


def unpack(packed: Any) -> Any:
    if isinstance(packed, list):
        return [unpack(each) for each in packed]
    if not isinstance(packed, dict):
        return packed
    if read := _READERS.get(packed["type"]):
        return read(packed["value"])
    return apps.get_model(packed["type"])._default_manager.get(pk=packed["value"])


def particulars(act: GraveAct, subject: Any, values: Mapping[str, Any]) -> list[list[str]]:
    """All that will be done, as labels and texts. The reason is shown apart."""
    lines = []
    if subject is not None:
        lines.append((subject._meta.verbose_name, subject))
        if hasattr(subject, "get_status_display"):
            lines.append((_("its status"), subject.get_status_display()))
        lines += act.facts(subject)
    for name, field in act.fields.items():
        if name in values and name not in REASON_FIELDS and not field.widget.is_hidden:
            lines.append((field.label, _spelt(field, values[name])))
    lines += act.preview(values)
    return [[str(capfirst(label)), str(text)] for label, text in lines]


def _spelt(field: forms.Field, value: Any) -> object:
    if isinstance(field, forms.ModelChoiceField):
        return value or field.empty_label
    if isinstance(field, forms.ChoiceField):
        labels = {str(key): label for key, label in field.choices}  # type: ignore[union-attr, misc]
        return labels.get(str(value), value)
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, datetime):
        return f"{rules.local(value):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    return (field.help_text or "—") if value in (None, "") else value
