"""The admin's first page: the market as it stands."""

from collections import Counter
from datetime import timedelta
from itertools import zip_longest
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db.models import Count, F, Min, prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from exchange_site import queues
from exchange_site.demo import time_travel
from office import clock, rules
from office.admin import pages
from office.models import Document
from office.services import audit
from office.views import acting_user
from settlement.models import DayClose
from trading.engine.quotes import Level
from trading.journal import rows
from trading.models import EngineStatus, InboxEntry, Quote, Trade, TradingDay
from trading.models.market import change_percent

LATEST_TRADES = 10
SHOWN_LEVELS = 6
PRICES_A_PAGE = 50
FAULT_SHOWN_FOR = timedelta(days=1)


def index_context(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    return {**context, **_market(request), "title": _("Dashboard")}


def live_part(request: HttpRequest) -> HttpResponse:
    return render(request, "exchange_site/dashboard.html", _market(request))


def skip_to_next_day(request: HttpRequest) -> HttpResponse:
    if not settings.IS_DEMO:
        raise Http404
    if not request.user.has_perm("trading.control_market"):
        raise PermissionDenied

    def skip(_form: pages.PageForm) -> HttpResponse:
        audit.record("demo.skipped_a_day", None, actor=acting_user(request))
        time_travel.skip_a_day()
        return redirect("admin:index")

    intro = _("The demo's clock moves ahead to the next trading day, and stays ahead.")
    return pages.form_page(request, skip, title=_("Skip to the next day"), intro=intro)


def _market(request: HttpRequest) -> dict[str, Any]:
    traded = Quote.objects.exclude(security__last_trading_day__lt=rules.today())
    quotes = list(traded.annotate(currency=F("security__currency")).order_by("security_id"))
    chosen = next((each for each in quotes if each.security_id == request.GET.get("book")), None)
    chosen = chosen or next(iter(quotes), None)
    day, now, engine = TradingDay.objects.first(), clock.now(), EngineStatus.objects.get()
    waiting = InboxEntry.objects.filter(sequence=None).aggregate(
        count=Count("id"), oldest=Min("received_at")
    )
    parts = [quotes[at : at + PRICES_A_PAGE] for at in range(0, len(quotes), PRICES_A_PAGE)]
    shown = parts[quotes.index(chosen) // PRICES_A_PAGE] if chosen else []
    prefetch_related_objects(shown, "security")
    phases = Counter(quote.phase for quote in quotes)
    return {
        "now": now,
        "day": day,
        "is_today": day is not None and day.date == rules.today(),
        "main_phase": max(
            phases, key=lambda phase: (phase != "closed", phases[phase]), default="closed"
        ),
        "engine": engine,
        "has_fault": engine.fault_at is not None and now - engine.fault_at < FAULT_SHOWN_FOR,
        "waiting": waiting["count"],
        "waiting_seconds": int((now - waiting["oldest"]).total_seconds())
        if waiting["count"]
        else 0,
        "trade_count": sum(quote.view.trades for quote in quotes),
        "turnover": _turnover(quotes),
        "rows": [_row(quote) for quote in shown],
        "parts": [(part[0].security_id, part[-1].security_id, part is shown) for part in parts],
        "book": chosen,
        "levels": _levels(chosen) if chosen else [],
        "trades": Trade.objects.visible_to(request.user)[:LATEST_TRADES],
        "queues": (waiting_work := queues.of(request.user)),
        "queued": sum(queue.size for queue in waiting_work),
        **_documents(request),
    }


def _row(quote: Quote) -> dict[str, Any]:
    view = quote.view

    def best(levels: tuple[Level, ...]) -> int | None:
        return next((level.price for level in levels if level.price is not None), None)

    return {
        "quote": quote,
        "view": view,
        "bid": best(view.depth.bids),
        "offer": best(view.depth.offers),
        "change": change_percent(rows.optional(view.reference_price), rows.optional(view.last)),
    }


def _turnover(quotes: list[Any]) -> list[tuple[str, int]]:
    totals: Counter[str] = Counter()
    for quote in quotes:
        totals[quote.currency] += quote.view.turnover
    return [(currency, total) for currency, total in totals.items() if total]


def _levels(quote: Quote) -> list[tuple[Level | None, Level | None]]:
    depth = quote.view.depth
    return list(zip_longest(depth.bids[:SHOWN_LEVELS], depth.offers[:SHOWN_LEVELS]))


def _documents(request: HttpRequest) -> dict[str, Any]:
    day = TradingDay.objects.exclude(closed_at=None).first()
    if day is None:
        return {}
    documents = Document.objects.visible_to(request.user).filter(day=day.date, is_current=True)
    return {
        "closed_day": day,
        "documents": by_subject(documents.defer("content")),
        "is_closing": not DayClose.objects.filter(day=day, revision=day.revision).exists(),
    }


def by_subject(documents: Any) -> list[list[Document]]:
    """The PDF and the CSV of one document, together."""
    groups: dict[tuple[object, ...], list[Document]] = {}
    for document in documents:
        groups.setdefault((document.day, document.kind, document.audience), []).append(document)
    order = Document.Kind.values
    ranked = sorted(
        groups.values(), key=lambda group: (order.index(group[0].kind), group[0].audience)
    )
    return [sorted(group, key=lambda each: each.format, reverse=True) for group in ranked]
