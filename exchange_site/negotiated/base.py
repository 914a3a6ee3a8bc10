"""What these pages share."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from members.access import acting_broker
from members.models import Broker
from rulebook.refusal import Refusal
from rulebook.schema import Rulebook

Found = TypeVar("Found")


def is_offered(rulebook: Rulebook) -> bool:
    return bool(rulebook.addressed_trades or rulebook.reports.offered or rulebook.client_cross)


def admin_lists(rulebook: Rulebook) -> dict[str, str]:
    """The sidebar's entries, each with its icon."""
    reports = rulebook.reports.offered.values()
    entries = [
        ("trading.Offer", "forward_to_inbox", rulebook.addressed_trades),
        ("trading.TradeReport", "edit_document", reports),
        ("trading.ReportLimit", "straighten", any(rule.by_security for rule in reports)),
        ("trading.Cross", "join_inner", rulebook.client_cross),
    ]
    return {model: icon for model, icon, is_on in entries if is_on}


def dealer(request: HttpRequest) -> Broker:
    """Sponsored clients do not deal off the book."""
    broker = acting_broker(request)
    if broker.is_sponsored:
        raise PermissionDenied
    return broker


def switched_on(rule: Found | None) -> Found:
    if rule is None:
        raise Http404
    return rule


def done(request: HttpRequest, record: Any, *back: Any) -> HttpResponse:
    name = str(record._meta.verbose_name).capitalize()
    messages.success(request, f"{name} {record.pk}: {record.get_status_display().lower()}.")
    return redirect(*(back or ["portal-negotiated"]))


def press(request: HttpRequest, act: Callable[[], Any], *back: Any) -> HttpResponse:
    """For a button, which has no form to show a refusal on."""
    try:
        return done(request, act(), *back)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(*(back or ["portal-negotiated"]))
