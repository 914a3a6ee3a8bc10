"""A member's certificates by date, each with its deliveries and downloads."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_safe

from members.access import acting_member
from office import audiences
from office.forms import attempt, bind, day_field
from office.views import acting_user, page_of
from settlement.models import Certificate
from settlement.services import certificate_delivery as delivery


class PeriodForm(forms.Form):
    since = day_field(_("From"), required=False)
    until = day_field(_("To"), required=False)


@login_required
@require_safe
def by_date(request: HttpRequest) -> HttpResponse:
    found, form = _own(request).filter(is_current=True), PeriodForm(request.GET)
    if not form.is_valid():
        found = found.none()
    if since := form.cleaned_data.get("since"):
        found = found.filter(day__gte=since)
    if until := form.cleaned_data.get("until"):
        found = found.filter(day__lte=until)
    page = page_of(request, found)
    downloads = delivery.downloads(page)
    rows = [(each, next((one for one in downloads[each.pk] if one.user), None)) for each in page]
    context = {"form": form, "page": page, "rows": rows}
    return render(request, "settlement/certificates.html", context)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def one(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(_own(request), pk=pk)

    def resend(_form: forms.Form) -> HttpResponse:
        delivery.resend(certificate, actor=acting_user(request))
        messages.success(request, _("It is on its way to your firm's address."))
        return redirect(request.path)

    form = bind(forms.Form, request)
    context = {
        "form": form,
        "certificate": certificate,
        "downloads": delivery.downloads([certificate])[pk],
        "other_versions": _own(request).filter(day=certificate.day).exclude(pk=pk),
    }
    return attempt(form, resend) or render(request, "settlement/certificate.html", context)


def _own(request: HttpRequest) -> Any:
    audience = audiences.member(acting_member(request).code)
    return Certificate.objects.with_records().filter(audience=audience)


urlpatterns = [
    path("portal/certificates/", by_date, name="portal-certificates"),
    path("portal/certificates/<int:pk>/", one, name="portal-certificate"),
]
