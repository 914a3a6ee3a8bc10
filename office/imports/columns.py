"""A column of a table file, and columns made from a model's fields."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import Any

from django.db import models
from django.utils.text import capfirst
from import_export.fields import Field

from office.fields import ExactField, validate_code, validate_currency
from office.imports import widgets
from office.tables.reading import Table

KEEP = object()  # an empty cell leaves the value as it is, or at its default


class Column(Field):
    def __init__(
        self,
        name: str,
        widget: widgets.Text,
        label: object,
        *,
        attribute: str = "",
        is_needed: bool = False,
        when_empty: Any = None,
        check: Callable[[Any], Any] = lambda value: value,
        aliases: Iterable[str] = (),
    ) -> None:
        super().__init__(attribute or name, name, widget)
        self.name, self.label = name, capfirst(str(label))
        self.is_needed, self.when_empty, self.check = is_needed, when_empty, check
        self.aliases = (self.label, *aliases)

    def reader(self, table: Table) -> Callable[[str], Any]:
        """It gives None for an empty cell, and raises ValueError or ValidationError."""
        self.widget.table = table

        @lru_cache(maxsize=2**12, typed=True)
        def read(text: str) -> Any:
            value = self.widget.clean(text)
            return None if value is None else self.check(value)

        return read


def of_model(
    model: type[models.Model], names: Iterable[str], **special: widgets.Text
) -> list[Column]:
    return [of_field(model, name, special.get(name)) for name in names]


def of_field(
    model: type[models.Model], field_name: str, widget: widgets.Text | None = None, **options: Any
) -> Column:
    """With the field's own validators, as its form has them."""
    field: Any = model._meta.get_field(field_name)
    empty = None if field.null else [] if isinstance(field, models.JSONField) else ""
    usual: dict[str, Any] = {
        "name": field_name,
        "label": field.verbose_name,
        "attribute": field.attname,
        "is_needed": not field.blank and not field.has_default(),
        "when_empty": empty if field.blank else KEEP,
    }
    if not field.is_relation:
        usual["check"] = partial(validated, field)
    return Column(widget=widget or _widget(field), **(usual | options))


def validated(field: models.Field, value: Any) -> Any:
    """`Field.clean`, without converting again what a widget has just converted."""
    if isinstance(field, ExactField):
        try:
            field.get_prep_value(value)
        except ValueError:
            field.to_python(value)  # says why
    for validate in field.validators:
        validate(value)
    return value


def _widget(field: models.Field) -> widgets.Text:
    if field.choices:
        return widgets.Choice(dict(field.flatchoices))
    if validate_code in field.validators or validate_currency in field.validators:
        return widgets.Code()
    by_type = {
        models.BooleanField: widgets.Flag,
        models.DateField: widgets.Day,
        models.IntegerField: widgets.Whole,
        models.TextField: widgets.Lines,
        ExactField: widgets.Number,
    }
    return next((each for kind, each in by_type.items() if isinstance(field, kind)), widgets.Text)()
