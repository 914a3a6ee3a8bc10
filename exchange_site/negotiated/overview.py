"""One page with all of a desk's offers, reports and crosses: the live ones first."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Case, When
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from exchange_site.negotiated import base
from exchange_site.negotiated.offers import visible_offers
from members.desks import desk_of
from office import rules
from trading.engine.reports.records import LIVE
from trading.models import Cross, TradeReport
from trading.models.reports import ReportKind
from trading.services import reports

PAGE_SIZE = 15


@login_required
def page(request: HttpRequest) -> HttpResponse:
    broker, rulebook = base.dealer(request), rules.in_force()
    if not base.is_offered(rulebook):
        raise Http404
    desk = desk_of(broker)

    def listed(name: str, rows: Any, live: tuple[str, ...]) -> Any:
        ordered = rows.order_by(Case(When(status__in=live, then=0), default=1), "-id")
        return Paginator(ordered, PAGE_SIZE).get_page(request.GET.get(name))

    context: dict[str, Any] = {"rulebook": rulebook, "may_deal": broker.trades}
    if rulebook.addressed_trades:
        context["offers"] = listed("offers", visible_offers(request), ("open",))
        for offer in context["offers"]:
            offer.is_sent, offer.is_received = offer.is_sent_from(desk), offer.is_received_at(desk)
    if offered := rulebook.reports.offered:
        context["kinds"] = [(kind, ReportKind(kind).label, offered[kind]) for kind in offered]
        seen = TradeReport.objects.visible_to(request.user).select_related("trade")
        seen = seen.prefetch_related("filings")
        context["reports"] = listed("reports", seen, LIVE)
        for report in context["reports"]:
            report.acts = report.acts_open_to(desk) if broker.trades else []
        context["limits"] = reports.limits_in_force()
    if rulebook.client_cross:
        context["crosses"] = listed("crosses", Cross.objects.visible_to(request.user), ("on_show",))
    return render(request, "negotiated/overview.html", context)
