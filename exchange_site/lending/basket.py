"""The basket repo platform: its book, a member's bids, and its limits."""

from django import forms as plain_forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from exchange_site.lending import forms
from exchange_site.lending.base import lending_page, show
from members.models import Broker
from office import rules
from office.forms import attempt, bind
from office.portal import form_page
from rulebook.money import to_units
from trading.models import BasketBid, BasketLimit, Loan
from trading.services import basket, loan_decisions
from trading.templatetags.market import figure


def _require_offered() -> None:
    if rules.in_force().basket_repos is None:
        raise Http404


@lending_page
def page(request: HttpRequest, broker: Broker) -> HttpResponse:
    _require_offered()
    own, act = BasketBid.objects.visible_to(request.user), request.POST.get("act")
    bid_forms = {
        side: forms.BidForm(broker=broker, side=side, data=request.POST if act == side else None)
        for side in ("buy", "sell")
    }
    cancellation = plain_forms.Form(request.POST if "bid" in request.POST else None)
    cancellation.fields["bid"] = plain_forms.ModelChoiceField(own)

    def enter(form: forms.BidForm) -> HttpResponse:
        bid, _is_new = basket.enter(broker, side=act, **form.cleaned_data)
        message = _("Your bid for %(amount)s is entered, and %(filled)s of it is filled.")
        values = {"amount": figure(bid.amount), "filled": figure(bid.filled)}
        messages.success(request, message % values)
        return redirect(request.path)

    def cancel(form: plain_forms.Form) -> HttpResponse:
        basket.cancel(broker, form.cleaned_data["bid"])
        return redirect(request.path)

    for form in bid_forms.values():
        if response := attempt(form, enter):
            return response
    return attempt(cancellation, cancel) or show(
        request,
        "basket",
        broker=broker,
        forms=bid_forms,
        cancellation=cancellation,
        book=basket.book(broker),
        bids=own.filter(entered_at__date=rules.today()),
        agreed=Loan.objects.visible_to(request.user).filter(status="agreed"),
        limits=BasketLimit.objects.visible_to(request.user).order_by("counterparty_id"),
        prices=forms.prices_today("basket_repo"),
        most_securities=loan_decisions.most_securities(),
    )


@lending_page
def limits(request: HttpRequest, person: Broker) -> HttpResponse:
    _require_offered()
    own = BasketLimit.objects.visible_to(request.user)
    now = {each.counterparty_id: to_units(each.amount) for each in own}

    def save(form: forms.LimitsForm) -> HttpResponse:
        wanted = {code: amount or 0 for code, amount in form.cleaned_data.items()}
        if changed := {code: each for code, each in wanted.items() if each != now.get(code, 0)}:
            basket.set_limits(person, changed)
        return redirect("portal-basket")

    members = forms.other_members(person.member_id)
    intro = _(
        "The most that your firm will lend to and borrow from each member in one trading day, in "
        "%s. Without a limit from both of you, your bids do not meet. No other member sees these."
    )
    return form_page(
        request,
        bind(forms.LimitsForm, request, members=members, initial=now),
        save,
        title=_("Your limits for basket repos"),
        intro=intro % rules.in_force().currency,
        button=_("Save"),
    )
