from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from listings import forms
from listings.models import DisclosureVersion, Issuer
from listings.models.disclosures import TEXT_FIELDS
from listings.services import disclosures
from listings.views.base import for_issuers
from office.forms import bind
from office.portal import form_page
from office.views import acting_user, page_of

PAGE_SIZE = 30


@for_issuers
def index(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    versions = DisclosureVersion.objects.filter(disclosure__issuer=issuer).select_related(
        "disclosure__issuer"
    )
    page = page_of(request, versions, PAGE_SIZE)
    disclosures.log_views(page, request.user, "list")
    return render(request, "listings/disclosures.html", {"page": page})


@for_issuers
def new(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    def send(form: forms.DisclosureForm) -> HttpResponse:
        version = disclosures.submit(issuer, actor=acting_user(request), **form.arguments())
        return redirect("issuer-disclosure", version.disclosure_id)

    form = bind(
        forms.DisclosureForm,
        request,
        issuer=issuer,
        initial={"subject": request.GET.get("subject")},
    )
    intro = _("For each language, give a title with a text, a file or both.")
    return form_page(request, form, send, title=_("A new disclosure"), intro=intro)


@for_issuers
def detail(request: HttpRequest, issuer: Issuer, pk: int) -> HttpResponse:
    disclosure = get_object_or_404(issuer.disclosures, pk=pk)
    versions = list(
        disclosure.versions.select_related("file_local", "file_english", "submitted_by")
    )
    disclosures.log_views(versions, request.user, "page")
    return render(
        request, "listings/disclosure.html", {"disclosure": disclosure, "versions": versions}
    )


@for_issuers
def correct(request: HttpRequest, issuer: Issuer, pk: int) -> HttpResponse:
    disclosure = get_object_or_404(issuer.disclosures, pk=pk)
    latest = disclosure.versions.all()[0]
    disclosures.log_views([latest], request.user, "page")

    def send(form: forms.CorrectionForm) -> HttpResponse:
        disclosures.correct(disclosure, actor=acting_user(request), **form.cleaned_data)
        return redirect("issuer-disclosure", pk)

    form = bind(
        forms.CorrectionForm, request, initial={name: getattr(latest, name) for name in TEXT_FIELDS}
    )
    intro = _("Send the whole disclosure again, with its files. What is published stays beside it.")
    return form_page(request, form, send, title=_("Correct: %s") % latest.title, intro=intro)
