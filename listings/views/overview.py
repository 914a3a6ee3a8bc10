from datetime import timedelta

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from listings import forms
from listings.models import CorporateAction, DisclosureVersion, Issuer, ShareChange
from listings.services import corporate_actions, share_changes
from listings.views.base import for_issuers
from office import clock, rules
from office.forms import bind
from office.models import Deadline, Decision, Invoice, Notice
from office.portal import decision_page, form_page
from office.views import acting_user

COMING_DEADLINES = 10
LATEST = 20


@for_issuers
def home(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    audience = issuer.party.audience
    owed = Deadline.objects.open().filter(audience=audience, owed_by=Deadline.OwedBy.PARTY)
    context = {
        "issuer": issuer,
        "today": rules.today(),
        "deadlines": owed[: owed.late().count() + COMING_DEADLINES],
        "securities": issuer.securities.all(),
        "applications": issuer.applications.select_related("decision"),
        "returned": DisclosureVersion.objects.filter(
            disclosure__issuer=issuer
        ).waiting_for_issuer(),
        "decisions": _decisions(request, issuer)[:LATEST],
        "invoices": Invoice.objects.filter(audience=audience)[:LATEST],
        "changes": ShareChange.objects.visible_to(request.user).select_related(
            "security", "decision"
        )[:LATEST],
        "actions": CorporateAction.objects.filter(security__issuer=issuer).select_related(
            "security"
        )[:LATEST],
        "notices": Notice.objects.filter(audience=audience)[:5],
    }
    return render(request, "listings/home.html", context)


@for_issuers
def calendar(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    duties = issuer.duties.filter(deadline__dropped_at=None).select_related(
        "deadline", "disclosure"
    )
    recent = duties.filter(deadline__due_at__gte=clock.now() - timedelta(days=60))
    context = {"duties": duties.filter(deadline__met_at=None) | recent, "today": rules.today()}
    return render(request, "listings/calendar.html", context)


@for_issuers
def decision(request: HttpRequest, issuer: Issuer, pk: int) -> HttpResponse:
    return decision_page(request, get_object_or_404(_decisions(request, issuer), pk=pk))


@for_issuers
def new_share_change(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    def send(form: forms.ShareChangeForm) -> HttpResponse:
        share_changes.submit(actor=acting_user(request), **form.cleaned_data)
        return redirect("issuer-home")

    rule = rules.in_force().listing.share_changes
    intro = _("Report it within %(days)d days of its registration (%(rule)s).")
    intro = "" if rule.days is None else intro % {"days": rule.days, "rule": rule.article}
    form = bind(forms.ShareChangeForm, request, issuer=issuer)
    return form_page(request, form, send, title=_("A change in the number of shares"), intro=intro)


@for_issuers
def new_corporate_action(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    def send(form: forms.CorporateActionForm) -> HttpResponse:
        corporate_actions.propose(form.instance, actor=acting_user(request))
        return redirect("issuer-home")

    form = bind(forms.CorporateActionForm, request, issuer=issuer)
    intro = _("The exchange works out the ex-date from the record date, and announces it.")
    return form_page(
        request, form, send, title=_("A dividend, coupon, split or redemption"), intro=intro
    )


def _decisions(request: HttpRequest, issuer: Issuer) -> QuerySet[Decision]:
    own: QuerySet[Decision] = Decision.objects.visible_to(request.user).filter(
        audience=issuer.party.audience
    )
    return own.select_related("appeal")
