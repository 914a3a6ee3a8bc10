"""Asking for an auction or offer."""

from django import forms
from django.contrib.auth.decorators import login_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from members.access import acting_broker, acting_member, broker_of
from office import rules
from office.forms import bind
from office.portal import form_page
from office.views import download
from rulebook.sale_schema import SaleRule
from trading import sale_board
from trading.models import SalePaper, SaleRequest
from trading.sale_pages.forms import AnswerForm, RequestForm
from trading.services import sale_requests


@login_required
def new(request: HttpRequest, kind: str) -> HttpResponse:
    acting_member(request)
    broker, rule = acting_broker(request), rules.in_force().sales.get(kind)
    if rule is None or rule.request is None:
        raise Http404

    def send(form: RequestForm) -> HttpResponse:
        return redirect(sale_requests.file(broker, kind=kind, **form.values)[0])

    form = bind(RequestForm, request, broker=broker, rule=rule)
    return form_page(request, form, send, title=_("Request: %s") % rule.name, intro=_intro(rule))


@login_required
@require_safe
def one(request: HttpRequest, pk: int) -> HttpResponse:
    record, broker = _own(request, pk), broker_of(request.user)
    context = {
        "record": record,
        "price_label": sale_board.price_label(record.rule),
        "papers": record.papers.select_related("upload"),
        "decisions": record.decisions,
        "may_act": broker and broker.trades,
    }
    return render(request, "trading/sales/request.html", context)


@login_required
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    record, broker = _own(request, pk), acting_broker(request)

    def send(form: AnswerForm) -> HttpResponse:
        sale_requests.answer(broker, record, **form.cleaned_data)
        return redirect(record)

    terms = {name: getattr(record, name) for name in sale_requests.REVISABLE}
    form, last = bind(AnswerForm, request, initial=terms), record.papers.last()
    title = _("Answer: %s") % record
    return form_page(request, form, send, title=title, intro=last.text if last else "")


@login_required
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    record, broker = _own(request, pk), acting_broker(request)

    def send(_form: forms.Form) -> HttpResponse:
        sale_requests.withdraw(broker, record)
        return redirect(record)

    title = _("Withdraw: %s") % record
    return form_page(request, bind(forms.Form, request), send, title=title, button=_("Withdraw"))


@require_safe
def paper(request: HttpRequest, pk: int) -> FileResponse:
    found = get_object_or_404(SalePaper.objects.select_related("upload"), pk=pk)
    is_published = found.is_public and found.request.announced
    readable = SaleRequest.objects.visible_to(request.user).filter(pk=found.request_id)
    if found.upload is None or not (is_published or readable.exists()):
        raise Http404
    return download(found.upload.read(), found.upload.name)


def _own(request: HttpRequest, pk: int) -> SaleRequest:
    acting_member(request)
    found: SaleRequest = get_object_or_404(SaleRequest.objects.visible_to(request.user), pk=pk)
    return found


def _intro(rule: SaleRule) -> str:
    assert rule.request is not None
    text = _("The exchange decides within %(days)d business days (%(rule)s).")
    text %= {"days": rule.request.decision_business_days, "rule": rule.request.article}
    if rule.suspension:
        warning = _("Filing suspends trading in the security at once (%s).")
        text += " " + warning % rule.suspension.article
    return text
