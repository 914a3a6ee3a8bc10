"""A member's page of its obligations."""

from datetime import date
from itertools import groupby
from operator import itemgetter

from django import forms
from django.contrib.auth.decorators import login_required
from django.db.models import Case, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from listings.models import Security
from members.access import acting_member
from office import rules
from office.views import UncountedPage
from settlement.models import AccountObligation, Fail, Holding, Instruction
from settlement.models.instructions import AccountObligationQuerySet
from settlement.services import fails, overview

ASSETS_A_PAGE = 20  # each on one settlement date
ROWS_A_PAGE = 100
LATEST_CLOSED_FAILS = 10


class DateForm(forms.Form):
    date = forms.DateField(
        label=_("Settles on"), required=False, widget=forms.DateInput({"type": "date"})
    )


@login_required
@require_safe
def obligations(request: HttpRequest) -> HttpResponse:
    code = acting_member(request).code
    own = AccountObligation.objects.filter(member__code=code)
    form = DateForm(request.GET)
    if form.is_valid() and form.cleaned_data["date"]:
        own = own.filter(settlement_date=form.cleaned_data["date"])
    days, page = _days(request, own)

    late_or_short = Q(status=Instruction.Status.SUSPENDED) | Q(seller=code, lacks_securities=True)
    waiting = Instruction.objects.open().filter(
        Q(seller=code) | Q(buyer=code), late_or_short | Q(buyer=code, lacks_cash=True)
    )
    waiting_page = UncountedPage(request, waiting, ROWS_A_PAGE, "waiting")
    holdings = Holding.objects.filter(member__code=code).exclude(amount=0)
    own_fails = Fail.objects.filter(member__code=code).select_related(
        "instruction", "member", "invoice"
    )
    own_fails = own_fails.prefetch_related("steps")
    closed = own_fails.exclude(status=Fail.Status.OPEN)[:LATEST_CLOSED_FAILS]
    running = own_fails.filter(status=Fail.Status.OPEN).order_by("id")
    context = {
        "terms": rules.in_force().settlement,
        "today": rules.today(),
        "page": page,
        "form": form,
        "days": [(day, overview.totals(rows), rows) for day, rows in days.items()],
        "unfinished": [each["settlement_date"] for each in page.following],
        "waiting_page": waiting_page,
        "waiting": [side for each in waiting_page for side in fails.sides(each, code)],
        "fails": overview.watched([*running[: overview.LONGEST_LIST], *closed]),
        "more_fails": max(running.count() - overview.LONGEST_LIST, 0),
        "holdings": UncountedPage(request, holdings, ROWS_A_PAGE, "holdings"),
    }
    return render(request, "settlement/obligations.html", context)


def _days(
    request: HttpRequest, own: AccountObligationQuerySet
) -> tuple[dict[date, list[AccountObligation]], UncountedPage]:
    """The latest date first, and within it cash before securities."""
    is_cash = Q(asset__in=Security.objects.values("currency"))
    assets = own.order_by("-settlement_date", Case(When(is_cash, then=0), default=1), "asset")
    page = UncountedPage(
        request, assets.values("settlement_date", "asset").distinct(), ASSETS_A_PAGE
    )
    days: dict[date, list[AccountObligation]] = {}
    shown = [
        Q(settlement_date=day, asset__in=[each["asset"] for each in of_day])
        for day, of_day in groupby(page, itemgetter("settlement_date"))
    ]
    for row in own.filter(Q(*shown, Q(pk__in=[]), _connector=Q.OR)).with_status():
        days.setdefault(row.settlement_date, []).append(row)
    return days, page


urlpatterns = [path("portal/obligations/", obligations, name="portal-obligations")]
