"""A member's trades, and its requests to cancel one or to move it to another account."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from exchange_site.screen import own
from exchange_site.screen.cells import account_name
from members.access import acting_broker
from members.desks import desk_of
from members.models import Broker
from office import rules
from office.views import UncountedPage
from rulebook.refusal import Refusal
from trading import labels
from trading.models import Trade, TradeCorrection, TradeRequest
from trading.services import trade_requests

LATEST_DECIDED = 10
Kind = TradeCorrection.Kind


class RequestForm(forms.Form):
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        help_text=gettext_lazy("Read by the exchange only."),
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
    )

    def __init__(self, data: Any, broker: Broker, trade: Trade, kind: str) -> None:
        super().__init__(data)
        if kind == Kind.MOVE:
            sides = [(side, labels.SIDES[side]) for side in trade.sides_seen_from(desk_of(broker))]
            accounts = [(each.number, account_name(each.number)) for each in own.accounts(broker)]
            self.fields["side"] = forms.ChoiceField(label=_("Side"), choices=sides)
            self.fields["account"] = forms.ChoiceField(
                label=_("To account"), choices=accounts, required=False
            )
            self.order_fields(["side", "account"])


@login_required
def trades(request: HttpRequest) -> HttpResponse:
    broker = acting_broker(request)
    seen = Trade.objects.visible_to(request.user).prefetch_related("buy_order", "sell_order", "day")
    page, desk = UncountedPage(request, seen), desk_of(broker)
    asked = TradeRequest.objects.visible_to(request.user).select_related("trade")
    kinds = [] if broker.is_sponsored else _offered_kinds()
    rows = [
        {**row, "kinds": [kind for kind in kinds if trade_requests.can_ask(trade, kind)]}
        for trade in page
        for row in own.trade_rows(broker, trade, desk)
    ]
    context = {
        "page": page,
        "rows": rows,
        "kinds": kinds,
        "member": broker.member_id,
        "requests": [
            *asked.filter(status__in=TradeRequest.OPEN),
            *asked.exclude(status__in=TradeRequest.OPEN)[:LATEST_DECIDED],
        ],
    }
    return render(request, "screen/trades.html", context)


@login_required
def ask(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    broker = acting_broker(request)
    trade = get_object_or_404(Trade.objects.visible_to(request.user), pk=pk)
    if kind not in _offered_kinds():
        raise Http404
    form = RequestForm(request.POST if request.method == "POST" else None, broker, trade, kind)
    if form.is_valid():
        try:
            made = trade_requests.ask(broker, trade, kind=kind, **form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, f"{refusal.message} ({refusal.rule})")
        else:
            return _back(request, made)
    context = {"form": form, "trade": trade, "kind": Kind(kind).label}
    return render(request, "screen/ask.html", context)


@login_required
@require_POST
def answer(request: HttpRequest, pk: int, agrees: bool) -> HttpResponse:
    broker = acting_broker(request)
    asked = get_object_or_404(TradeRequest.objects.visible_to(request.user), pk=pk)
    try:
        return _back(request, trade_requests.answer(broker, asked, agrees=agrees))
    except Refusal as refusal:
        messages.error(request, f"{refusal.message} ({refusal.rule})")
        return redirect("portal-trades")


def _back(request: HttpRequest, asked: TradeRequest) -> HttpResponse:
    values = {"number": asked.pk, "status": asked.get_status_display()}
    messages.success(request, _("Request %(number)d: %(status)s.") % values)
    return redirect("portal-trades")


def _offered_kinds() -> list[str]:
    offered = rules.in_force().corrections
    by_kind = {Kind.CANCEL: offered.cancel_by_agreement, Kind.MOVE: offered.move_to_account}
    return [kind.value for kind, rule in by_kind.items() if rule]
