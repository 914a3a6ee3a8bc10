"""Sending, reading and answering offers of repos, swaps and their changes."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from msgspec.structs import asdict

from exchange_site.lending import forms
from exchange_site.lending.base import lending_page, movement, show
from members.desks import desk_of
from members.models import Broker
from office import rules
from office.forms import attempt, bind
from rulebook.terms import Side
from trading import loan_figures, loan_labels
from trading.engine.loans.terms import BasketChangeTerms, LoanTerms, RepoTerms, SwapTerms
from trading.models import Offer
from trading.services import loans, offers
from trading.templatetags.market import figure, units

Fact = tuple[str, Any]


@lending_page
def new(request: HttpRequest, broker: Broker, kind: str) -> HttpResponse:
    def send(form: forms.OfferForm, terms: RepoTerms | SwapTerms) -> Offer:
        address = {name: form.cleaned_data[name] for name in ("ref", "recipient", "account")}
        return offers.send(broker, terms=terms, **address)[0]

    initial = {"symbol": request.GET.get("symbol")}
    form = bind(forms.OfferForm, request, broker=broker, kind=kind, initial=initial)
    title = _("Offer a swap") if kind == "swap" else _("Offer a repo")
    return _terms_page(request, form, kind, title, send)


@lending_page
def edit(request: HttpRequest, broker: Broker, pk: int) -> HttpResponse:
    found = get_object_or_404(loans.offers_of(request.user), pk=pk)
    if not (isinstance(found.terms, LoanTerms) and found.is_sent_from(desk_of(broker))):
        raise Http404
    form = bind(forms.TermsForm, request, kind=found.kind, initial=asdict(found.terms))
    title = _("Change offer %d") % found.pk
    return _terms_page(
        request, form, found.kind, title, lambda _form, terms: offers.change(broker, found, terms)
    )


def _terms_page(
    request: HttpRequest, form: forms.TermsForm, kind: str, title: str, send: Any
) -> HttpResponse:
    rule = rules.in_force().swaps if kind == "swap" else rules.in_force().repos
    if rule is None:
        raise Http404
    context = {"form": form, "title": title, "rule": rule}

    def act(form: forms.TermsForm) -> HttpResponse:
        terms = (SwapTerms if kind == "swap" else RepoTerms)(**form.terms)
        if "send" in request.POST:
            return redirect("portal-repo-offer", send(form, terms).pk)
        return show(request, "terms", facts=_worked_out(loans.work_out(terms)), **context)

    return attempt(form, act) or show(request, "terms", **context)


def _worked_out(figures: loans.Figures) -> list[Fact]:
    price = figures.price
    return [
        (_("Settlement price"), figure(price.price)),
        (_("Less the discount"), units(figures.discounted_price)),
        (_("Discount"), f"{units(figures.discount)}%"),
        (_("Lots"), _lots(figures.lots, price.lot)),
        (_("Amount"), f"{units(figures.amount)} {price.currency}"),
        (_("Due"), figures.due),
        (_("Repayment"), f"{units(figures.repayment)} {price.currency}"),
    ]


def _lots(lots: int, lot: int) -> str:
    return _("%(lots)s of %(lot)s each") % {"lots": figure(lots), "lot": figure(lot)}


@lending_page
def offer(request: HttpRequest, broker: Broker, pk: int) -> HttpResponse:
    found, desk = get_object_or_404(loans.offers_of(request.user), pk=pk), desk_of(broker)
    is_sent, loan = found.is_sent_from(desk), loans.loan_of(found)

    def answer(form: forms.AnswerForm) -> HttpResponse:
        values = dict(form.cleaned_data)
        act = values.pop("act")
        if act == "accept":
            accepted = loans.accept(broker, found, **values)
            messages.success(request, _("The offer is accepted."))
            return redirect("portal-repo", accepted.result)
        (offers.withdraw if act == "withdraw" else offers.decline)(broker, found)
        return redirect(request.path)

    form = bind(forms.AnswerForm, request, broker=None if loan else broker)
    if response := attempt(form, answer):
        return response
    side: Side = "sell" if (found.side == "sell") == is_sent else "buy"
    moves = loan_figures.offer_moves(found) if found.status == "open" else []
    return show(
        request,
        "offer",
        offer=found,
        kind=loan_labels.OFFER_KINDS[found.kind],
        loan_id=loan.pk if loan else found.result,
        facts=list(_facts(found, side, is_sent)),
        movement=movement(loan_figures.net(moves, side, found.currency), found.currency),
        form=form,
        is_sent=is_sent and broker.trades,
        is_received=found.is_received_at(desk) and broker.trades,
        is_editable=loan is None,
    )


def _facts(offer: Offer, side: Side, is_sent: bool) -> Iterator[Fact]:
    terms, sent_on = offer.terms, rules.local(offer.sent_at).date()
    yield _("From"), f"{offer.member_id} {offer.member.name}"
    yield _("To"), f"{offer.recipient_id} {offer.recipient.name}"
    yield _("You"), loan_labels.SIDES[side]
    if is_sent:
        yield _("Account"), offer.account or _("Own")
    if isinstance(terms, BasketChangeTerms):
        if terms.securities:
            yield _("New securities"), loan_labels.securities(terms.securities)
        if terms.roll_over:
            yield _("Rolled over to"), rules.calendar().add(sent_on, 1)
    else:
        yield _("Securities"), f"{figure(offer.quantity)} {offer.security_id}"
        yield _("Settlement price"), figure(offer.price)
        if sizing := loan_figures.sizing(offer):
            yield _("Less the discount"), units(sizing.discounted_price)
            yield _("Discount"), f"{units(sizing.discount)}%"
            yield _("Lots"), _lots(sizing.lots, sizing.lot)
        yield _("Calendar days"), offer.days
        yield _("Due"), sent_on + timedelta(days=offer.days or 0)
    yield _("Amount"), f"{figure(offer.amount)} {offer.currency}"
    yield _("Rate a year"), f"{figure(offer.rate)}%"
    yield _("Repayment"), f"{figure(offer.return_amount)} {offer.currency}"
    if rate := loan_figures.compensation_rate(offer):
        yield _("Compensation if late"), _("%s%% a year") % units(rate)
