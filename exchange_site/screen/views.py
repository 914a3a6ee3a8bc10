"""The screen's page, and the two answers that it polls for."""

from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from exchange_site.screen import chart, market, offer, own
from exchange_site.screen.cells import time_of
from listings.models import Security
from members.access import acting_broker
from office import clock, rules
from rulebook.terms import BOND_KINDS
from trading import labels


@login_required
@require_safe
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    broker = acting_broker(request)
    context = {
        "accounts": own.accounts(broker),
        "rulebook": rules.in_force(),
        "types": labels.ORDER_TYPES,
        "validities": labels.VALIDITIES,
        "statuses": {name: str(label) for name, label in labels.ORDER_STATUSES.items()},
    }
    return render(request, "screen/trade.html", context)


@login_required
@require_safe
@never_cache
def state(request: HttpRequest) -> HttpResponse:
    broker, rulebook, securities = acting_broker(request), rules.in_force(), list(_securities())
    asked = [each for each in securities if each.symbol == request.GET.get("symbol")]
    security = next(iter(asked or securities), None)
    scope = security.symbol if security and request.GET.get("only") else None
    account = request.GET.get("account", "")
    answer = {
        "time": time_of(clock.now()),
        "watch": [market.summary(each) for each in securities],
        "orders": own.orders(broker, rulebook, scope),
        "trades": own.trades(broker, scope),
        "balances": own.balances(broker, account) if rulebook.blocked_funds else [],
        "security": None,
    }
    if security:
        quote = security.quote.view
        is_in_percent = security.kind in BOND_KINDS and rulebook.bonds.quoted_in == "percent"
        in_book = own.open_orders(broker).filter(security=security, status="active")
        answer["security"] = {
            **market.summary(security),
            "unit": "%" if is_in_percent else security.currency,
            "facts": market.facts(quote),
            "timetable": market.timetable(quote),
            "depth": market.depth(quote, in_book),
            "trades": market.latest_trades(security),
            "ticket": offer.ticket(rulebook, broker.member, security, broker),
            "chart_version": f"{security.symbol} {rules.today()} {quote.trades} {quote.volume}",
        }
    return JsonResponse(answer)


@login_required
@require_safe
@never_cache
def chart_points(request: HttpRequest) -> HttpResponse:
    acting_broker(request)
    security = get_object_or_404(_securities(), symbol=request.GET.get("symbol", ""))
    return JsonResponse(chart.points(security))


def _securities() -> QuerySet[Security]:
    traded: QuerySet[Security] = Security.objects.not_delisted(rules.today())
    return traded.filter(quote__isnull=False).select_related("quote").order_by("symbol")
