"""Between a form and the service that it calls, in the admin and in the portals."""

from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from office.services import uploads
from rulebook.refusal import Refusal

Form = TypeVar("Form", bound=forms.BaseForm)


def bind(form_class: Callable[..., Form], request: HttpRequest, **options: Any) -> Form:
    if request.method == "POST":
        return form_class(data=request.POST, files=request.FILES, **options)
    return form_class(**options)


def attempt(form: Form, act: Callable[[Form], HttpResponse]) -> HttpResponse | None:
    """What `act` answers for a valid form. If a service refuses, the form shows why."""
    if not form.is_valid():
        return None
    try:
        return act(form)
    except Refusal as refusal:
        form.add_error(None, str(refusal))
    except ValidationError as error:
        by_field = (
            error.message_dict
            if hasattr(error, "error_dict")
            else {NON_FIELD_ERRORS: error.messages}
        )
        for name, messages in by_field.items():
            for message in messages:
                form.add_error(name if name in form.fields else None, message)
    return None


def validate_year(value: Any) -> None:
    if not 1800 <= value.year <= 2200:
        raise ValidationError(_("Check the year."))


def day_field(label: Any, **options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, validators=[validate_year], widget=widget, **options)


def file_field(
    label: Any, types: tuple[str, ...] = uploads.DOCUMENT_TYPES, **options: Any
) -> forms.FileField:
    widget = forms.FileInput({"accept": ",".join(f".{each}" for each in types)})
    return forms.FileField(
        label=label, widget=widget, help_text=lazy(uploads.limits, str)(types), **options
    )


def text_field(label: Any, **options: Any) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=10_000, widget=forms.Textarea({"rows": 4}), **options
    )
