"""Sending, changing and answering an addressed offer."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from msgspec.structs import replace

from exchange_site.negotiated import base, forms
from exchange_site.screen.cells import account_name
from members.desks import Desk, desk_of
from office import rules
from office.forms import attempt
from office.portal import form_page
from rulebook.money import to_units
from trading.engine.offers.terms import TradeTerms
from trading.models import Offer
from trading.services import offers
from trading.templatetags.market import figure


def visible_offers(request: HttpRequest) -> QuerySet[Offer]:
    seen: QuerySet[Offer] = Offer.objects.visible_to(request.user)
    return seen.filter(kind="trade")


@login_required
def new(request: HttpRequest) -> HttpResponse:
    broker, rule = base.dealer(request), base.switched_on(rules.in_force().addressed_trades)

    def send(form: Any) -> HttpResponse:
        values = dict(form.cleaned_data)
        terms = TradeTerms(
            price=to_units(values.pop("price")),
            **{name: values.pop(name) for name in ("symbol", "side", "quantity")},
        )
        return base.done(request, offers.send(broker, terms=terms, **values)[0])

    intro = _(
        "Only the member that you name sees it. Its funds are blocked until it is accepted, "
        "declined or withdrawn, or the session ends (%s)."
    )
    form = forms.form_of(request, forms.new_offer(broker, rule))
    return form_page(request, form, send, title=_("Send an offer"), intro=intro % rule.article)


@login_required
def page(request: HttpRequest, pk: int) -> HttpResponse:
    """With the form to accept it."""
    broker = base.dealer(request)
    offer, desk = get_object_or_404(visible_offers(request), pk=pk), desk_of(broker)
    is_live = offer.status == "open" and broker.trades

    def accept(form: Any) -> HttpResponse:
        accepted = offers.accept(broker, offer, **form.cleaned_data)
        return base.done(request, accepted, "portal-offer", pk)

    form = forms.form_of(request, forms.acceptance(broker), revision=offer.revision)
    if response := attempt(form, accept):
        return response
    if form.is_bound:  # the page now shows the latest terms, so it is these that it accepts
        offer.refresh_from_db()
        form.data = {"account": form.data.get("account"), "revision": offer.revision}
    context = {
        "offer": offer,
        "facts": _facts(offer, desk),
        "form": form,
        "may_answer": is_live and offer.is_received_at(desk),
        "may_change": is_live and offer.is_sent_from(desk),
    }
    return render(request, "negotiated/offer.html", context)


@login_required
def change(request: HttpRequest, pk: int) -> HttpResponse:
    broker, offer = base.dealer(request), get_object_or_404(visible_offers(request), pk=pk)

    def send(form: Any) -> HttpResponse:
        quantity, price = form.cleaned_data["quantity"], to_units(form.cleaned_data["price"])
        terms = replace(offer.terms, quantity=quantity, price=price)
        return base.done(request, offers.change(broker, offer, terms), "portal-offer", pk)

    form = forms.form_of(request, forms.offer_terms(), quantity=offer.quantity, price=offer.price)
    return form_page(request, form, send, title=_("Change offer %d") % pk, intro=_wording(offer))


@login_required
@require_POST
def end(request: HttpRequest, pk: int, act: Any) -> HttpResponse:
    broker, offer = base.dealer(request), get_object_or_404(visible_offers(request), pk=pk)
    return base.press(request, lambda: act(broker, offer))


def _wording(offer: Offer) -> str:
    if offer.side == "buy":
        text = _("%(sender)s would buy %(quantity)s %(symbol)s from %(recipient)s at %(price)s.")
    else:
        text = _("%(sender)s would sell %(quantity)s %(symbol)s to %(recipient)s at %(price)s.")
    return text % {
        "sender": offer.member_id,
        "recipient": offer.recipient_id,
        "symbol": offer.security_id,
        "quantity": figure(offer.quantity),
        "price": figure(offer.price),
    }


def _facts(offer: Offer, desk: Desk) -> list[tuple[str, Any]]:
    facts: list[tuple[str, Any]] = [
        (_("Offer"), _wording(offer)),
        (_("Amount"), f"{figure(offer.amount)} {offer.currency}"),
        (_("From"), f"{offer.member_id}, {offer.member.name}"),
        (_("To"), f"{offer.recipient_id}, {offer.recipient.name}"),
        (_("Status"), offer.get_status_display()),
    ]
    if offer.is_sent_from(desk):
        facts.append((_("Sender's account"), account_name(offer.account)))
    if offer.result:
        facts.append((_("Trade"), str(offer.result)))
        if offer.is_received_at(desk):
            facts.append((_("Recipient's account"), account_name(offer.taker_account)))
    return facts
