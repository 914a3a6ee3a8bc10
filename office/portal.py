"""What the portals of members and issuers share."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from office import rules
from office.forms import attempt, bind, text_field
from office.models import Decision, User
from office.services import decisions
from office.views import acting_user

Steps = dict[str, tuple[type[forms.Form], Callable[..., None]]]


class NewUsernameField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        validators = [User.username_validator]
        super().__init__(label=_("User name"), max_length=150, validators=validators, **options)

    def clean(self, value: Any) -> str:
        username: str = User.normalize_username(super().clean(value))
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError(_("This user name is taken."))
        return username


class AppealForm(forms.Form):
    grounds = text_field(_("Grounds"))


class SignatureForm(forms.Form):
    signed_by = forms.CharField(
        label=_("Name and position of the person who signs"), max_length=200
    )


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    act: Callable[[Any], HttpResponse],
    *,
    title: str,
    intro: str = "",
    button: str = "",
) -> HttpResponse:
    context = {"form": form, "title": title, "intro": intro, "button": button or _("Send")}
    return attempt(form, act) or render(request, "office/portal_form.html", context)


def take_step(
    request: HttpRequest, record: Any, steps: Steps
) -> tuple[HttpResponse | None, list[Any]]:
    """For a page of several forms, of which a POST names one. Its answer, or else its errors."""
    if (step := steps.get(request.POST.get("step", ""))) is None:
        return None, []
    form_class, service = step

    def take(form: forms.Form) -> HttpResponse:
        service(record, actor=acting_user(request), **form.cleaned_data)
        return redirect(request.path)

    form = bind(form_class, request)
    return attempt(form, take), [message for each in form.errors.values() for message in each]


def decision_page(
    request: HttpRequest, decision: Decision, *, may_appeal: bool = True
) -> HttpResponse:
    def appeal(form: AppealForm) -> HttpResponse:
        decisions.appeal(decision, actor=acting_user(request), **form.cleaned_data)
        return redirect(request.path)

    form = bind(AppealForm, request) if may_appeal else AppealForm()
    may_appeal = may_appeal and decision.is_appealable(rules.today())
    context = {"decision": decision, "form": form, "may_appeal": may_appeal}
    return attempt(form, appeal) or render(request, "office/portal_decision.html", context)
