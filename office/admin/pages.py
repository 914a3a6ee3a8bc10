"""Admin pages that ask for a few values and then call a service."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from unfold import widgets

from office.forms import attempt, bind


class PageForm(forms.Form):
    """A form whose plain Django fields look like the rest of the admin."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        style(self)


def style(form: forms.BaseForm) -> None:
    for field in form.fields.values():
        if widget := _styled_widget(field):
            field.widget = widget


def _styled_widget(field: forms.Field) -> forms.Widget | None:
    if field.widget.is_hidden or isinstance(field, forms.FileField):
        return None
    widget: forms.Widget
    if isinstance(field, forms.BooleanField):
        widget = widgets.UnfoldBooleanWidget()
    elif isinstance(field, forms.MultipleChoiceField | forms.ModelMultipleChoiceField):
        widget = widgets.UnfoldAdminCheckboxSelectMultipleWidget(choices=field.widget.choices)
    elif isinstance(field, forms.ChoiceField):
        widget = widgets.UnfoldAdminSelectWidget(choices=field.widget.choices)
    elif isinstance(field.widget, forms.Textarea):
        widget = widgets.UnfoldAdminTextareaWidget({"rows": 3})
    elif isinstance(field, forms.DateTimeField):
        widget = widgets.UnfoldAdminTextInputWidget({"type": "datetime-local"})
    elif isinstance(field, forms.DateField):
        widget = widgets.UnfoldAdminTextInputWidget({"type": "date"})
    else:
        widget = widgets.UnfoldAdminTextInputWidget()
    return widget


def page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    return render(
        request, template, {**admin.site.each_context(request), "title": title, **context}
    )


def form_page(
    request: HttpRequest,
    act: Callable[[Any], HttpResponse],
    *,
    title: str,
    form_class: Callable[..., forms.BaseForm] = PageForm,
    initial: dict[str, Any] | None = None,
    intro: str = "",
    button: str = "",
) -> HttpResponse:
    """`act` gets the valid form of a POST. A refusal comes back on the form, with its article."""
    form = bind(form_class, request, initial=initial)
    if response := attempt(form, act):
        return response
    context = {"form": form, "intro": intro, "button": button or _("Confirm")}
    return page(request, "office/form_page.html", title, **context)


def secret_page(request: HttpRequest, title: str, secret: str, back: str) -> HttpResponse:
    return page(request, "office/secret_page.html", title, secret=secret, back=back)
