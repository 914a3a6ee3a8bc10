"""The pages of members and issuers."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import PasswordChangeView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext as _

from exchange_site.dashboard import by_subject
from listings.models.scoping import issuer_of
from members.access import acting_broker, administrator_of, application_of, person_of
from office.models import Decision, Document, Notice
from office.services import audit
from office.views import acting_user, page_of
from trading import auction_page
from trading.models import Auction, TradingDay

LATEST_NOTICES = 5


@login_required
def home(request: HttpRequest) -> HttpResponse:
    if issuer_of(request.user):
        return redirect("issuer-home")
    if administrator_of(request.user):
        return redirect("member-home")
    if application_of(request.user):
        return redirect("member-application")
    return redirect("admin:index" if request.user.is_staff else "portal")


@login_required
def overview(request: HttpRequest) -> HttpResponse:
    page = page_of(request, TradingDay.objects.exclude(closed_at=None))
    days = [day.date for day in page]
    documents = Document.objects.visible_to(request.user).filter(day__in=days, is_current=True)
    person = person_of(request.user)
    groups = by_subject(documents.defer("content"))
    return _render(
        request,
        "overview",
        page=page,
        days=[(day, [group for group in groups if group[0].day == day]) for day in days],
        notices=Notice.objects.visible_to(request.user)[:LATEST_NOTICES],
        person=person,
        decisions=Decision.objects.filter(audience=person.party.audience) if person else [],
    )


@login_required
def notices(request: HttpRequest) -> HttpResponse:
    return _render(
        request, "notices", page=page_of(request, Notice.objects.visible_to(request.user))
    )


@login_required
def auctions(request: HttpRequest) -> HttpResponse:
    acting_broker(request)
    return _render(request, "auctions", page=page_of(request, Auction.objects.defer("content")))


@login_required
def auction(request: HttpRequest, pk: int) -> HttpResponse:
    acting_broker(request)
    context = auction_page.context(get_object_or_404(Auction, pk=pk), for_staff=False)
    return _render(request, "auction", **context)


class ChangePassword(PasswordChangeView):
    template_name = "exchange_site/password.html"
    success_url = reverse_lazy("home")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        user = acting_user(self.request)
        audit.record("user.password_changed", user, actor=user)
        messages.success(self.request, _("Your password is changed."))
        return super().form_valid(form)


def _render(request: HttpRequest, name: str, **context: Any) -> HttpResponse:
    return render(request, f"exchange_site/{name}.html", context)
