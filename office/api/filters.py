"""The filters of every list. For a caller who prefers strict handling, any mistake is an error.

Beside its own filters, a list gets some for the id, times, status and symbol that its rows
show. They come from its serializer, so that none can probe a value that is hidden.
"""

import copy
from collections.abc import Iterator
from datetime import UTC, date, datetime
from functools import cache
from typing import Any

from django import forms
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_filters import rest_framework as filters
from django_filters.fields import IsoDateTimeField
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from office.api.base import wants_strict

PAGING = ("cursor", "page_size")

_TEXTS = {"security": "symbol"} | {name: name for name in ("status", "symbol", "ref", "member")}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class _TruthField(forms.Field):
    def to_python(self, value: str | None) -> bool | None:
        if value and value.lower() not in _TRUTHS:
            raise forms.ValidationError(_("Give true or false."))
        return _TRUTHS[value.lower()] if value else None


class _MomentField(IsoDateTimeField):
    default_error_messages = {
        "invalid": gettext_lazy("Give a time like 2026-06-08T10:00:00Z, and write + as %2B.")
    }

    def clean(self, value: Any) -> datetime | None:
        moment: datetime | None = super().clean(value)
        if moment and not 1 < moment.year < 9999:  # another zone might not have it
            raise forms.ValidationError(_("Give a year from 2 to 9998."))
        return moment and moment.astimezone(UTC)  # PostgreSQL takes no offset of 16 hours or more


@extend_schema_field(OpenApiTypes.BOOL)
class TruthFilter(filters.Filter):
    field_class = _TruthField


class MomentFilter(filters.IsoDateTimeFilter):
    field_class = _MomentField


@extend_schema_field({"type": "integer", "minimum": 0, "maximum": 10**18})
class IdFilter(filters.Filter):
    field_class = forms.IntegerField

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, min_value=0, max_value=10**18, **options)


class StrictFilters(filters.DjangoFilterBackend):
    def get_filterset_class(self, view: Any, queryset: Any = None) -> Any:
        if queryset is None or not _lists(view):
            return super().get_filterset_class(view, queryset)
        return self._completed(view, queryset, is_strict=True)

    def filter_queryset(self, request: Request, queryset: Any, view: Any) -> Any:
        if not _lists(view):
            return super().filter_queryset(request, queryset, view)
        return apply(self._completed(view, queryset, wants_strict(request)), queryset, view)

    def _completed(self, view: Any, queryset: Any, is_strict: bool) -> Any:
        name = (type(view), queryset.model, view.get_serializer_class(), is_strict)
        if name not in _made:
            _made[name] = completed(super().get_filterset_class(view, queryset), *name[1:])
        return _made[name]


_made: dict[tuple[Any, ...], Any] = {}


def apply(filterset: Any, queryset: Any, view: Any) -> Any:
    if wants_strict(view.request):
        _refuse_unknown_and_repeated(filterset, view)
    chosen = filterset(view.request.query_params, queryset, request=view.request)
    if not chosen.is_valid():
        raise serializers.ValidationError({name: list(why) for name, why in chosen.errors.items()})
    return chosen.qs


def _refuse_unknown_and_repeated(filterset: Any, view: Any) -> None:
    given, known = view.request.query_params, [*filterset.base_filters, *PAGING]
    problems = {name: _("Give this once.") for name in given if len(given.getlist(name)) > 1}
    if unknown := [name for name in given if name not in known]:
        known += _declared_by(view)
        message = _("Unknown filter. This list takes: %s.") % ", ".join(sorted(set(known)))
        problems |= {name: message for name in unknown if name not in known}
    if problems:
        raise serializers.ValidationError({name: [text] for name, text in problems.items()})


@cache
def completed(own: Any, model: type[models.Model], serializer: Any, is_strict: bool = True) -> Any:
    """The FilterSet `own`, with the filters that follow from the rows' fields."""
    filterset: Any = type(f"{model.__name__}Filters", (own or filters.FilterSet,), {})
    found = dict(_filters_of(model, serializer))
    for name, each in filterset.base_filters.items():
        column = _column(model, each.field_name or name)
        is_moment = isinstance(each, filters.IsoDateTimeFilter | filters.DateTimeFilter)
        found[name] = _strict(each, column, found.get(name)) if is_strict or is_moment else each
    filterset.base_filters = found
    return filterset


def _lists(view: Any) -> bool:
    return getattr(view, "action", None) == "list"


def _declared_by(view: Any) -> list[str]:
    """The parameters that the view reads itself, and names with `extend_schema`."""
    declared = getattr(getattr(view, view.action), "kwargs", {}).get("schema")
    schema = declared() if declared else copy.copy(view.schema)
    schema.view, schema.method = view, "GET"
    return [each.name for each in schema.get_override_parameters() if hasattr(each, "name")]


def _strict(own: Any, column: Any, usual: Any) -> Any:
    options = {"method": own.method, "exclude": own.exclude, "distinct": own.distinct}
    options |= {"lookup_expr": own.lookup_expr, "help_text": own.extra.get("help_text")}
    if isinstance(own, filters.BooleanFilter):
        return TruthFilter(own.field_name, **options)
    if isinstance(own, filters.IsoDateTimeFilter | filters.DateTimeFilter):
        return MomentFilter(own.field_name, **options)
    if type(own) is filters.CharFilter and not own.method and own.lookup_expr == "exact":
        choices = getattr(column, "choices", None) or (usual and usual.extra.get("choices"))
        if choices:
            return filters.ChoiceFilter(own.field_name, choices=choices, **options)
    return own


def _filters_of(model: type[models.Model], serializer: Any) -> Iterator[tuple[str, Any]]:
    if serializer.to_representation is not serializers.Serializer.to_representation:
        return  # it may blank what its fields show
    for name, shown in serializer().fields.items():
        path = "__".join(shown.source_attrs)
        column = None if shown.write_only else _column(model, path)
        if column is None:
            continue
        if name == "id" and isinstance(column, models.IntegerField | models.OneToOneField):
            yield "id__gt", IdFilter(path, "gt", help_text="Only ids after this one.")
            yield "id__lt", IdFilter(path, "lt", help_text="Only ids before this one.")
        elif isinstance(shown, serializers.DateTimeField | serializers.DateField):
            is_moment = isinstance(shown, serializers.DateTimeField)
            kind = MomentFilter if is_moment else filters.DateFilter
            yield f"{name}__gte", kind(path, "gte")
            yield f"{name}__lte", kind(path, "lte")
        elif name in ("status", "kind", "side") and column.choices:
            yield name, filters.ChoiceFilter(path, choices=column.choices)
        elif name in _TEXTS and type(shown) is serializers.CharField and _holds_text(column):
            yield _TEXTS[name], filters.CharFilter(path)


def _holds_text(column: Any) -> bool:
    return isinstance(getattr(column, "target_field", column), models.CharField)


def _column(model: Any, path: str) -> Any:
    """The stored field at this path. None if it is worked out, or one of many."""
    column = None
    for name in path.split("__"):
        try:
            column = model._meta.get_field(name)
        except (AttributeError, FieldDoesNotExist):
            return None
        if not column.concrete or column.many_to_many:
            return None
        model = column.related_model
    return column


def parameters(filterset: Any) -> list[OpenApiParameter]:
    """For the schema of a list within a record, whose view has the record's filters."""
    types = {IdFilter: int, MomentFilter: datetime, filters.DateFilter: date}
    return [
        OpenApiParameter(name, types.get(type(each), str))
        for name, each in filterset.base_filters.items()
    ]
