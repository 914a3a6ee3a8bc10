"""A member's requests for information and proceedings, and its complaints."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from members.access import acting_administrator, administrator_of
from members.models import Broker
from members.views.base import for_
from office import audiences, portal, rules
from office.forms import attempt, bind
from office.services import audit
from office.views import acting_user, download
from surveillance import access, forms
from surveillance.services import cases, proceedings, requests


@require_safe
@for_(access.acting_person)
def index(request: HttpRequest, _person: Broker) -> HttpResponse:
    user = request.user
    context = {
        "requests": access.requests_of(user),
        "proceedings": access.proceedings_of(user).select_related(
            "member", "broker", "decision__appeal"
        ),
        "disputes": access.disputes_of(user).select_related("claimant", "respondent"),
        "terms": rules.in_force().discipline,
        "is_administrator": administrator_of(user) is not None,
    }
    return render(request, "surveillance/supervision.html", context)


@for_(access.acting_person)
def information_request(request: HttpRequest, _person: Broker, pk: int) -> HttpResponse:
    asked = get_object_or_404(access.requests_of(request.user), pk=pk)
    context = {"record": asked, "may_file": asked.takes_answers}
    return filing_page(request, "request", requests.answer, context)


@for_(access.acting_person)
def proceeding(request: HttpRequest, _person: Broker, pk: int) -> HttpResponse:
    found = get_object_or_404(access.proceedings_of(request.user), pk=pk)
    may_defend = access.may_defend(request.user, found)
    if request.method == "POST" and not may_defend:
        raise PermissionDenied
    context = {
        "record": found,
        "may_file": may_defend and found.takes_defence,
        "is_addressee": found.party.audience in audiences.of(request.user),
    }
    return filing_page(request, "proceeding", proceedings.defend, context)


@for_(acting_administrator)
def complain(request: HttpRequest, person: Broker) -> HttpResponse:
    rule = rules.in_force().discipline.complaints
    if rule is None:
        raise Http404

    def send(form: forms.ComplaintForm) -> HttpResponse:
        cases.complain(person.member, actor=acting_user(request), **form.cleaned_data)
        messages.success(request, _("Your complaint is received."))
        return redirect("portal-supervision")

    intro = _("Only surveillance and the regulator read it. You are told of any hearing (%s).")
    form = bind(forms.ComplaintForm, request)
    title = _("Report a violation")
    return portal.form_page(request, form, send, title=title, intro=intro % rule.article)


@require_safe
@login_required
def file(request: HttpRequest, pk: int) -> FileResponse:
    filing = get_object_or_404(access.filings_of(request.user), pk=pk)
    if filing.upload is None:
        raise Http404
    record = filing.case or filing.request or filing.proceeding or filing.dispute
    audit.record("filing.downloaded", record, actor=acting_user(request), file=filing.upload.name)
    return download(filing.upload.read(), filing.upload.name)


def filing_page(
    request: HttpRequest, template: str, service: Any, context: dict[str, Any]
) -> HttpResponse:
    """A record with its papers, and the form whose values `service` gets."""
    record = context["record"]

    def send(form: forms.FilingForm) -> HttpResponse:
        service(record, actor=acting_user(request), **form.cleaned_data)
        messages.success(request, _("It is received."))
        return redirect(request.path)

    form = bind(forms.FilingForm, request)
    papers = record.filings.select_related("upload", "member")
    return attempt(form, send) or render(
        request, f"surveillance/{template}.html", {**context, "form": form, "filings": papers}
    )
