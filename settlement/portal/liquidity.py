"""A member's pages as liquidity provider."""

from collections.abc import Callable

from django import forms
from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from members.access import acting_member, member_of
from office import rules
from office.forms import bind
from office.portal import form_page
from office.views import acting_user, download, page_of
from settlement.liquidity_access import bound_member, may_bind
from settlement.liquidity_forms import ApplicationForm
from settlement.models import LiquidityAgreement
from settlement.services import liquidity_agreements as agreements
from settlement.services import liquidity_duties as duties


@login_required
@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "page": page_of(request, _own(request)),
        "rule": rules.in_force().liquidity_providers,
        "may_bind": may_bind(request.user),
    }
    return render(request, "settlement/liquidity.html", context)


@login_required
def apply(request: HttpRequest) -> HttpResponse:
    member = bound_member(request)

    def send(form: ApplicationForm) -> HttpResponse:
        return redirect(agreements.apply(member, actor=acting_user(request), **form.cleaned_data))

    form = bind(ApplicationForm, request, member=member)
    return form_page(request, form, send, title=_("Apply to provide liquidity"))


@login_required
@require_safe
def one(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(_own(request), pk=pk)
    days = agreement.days.select_related("terms").prefetch_related("discounts")
    context = {
        "agreement": agreement,
        "page": page_of(request, days),
        "decisions": agreement.decisions,
        "may_bind": may_bind(request.user),
    }
    return render(request, "settlement/liquidity_agreement.html", context)


@login_required
def notice(request: HttpRequest, pk: int) -> HttpResponse:
    rule = rules.in_force().liquidity_providers
    intro = _(
        "Your duties and the discount end %(notice)d days from today. "
        "You may apply again %(wait)d days after that (%(rule)s)."
    ) % {"notice": rule.notice_days, "wait": rule.reapply_days, "rule": rule.article}
    return _confirm(request, pk, duties.give_notice, _("Give notice"), intro)


@login_required
def retract(request: HttpRequest, pk: int) -> HttpResponse:
    return _confirm(request, pk, agreements.retract, _("Retract the application"))


@login_required
@require_safe
def contract(request: HttpRequest, pk: int) -> FileResponse:
    is_staff = member_of(request.user) is None and request.user.is_staff
    readable = LiquidityAgreement.objects.visible_to(request.user) if is_staff else _own(request)
    file = get_object_or_404(readable, pk=pk).issuer_contract
    if file is None:
        raise Http404
    return download(file.read(), file.name)


def _own(request: HttpRequest) -> QuerySet[LiquidityAgreement]:
    return LiquidityAgreement.objects.filter(member=acting_member(request)).with_terms()


def _confirm(
    request: HttpRequest, pk: int, service: Callable[..., None], title: str, intro: str = ""
) -> HttpResponse:
    agreement = get_object_or_404(_own(request), pk=pk, member=bound_member(request))

    def act(_form: forms.Form) -> HttpResponse:
        service(agreement, actor=acting_user(request))
        return redirect(agreement)

    heading = f"{title}: {agreement.security_id}"
    form = bind(forms.Form, request)
    return form_page(request, form, act, title=heading, intro=intro, button=title)


urlpatterns = [
    path("portal/liquidity/", overview, name="portal-liquidity"),
    path("portal/liquidity/apply/", apply, name="portal-liquidity-apply"),
    path("portal/liquidity/<int:pk>/", one, name="portal-liquidity-agreement"),
    path("portal/liquidity/<int:pk>/notice/", notice, name="portal-liquidity-notice"),
    path("portal/liquidity/<int:pk>/retract/", retract, name="portal-liquidity-retract"),
    path("files/liquidity-contracts/<int:pk>/", contract, name="liquidity-contract"),
]
