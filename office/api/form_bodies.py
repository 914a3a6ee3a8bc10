"""A page's form as a request's body: the serializer checks the types, and the form the rules."""

import uuid
from collections.abc import Callable
from functools import cache
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.choices import CallableChoiceIterator
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from office.api.base import ExactJSONParser, ExactNumber, StrictSerializer
from office.api.errors import REFUSALS

LARGEST_ID = 10**18
# A page's hidden field that makes a second sending apply once. The API has Idempotency-Key.
_ONCE = "key"
_NAMING_FIELDS = ("symbol", "code", "number")
_PLAIN_KINDS: dict[type[forms.Field], type[serializers.Field]] = {
    forms.DateTimeField: serializers.DateTimeField,
    forms.DateField: serializers.DateField,
    forms.TimeField: serializers.TimeField,
    forms.FileField: serializers.FileField,
}


class FormBody(StrictSerializer):
    form_class: Callable[..., forms.BaseForm]
    parser_classes: list[type[parsers.BaseParser]]

    def get_fields(self) -> dict[str, Any]:
        """The rulebook may name further files. The form refuses those that it does not ask for."""
        sent = getattr(self.context.get("request"), "FILES", ())
        return {name: serializers.FileField() for name in sent} | super().get_fields()

    @classmethod
    def fill(cls, request: Request, *, partial: bool = False, **options: Any) -> Any:
        """The valid form. An optional field that is left out keeps what the page would show."""
        body = cls(data=request.data, partial=partial, context={"request": request})
        body.is_valid(raise_exception=True)
        values = dict(body.validated_data)
        form = cls.form_class(data=values, files=values, **options)
        if unasked := sorted(set(values) - set(form.fields)):
            raise serializers.ValidationError(
                {name: [_("Not asked for here.")] for name in unasked}
            )
        for name, field in form.fields.items():
            if isinstance(field, forms.ModelChoiceField):
                field.to_field_name = _naming_field(field)
            if name == _ONCE:
                values[name] = uuid.uuid4().hex
            elif name not in values and (partial or not field.required):
                values[name] = field.prepare_value(form.get_initial_for_field(field, name))
            elif isinstance(field, forms.CharField) and isinstance(values.get(name), list):
                values[name] = ", ".join(map(str, values[name]))
        if not form.is_valid():
            errors = {name: [*map(str, messages)] for name, messages in form.errors.items()}
            if NON_FIELD_ERRORS in errors:
                errors["non_field_errors"] = errors.pop(NON_FIELD_ERRORS)
            raise serializers.ValidationError(errors)
        return form


@cache
def body_of(form_class: Any) -> type[FormBody]:
    """For a form that declares all its fields. Routes that share a form share its schema."""
    app = form_class.__module__.partition(".")[0].title().replace("_", "")
    return body_with(form_class, app + form_class.__name__.removesuffix("Form"))


def body_with(form_class: Any, name: str, /, **added: Any) -> type[FormBody]:
    """`added` are the fields that the form adds or drops as it is made, so they are optional.

    The schema is made without a database, and cannot ask the form. A serializer's field is
    taken as it is, and None leaves a field out.
    """
    fields = {key: field_for(each) for key, each in form_class.base_fields.items() if key != _ONCE}
    for key, each in added.items():
        fields[key] = field_for(each, required=False) if isinstance(each, forms.Field) else each
    fields = {key: each for key, each in fields.items() if each is not None}
    kinds = [getattr(each, "child", each) for each in fields.values()]
    files = [each for each in kinds if isinstance(each, serializers.FileField)]
    accepted: list[type[parsers.BaseParser]] = [parsers.MultiPartParser] if files else []
    if not any(each.required for each in files):
        accepted.insert(0, ExactJSONParser)
    members = {"form_class": staticmethod(form_class), "parser_classes": accepted}
    return type(f"{name}Serializer", (FormBody,), {**fields, **members})


def field_for(field: forms.Field, *, required: bool | None = None) -> serializers.Field:
    required = field.required if required is None else required
    options: dict[str, Any] = {"required": required, "help_text": field.help_text or field.label}
    is_many = isinstance(field, forms.MultipleChoiceField | forms.ModelMultipleChoiceField)
    if is_many or getattr(field.widget, "allow_multiple_selected", False):
        child = _single(field, {"required": True})
        return serializers.ListField(child=child, allow_empty=not required, **options)
    return _single(field, options)


def _single(field: forms.Field, options: dict[str, Any]) -> serializers.Field:
    is_optional = not options["required"]
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    if isinstance(field, forms.DecimalField):
        return ExactNumber(allow_null=is_optional, **options)
    if isinstance(field, forms.IntegerField):
        least = -LARGEST_ID if field.min_value is None else field.min_value
        limits: dict[str, Any] = {"min_value": least, "max_value": field.max_value or LARGEST_ID}
        return serializers.IntegerField(allow_null=is_optional, **limits, **options)
    for form_kind, kind in _PLAIN_KINDS.items():
        if isinstance(field, form_kind):
            return kind(allow_null=is_optional and form_kind is not forms.FileField, **options)
    if isinstance(field, forms.ModelChoiceField):
        naming = _naming_field(field)
        options = {**options, "help_text": f"By its {naming or 'id'}.", "allow_null": is_optional}
        if naming is None:
            return serializers.IntegerField(min_value=1, max_value=LARGEST_ID, **options)
    elif choices := _fixed_choices(field):
        return serializers.ChoiceField(choices, allow_blank=is_optional, **options)
    longest = getattr(field, "max_length", None)
    return serializers.CharField(max_length=longest, allow_blank=is_optional, **options)


def _fixed_choices(field: forms.Field) -> list[tuple[Any, Any]]:
    """None of those that the rulebook or a register supplies."""
    choices: Any = getattr(field, "choices", ())
    if isinstance(choices, CallableChoiceIterator):
        return []
    return [(value, label) for value, label in choices if value != ""]


def _naming_field(field: forms.ModelChoiceField) -> str | None:
    """The API names a security, a firm or an account as people do, where a page sends its id."""
    assert field.queryset is not None
    if field.to_field_name not in (None, "id"):
        return field.to_field_name
    names = {each.name for each in field.queryset.model._meta.fields}
    return next((name for name in _NAMING_FIELDS if name in names), None)


def posts(body: type[FormBody], answers: dict[int, Any], **options: Any) -> Callable[[Any], Any]:
    """Makes a viewset's method a POST route, by default on one record."""

    def route(method: Any) -> Any:
        settings = {"detail": True, "parser_classes": body.parser_classes, **options}
        return described(body, answers)(action(methods=["post"], **settings)(method))

    return route


def described(body: type[FormBody], answers: dict[int, Any]) -> Callable[[Any], Any]:
    request = body if body._declared_fields else None
    documented: Callable[[Any], Any] = extend_schema(
        request=request, responses={**answers, **REFUSALS}
    )
    return documented


NO_BODY = body_with(forms.Form, "Empty")
