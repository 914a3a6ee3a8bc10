"""The list of auctions and offers, and the page on which one is bid for."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from members.access import acting_broker, acting_member, broker_of
from members.models import Broker
from office import clock, rules
from office.forms import attempt, bind
from office.portal import form_page
from office.views import page_of
from rulebook.refusal import Refusal
from trading import sale_board
from trading.models import Bid, Sale, SaleRequest
from trading.sale_pages.forms import BidForm, ChangeForm, ReasonForm
from trading.services import sales

LATEST_REQUESTS = 20


@login_required
@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    acting_member(request)
    own = SaleRequest.objects.visible_to(request.user)
    offered = rules.in_force().sales if _trader(request) else {}
    context = {
        "live": Sale.objects.live().order_by("starts_at"),
        "page": page_of(request, Sale.objects.ended().order_by("-ended_at")),
        "requests": own[:LATEST_REQUESTS],
        "kinds": {name: rule.name for name, rule in offered.items() if rule.request},
    }
    return render(request, "trading/sales/overview.html", context)


@never_cache
@login_required
def one(request: HttpRequest, pk: int) -> HttpResponse:
    sale, trader = _sale(request, pk), _trader(request)
    form = bind(BidForm, request, broker=trader, sale=sale) if trader else None

    def send(valid: BidForm) -> HttpResponse:
        sales.place_bid(acting_broker(request), sale, **valid.cleaned_data)
        messages.success(request, _("Your bid is entered."))
        return redirect(sale)

    if form and (response := attempt(form, send)):
        return response
    is_initiator = sales.is_initiator(broker_of(request.user), sale)
    own = list(Bid.objects.visible_to(request.user).filter(sale=sale))
    context = {
        **shared_context(sale),
        "board": sale_board.board_for(sale, is_initiator=is_initiator),
        "form": form,
        "is_initiator": is_initiator and trader,
        "own": own,
        # The forms of the own bids are left alone until this changes.
        "own_state": [sale.phase, *(f"{each.status} {each.quantity} {each.price}" for each in own)],
        "may_change": trader and (sale.takes_bids or sale.phase == "improving"),
    }
    return render(request, "trading/sales/sale.html", context)


def shared_context(sale: Sale) -> dict[str, Any]:
    left = sale.phase_ends_at and sale.phase_ends_at - clock.now()
    return {
        "sale": sale,
        "terms": sale_board.terms(sale),
        "stages": sale_board.stages(sale),
        "outcome": sale_board.outcome(sale),
        "result": sale_board.result(sale),
        "papers": sale.request.papers.filter(is_public=True),
        "seconds_left": max(int(left.total_seconds()), 0) if left else None,
    }


@login_required
@require_POST
def change_bid(request: HttpRequest, pk: int) -> HttpResponse:
    bid, form = _own_bid(request, pk), ChangeForm(request.POST)
    if not form.is_valid():
        for field in form:
            for error in field.errors:
                messages.error(request, f"{field.label}: {error}")
        return redirect(bid.sale)
    return _act(request, bid.sale, sales.change_bid, bid, _("Changed."), **form.cleaned_data)


@login_required
@require_POST
def withdraw_bid(request: HttpRequest, pk: int) -> HttpResponse:
    bid = _own_bid(request, pk)
    return _act(request, bid.sale, sales.withdraw_bid, bid, _("Your bid is withdrawn."))


@login_required
@require_POST
def offer(request: HttpRequest, pk: int) -> HttpResponse:
    sale = _own_sale(request, pk)
    return _act(request, sale, sales.enter_offer, sale, _("Your order is entered."))


@login_required
def decide(request: HttpRequest, pk: int, maintains: bool) -> HttpResponse:
    sale = _own_sale(request, pk)

    def send(_form: forms.Form) -> HttpResponse:
        sales.decide(acting_broker(request), sale, maintains=maintains)
        return redirect(sale)

    act = _("Maintain the offer") if maintains else _("Give the offer up")
    intro = _("%(total)s are bid. The decision is final, and is published.")
    total = sale_board.board_for(sale, is_initiator=True).total
    intro = intro % {"total": f"{total:,}"} if total is not None else ""
    form = bind(forms.Form, request)
    return form_page(request, form, send, title=f"{act}: {sale}", intro=intro, button=act)


@login_required
def shorten(request: HttpRequest, pk: int) -> HttpResponse:
    sale = _own_sale(request, pk)

    def send(form: ReasonForm) -> HttpResponse:
        sales.ask_to_shorten(acting_broker(request), sale, **form.cleaned_data)
        messages.success(request, _("The exchange has your request."))
        return redirect(sale)

    title = _("Ask to shorten: %s") % sale
    return form_page(request, bind(ReasonForm, request), send, title=title)


def _act(
    request: HttpRequest,
    sale: Sale,
    service: Callable[..., None],
    record: Bid | Sale,
    done: str,
    **values: Any,
) -> HttpResponse:
    try:
        service(acting_broker(request), record, **values)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, done)
    return redirect(sale)


def _trader(request: HttpRequest) -> Broker | None:
    broker = broker_of(request.user)
    return broker if broker and broker.trades else None


def _sale(request: HttpRequest, pk: int) -> Sale:
    acting_member(request)
    return get_object_or_404(Sale.objects.select_related("security", "request"), pk=pk)


def _own_sale(request: HttpRequest, pk: int) -> Sale:
    sale = _sale(request, pk)
    if not sales.is_initiator(broker_of(request.user), sale):
        raise Http404
    return sale


def _own_bid(request: HttpRequest, pk: int) -> Bid:
    acting_member(request)
    found: Bid = get_object_or_404(Bid.objects.visible_to(request.user), pk=pk)
    return found
