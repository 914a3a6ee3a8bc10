"""Declaring a deal, and confirming, declining, withdrawing or exercising its report."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from exchange_site.negotiated import base, forms
from members.desks import desk_of
from office import rules
from office.forms import attempt
from office.portal import form_page
from office.views import download
from rulebook.negotiated_schema import ReportRule
from settlement.models import Instruction
from trading import report_form
from trading.models import TradeReport
from trading.models.reports import ReportKind
from trading.negotiation_forms import take_holder
from trading.services import reports


def _own(request: HttpRequest, pk: int) -> TradeReport:
    report: TradeReport = get_object_or_404(TradeReport.objects.visible_to(request.user), pk=pk)
    return report


@login_required
def new(request: HttpRequest, kind: str) -> HttpResponse:
    broker = base.dealer(request)
    rule = base.switched_on(rules.in_force().reports.offered.get(kind))

    def declare(form: Any) -> HttpResponse:
        values = dict(form.cleaned_data)
        own, other = take_holder(values), take_holder(values, "other_")
        sides = {"own": own, "other": None if other.account == forms.NOT_YET else other}
        report, _is_new = reports.declare(broker, kind=kind, **sides, **values)
        return base.done(request, report, "portal-report", report.pk)

    form = forms.form_of(request, forms.new_report(broker, rule))
    title = _("Declare: %s") % ReportKind(kind).label.lower()
    return form_page(request, form, declare, title=title, intro=_terms(rule), button=_("Declare"))


@login_required
def page(request: HttpRequest, pk: int) -> HttpResponse:
    """With the form to confirm it."""
    broker, report = base.dealer(request), _own(request, pk)
    desk, rule = desk_of(broker), rules.in_force().reports.offered.get(report.kind)

    def confirm(form: Any) -> HttpResponse:
        values = dict(form.cleaned_data)
        own = take_holder(values)
        confirmed = reports.confirm(broker, report, own=own, **values)
        return base.done(request, confirmed, "portal-report", pk)

    form = forms.form_of(request, forms.confirmation(broker, rule) if rule else {})
    if response := attempt(form, confirm):
        return response
    facts = report_form.facts(report, desk)
    instructions = Instruction.objects.filter(trade=report.trade_id, is_superseded=False)
    if report.trade_id and (instruction := instructions.first()):
        state = f"{instruction.get_status_display()}, {instruction.settlement_date}"
        facts.append((_("Settlement"), state))
    acts = report.acts_open_to(desk) if broker.trades else []
    context = {"report": report, "facts": facts, "form": form, "acts": acts}
    return render(request, "negotiated/report.html", context)


@login_required
@require_POST
def press(request: HttpRequest, pk: int, act: Any) -> HttpResponse:
    broker, report = base.dealer(request), _own(request, pk)
    return base.press(request, lambda: act(broker, report), "portal-report", pk)


@login_required
@require_safe
def as_pdf(request: HttpRequest, pk: int) -> FileResponse:
    desk = desk_of(base.dealer(request))
    return download(report_form.as_pdf(_own(request, pk), desk), f"report-{pk}.pdf")


def _terms(rule: ReportRule) -> str:
    lines = [
        _("Both sides declare the same terms, or one confirms the other's (%s).") % rule.article
    ]
    if rule.seller_first:
        lines.append(_("The seller's member declares first (%s).") % rule.seller_first.article)
    if rule.least_value and not rule.by_security:
        least = rule.least_value
        lines.append(_("The least value is %s.") % f"{least.amount:,f} ({least.article})")
    if rule.period:
        hours = f"{rule.period.starts:%H:%M}–{rule.period.ends:%H:%M} ({rule.period.article})"
        lines.append(_("Trades are recorded on business days, %s.") % hours)
    if before := rule.deposit_before:
        text = _("What secures a trade must be on deposit %(minutes)d minutes earlier (%(rule)s).")
        lines.append(text % {"minutes": before.minutes, "rule": before.article})
    return " ".join(lines)
