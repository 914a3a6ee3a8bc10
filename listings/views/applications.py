from typing import Any

from django import forms as django_forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from listings import forms
from listings.models import Application, Issuer
from listings.services import applications, assessment
from listings.views.base import for_issuers
from office import rules
from office.forms import bind
from office.portal import SignatureForm, Steps, form_page, take_step
from office.services import deadlines
from office.views import acting_user
from rulebook import criteria

_STEPS: Steps = {
    "document": (forms.DocumentForm, applications.add_document),
    "holders": (forms.HolderListForm, applications.add_holder_list),
    "submit": (django_forms.Form, applications.submit),
    "withdraw": (django_forms.Form, applications.withdraw),
    "sign": (SignatureForm, applications.sign_agreement),
}


def open_segments(issuer: Issuer) -> list[dict[str, Any]]:
    """Those that take applications, with what each requires of this issuer."""
    rulebook, listed = rules.in_force(), list(forms.own_securities(issuer))
    blank = criteria.Facts(
        today=rules.today(),
        currency="",
        exchange_currency=rulebook.currency,
        is_state=issuer.is_state,
    )
    return [
        {
            "key": name,
            "rule": segment,
            "requirements": [
                each.requirement for each in criteria.assess(rulebook.listing, name, blank)
            ],
            "movable": [
                each for each in listed if each.segment != name and segment.takes(each.kind)
            ],
        }
        for name, segment in rulebook.listing.segments.items()
        if segment.takes_applications
    ]


@for_issuers
def choose_segment(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    context = {"segments": open_segments(issuer), "currency": rules.in_force().currency}
    return render(request, "listings/segments.html", context)


@for_issuers
def new(request: HttpRequest, issuer: Issuer, segment: str, symbol: str = "") -> HttpResponse:
    application = Application(issuer=issuer, segment=segment, currency=rules.in_force().currency)
    if symbol:
        application.security = get_object_or_404(forms.own_securities(issuer), symbol=symbol)
    return _edit(request, application)


@for_issuers
def edit(request: HttpRequest, issuer: Issuer, pk: int) -> HttpResponse:
    return _edit(
        request, get_object_or_404(issuer.applications, pk=pk, status=Application.Status.DRAFT)
    )


@for_issuers
def detail(request: HttpRequest, issuer: Issuer, pk: int) -> HttpResponse:
    application = get_object_or_404(issuer.applications, pk=pk)
    response, errors = take_step(request, application, _STEPS)
    if response:
        return response
    is_told = application.status_for_issuer == application.status
    context = {
        "application": application,
        "errors": errors,
        "checklist": assessment.checklist(application),
        "needs_holders": assessment.needs_holder_list(application),
        "may_upload": application.status_for_issuer in Application.UNDECIDED,
        "may_withdraw": application.status_for_issuer
        in (Application.Status.DRAFT, *Application.UNDER_WAY),
        "document_form": forms.DocumentForm(),
        "holder_form": forms.HolderListForm(),
        "signature_form": SignatureForm(),
        "deadlines": deadlines.of(application, application.invoice) if is_told else [],
    }
    return render(request, "listings/application.html", context)


def _edit(request: HttpRequest, application: Application) -> HttpResponse:
    if application.segment not in rules.in_force().listing.segments:
        raise Http404

    def save(form: forms.ApplicationForm) -> HttpResponse:
        applications.save_draft(form.instance, actor=acting_user(request))
        return redirect("issuer-application", form.instance.pk)

    title = _("Application for %s") % application.segment_name
    title += f": {application.security}" if application.security else ""
    form = bind(forms.ApplicationForm, request, instance=application)
    intro = _("The documents come next. The exchange sees nothing until you submit it.")
    return form_page(request, form, save, title=title, intro=intro, button=_("Save the draft"))
