"""The applicant's page."""

from django import forms as django_forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from members import forms
from members.access import acting_applicant
from members.models import MemberApplication
from members.services import applications
from members.views.base import for_
from office import portal
from office.forms import bind
from office.models import Decision
from office.services import deadlines
from office.views import acting_user

_STEPS: portal.Steps = {
    "document": (forms.DocumentForm, applications.add_document),
    "submit": (django_forms.Form, applications.submit),
    "withdraw": (django_forms.Form, applications.withdraw),
    "sign": (portal.SignatureForm, applications.sign_contract),
}


@for_(acting_applicant)
def page(request: HttpRequest, application: MemberApplication) -> HttpResponse:
    response, errors = portal.take_step(request, application, _STEPS)
    if response:
        return response
    context = {
        "application": application,
        "errors": errors,
        "checklist": applications.checklist(application),
        "may_upload": application.status in ("draft", "submitted"),
        "file_form": forms.FileForm(),
        "signature_form": portal.SignatureForm(),
        "decisions": Decision.objects.filter(audience=application.party.audience),
        "deadlines": deadlines.of(application),
    }
    return render(request, "members/application.html", context)


@for_(acting_applicant)
def edit(request: HttpRequest, application: MemberApplication) -> HttpResponse:
    def save(form: forms.ApplicationForm) -> HttpResponse:
        applications.change(application, actor=acting_user(request), **form.cleaned_data)
        return redirect("member-application")

    form = bind(forms.ApplicationForm, request, application=application)
    return portal.form_page(request, form, save, title=_("About your firm"), button=_("Save"))
