"""A member's page of its obligations."""

from django.contrib.auth.decorators import login_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from members.access import acting_member
from office import rules
from office.views import page_of
from settlement.models import AccountObligation, Fail, Holding, Instruction
from settlement.services import fails, overview

DAYS_A_PAGE = 5
LATEST_CLOSED_FAILS = 10


@login_required
@require_safe
def obligations(request: HttpRequest) -> HttpResponse:
    code = acting_member(request).code
    own = AccountObligation.objects.filter(member__code=code)
    dates = own.order_by("-settlement_date").values_list("settlement_date", flat=True).distinct()
    page = page_of(request, dates, DAYS_A_PAGE)
    rows = list(own.filter(settlement_date__in=list(page)).with_status())
    by_day = {day: [row for row in rows if row.settlement_date == day] for day in page}

    late_or_short = Q(status=Instruction.Status.SUSPENDED) | Q(seller=code, lacks_securities=True)
    waiting = Instruction.objects.open().filter(
        Q(seller=code) | Q(buyer=code), late_or_short | Q(buyer=code, lacks_cash=True)
    )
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
        "days": [(day, overview.totals(rows), rows) for day, rows in by_day.items()],
        "waiting": [side for each in waiting for side in fails.sides(each, code)],
        "fails": overview.watched([*running[: overview.LONGEST_LIST], *closed]),
        "more_fails": max(running.count() - overview.LONGEST_LIST, 0),
        "holdings": Holding.objects.filter(member__code=code).exclude(amount=0),
    }
    return render(request, "settlement/obligations.html", context)


urlpatterns = [path("portal/obligations/", obligations, name="portal-obligations")]
