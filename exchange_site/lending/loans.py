"""A member's loans: the list, each one's page, and what can be done about it."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from exchange_site.lending import forms
from exchange_site.lending.base import lending_page, movement, show
from members.desks import desk_of
from members.models import Broker
from office import rules
from office.forms import attempt, bind
from office.portal import form_page
from office.services import audit
from office.views import acting_user, download, page_of
from rulebook.terms import Side
from trading import loan_facts, loan_figures, loan_labels
from trading.engine.loans import dues
from trading.engine.loans.records import LIVE_LOANS, OTHER
from trading.engine.loans.terms import BasketChangeTerms, LoanChangeTerms
from trading.models import Loan, LoanPrice, LoanResolution
from trading.services import loans


@lending_page
def overview(request: HttpRequest, person: Broker) -> HttpResponse:
    own, desk, today = Loan.objects.visible_to(request.user), desk_of(person), rules.today()

    def row(loan: Loan) -> dict[str, Any]:
        side = loan.sides_seen_from(desk)[0]
        record, is_mine = loan.record, side in loan.record.confirmed
        is_awaited = not is_mine and (loan.due <= today or OTHER[side] in record.confirmed)
        return {
            "loan": loan,
            "borrows": side == "sell",
            "other": record.party(OTHER[side]).member,
            "is_awaited": loan.is_live and is_awaited,
            "is_confirmed": is_mine,
        }

    page = page_of(request, own.exclude(status__in=LIVE_LOANS))
    waiting = loans.offers_of(request.user).filter(status="open")
    return show(
        request,
        "overview",
        person=person,
        offers=[(o, loan_labels.OFFER_KINDS[o.kind], o.is_sent_from(desk)) for o in waiting],
        running=[row(each) for each in own.live().order_by("due", "id")],
        ended=[row(each) for each in page],
        page=page,
        prices=LoanPrice.objects.open_on(today).exclude(kind="basket_repo"),
    )


def _own(request: HttpRequest, pk: int) -> Loan:
    return get_object_or_404(Loan.objects.visible_to(request.user), pk=pk)


@lending_page
def loan(request: HttpRequest, person: Broker, pk: int) -> HttpResponse:
    found, today = _own(request, pk), rules.today()

    def confirm(form: forms.ConfirmationForm) -> HttpResponse:
        loans.confirm(person, found, **form.cleaned_data)
        return redirect(request.path)

    form = bind(forms.ConfirmationForm, request)
    if response := attempt(form, confirm):
        return response
    record, sides = found.record, found.sides_seen_from(desk_of(person))
    moves, is_basket = loan_figures.next_moves(record, today), found.kind == "basket_repo"
    is_due = today >= record.due or today == record.rolled_from
    is_changeable = is_due if is_basket else not record.redeemed
    turns = [
        {
            "side": side,
            "movement": movement(loan_figures.net(moves, side, found.currency), found.currency),
            "is_confirmed": side in record.confirmed,
            "is_awaited": OTHER[side] in record.confirmed,
        }
        for side in (sides if found.is_live else ())
    ]
    return show(
        request,
        "loan",
        loan=found,
        facts=list(loan_facts.of(found, sides)),
        form=form,
        turns=turns,
        late_charge=abs(dues.late_charge(record)),
        warning=record.redeemed and loan_labels.redemption_warning(record.redeemed),
        is_early=today < found.due,
        may_confirm=found.status == "agreed" or today >= found.due or not is_basket,
        may_change=found.status == "open" and is_changeable and person.trades,
        may_resolve=loans.may_be_resolved(found),
        steps=found.steps.all(),
        resolutions=found.resolutions.select_related("upload"),
    )


@lending_page
def change(request: HttpRequest, broker: Broker, pk: int) -> HttpResponse:
    found = _own(request, pk)
    record, side = found.record, found.sides_seen_from(desk_of(broker))[0]
    kind: type[BasketChangeTerms | LoanChangeTerms] = LoanChangeTerms
    if found.kind == "basket_repo":
        kind, form = BasketChangeTerms, _basket_form(request, found, side)
        intro = _(
            "Each can be done once. To replace the securities, the seller gives the whole new "
            "composition, which must cover the amount after the haircut. They are now: %s."
        )
        intro %= found.securities
    else:
        [piece] = record.pieces
        lots = {each.security_id: each.lot for each in forms.prices_today(found.kind)}
        initial = {
            "days": max((record.due - rules.today()).days, 0),
            "rate": record.rate,
            "amount": record.amount,
            "lots": -(-piece.quantity // lots.get(piece.symbol, piece.lot)),
        }
        form = bind(forms.ChangeForm, request, initial=initial)
        intro = _(
            "The loan is repaid with its interest to today, and made again on the new terms. "
            "Only the difference moves, and only that must be on deposit."
        )

    def propose(form: forms.OnceForm) -> HttpResponse:
        values = dict(form.cleaned_data)
        ref = values.pop("ref")
        terms = kind(loan_id=found.pk, **values)
        offer, _is_new = loans.propose(broker, found, terms, ref=ref, side=side)
        return redirect("portal-repo-offer", offer.pk)

    title = _("Propose a change: %s") % found
    return form_page(request, form, propose, title=title, intro=intro, button=_("Send the offer"))


def _basket_form(request: HttpRequest, loan: Loan, side: Side) -> forms.OnceForm:
    may_replace = side == "sell" and not loan.record.is_substituted
    symbols = [each.security_id for each in forms.prices_today("basket_repo") if may_replace]
    initial = {"roll_over": loan.record.rolled_from is None}
    return bind(forms.BasketChangeForm, request, symbols=symbols, initial=initial)


@lending_page
def file_agreement(request: HttpRequest, person: Broker, pk: int) -> HttpResponse:
    found = _own(request, pk)

    def file(form: forms.AgreementForm) -> HttpResponse:
        loans.file_resolution(person, found, **form.cleaned_data)
        messages.success(request, _("The agreement is filed."))
        return redirect("portal-repo", found.pk)

    intro = _(
        "If both parties have agreed in writing to end it outside the exchange, file a copy on the "
        "day of signing. Once the exchange records it, nothing more moves here."
    )
    title = _("File an agreement: %s") % found
    return form_page(request, bind(forms.AgreementForm, request), file, title=title, intro=intro)


@login_required
@require_safe
def agreement_copy(request: HttpRequest, pk: int) -> FileResponse:
    seen = LoanResolution.objects.filter(loan__in=Loan.objects.visible_to(request.user))
    found = get_object_or_404(seen, pk=pk)
    audit.record("loan.agreement_downloaded", found.loan, actor=acting_user(request))
    return download(found.upload.read(), found.upload.name)
