"""Overseeing repos and swaps, and deciding what is open to them."""

from functools import partial
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from office.admin import pages
from office.admin.base import ReadOnlyAdmin, precise_time, shown, state_filter
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.views import acting_user
from trading import loan_facts
from trading.admin import loan_forms
from trading.engine.loans.records import SIDES
from trading.journal import inbox
from trading.models import BasketBid, Loan, LoanDecision, LoanPrice, Trade
from trading.services import loans
from trading.templatetags.market import figure

Kind = LoanDecision.Kind


def _figure(name: str, label: Any) -> Any:
    return admin.display(description=label)(lambda row: figure(getattr(row, name)))


def _has_agreement(loan: Loan) -> bool:
    return loan.resolutions.filter(is_recorded=None).exists()


@admin.register(Loan)
class LoanAdmin(CaseAdmin):
    list_display = [
        *["__str__", "status", "seller_code", "buyer_code", "securities"],
        *[_figure("amount", _("amount")), "currency", "rate", "due"],
    ]
    list_filter = [
        "status",
        "kind",
        state_filter(
            _("waiting for"),
            {"agreement": (_("A decision on an agreement"), lambda rows: rows.with_agreement())},
        ),
    ]
    search_fields = ["seller__code__exact", "buyer__code__exact"]
    seller_code = shown("seller_id", _("seller"))
    buyer_code = shown("buyer_id", _("buyer"))
    securities = shown("securities", _("securities"))
    case_template = "trading/loan_admin.html"
    acts = {
        "record": Act(
            _("Record the agreement"),
            partial(loans.decide_resolution, records=True),
            "trading.control_market",
            _has_agreement,
            intro=_("Check that both parties signed. The loan then ends, and nothing moves."),
        ),
        "refuse": Act(
            _("Refuse the agreement"),
            partial(loans.decide_resolution, records=False),
            "trading.control_market",
            _has_agreement,
            ReasonForm,
        ),
    }

    def _facts(self, record: Any) -> list[tuple[str, Any]]:
        return [(str(_("Status")), record.get_status_display()), *loan_facts.of(record, SIDES)]

    def case_context(self, request: HttpRequest, record: Loan) -> dict[str, Any]:
        return {
            "steps": record.steps.all(),
            "resolutions": record.resolutions.select_related("upload"),
            "trades": Trade.objects.of_loan(record.pk),
        }


@admin.register(BasketBid)
class BasketBidAdmin(ReadOnlyAdmin):
    list_display = [
        *["id", precise_time("entered_at", _("entered")), "member", "side", "rate"],
        *[_figure("amount", _("amount")), _figure("filled", _("filled")), "securities", "status"],
    ]
    list_filter = ["status", "side", "member"]
    list_select_related = ["member"]
    exclude = ["offered"]
    readonly_fields = ["securities"]
    securities = shown("securities", _("securities"))


@admin.register(LoanPrice)
class LoanPriceAdmin(ReadOnlyAdmin):
    list_display = ["day", "symbol", "kind", "price", "basis", "haircut", "lot_value", "is_open"]
    list_filter = ["kind"]
    search_fields = ["security__symbol__exact"]
    exclude = ["ratio"]
    symbol = shown("security_id", _("security"))
    basis = shown("basis", _("basis"))
    lot_value = shown("lot_value", _("a lot is worth"))


@admin.register(LoanDecision)
class LoanDecisionAdmin(ReadOnlyAdmin):
    list_display = [
        precise_time("entry.received_at", _("time")),
        *["kind", "summary", "basis", "decided_by", "outcome"],
    ]
    list_filter = ["kind"]
    list_select_related = ["entry__actor"]
    fields = ["kind", "summary", "basis", "decided_by", "outcome"]
    list_before_template = "trading/loan_decisions.html"
    decided_by = shown("entry.actor", _("by"))
    outcome = shown("entry.outcome", _("outcome"))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("trading.add_loandecision")

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        kinds = (
            [Kind(each) for each in loan_forms.offered()]
            if self.has_add_permission(request)
            else []
        )
        return super().changelist_view(request, extra_context={"kinds": kinds})

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        offered, back = loan_forms.offered(), redirect("admin:trading_loandecision_changelist")
        if not offered:
            return pages.page(request, "trading/no_loans.html", str(_("Repos")))
        kind = request.GET.get("kind", Kind.CENTRAL_BANK)
        if kind not in offered:
            raise Http404

        def decide(form: loan_forms.DecisionForm) -> HttpResponse:
            made = form.decide(basis=form.cleaned_data["basis"], actor=acting_user(request))
            inbox.await_answer(made.entry)
            messages.success(request, _("Done: %s.") % made)
            return back

        form_class, title = offered[kind], str(Kind(kind).label)
        return pages.form_page(
            request, decide, title=title, form_class=form_class, intro=str(form_class.intro)
        )
