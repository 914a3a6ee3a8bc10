"""Staff's oversight of offers and crosses, and their part in reports."""

import secrets
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.admin import TabularInline

from office import rules
from office.admin import pages
from office.admin.base import ReadOnlyAdmin, admin_url, lateness, precise_time
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm
from office.forms import text_field
from office.services import deadlines
from office.views import download
from rulebook.negotiated_schema import ReportRule
from trading import negotiation_forms as fields
from trading import report_form
from trading.admin.records import _code as code
from trading.engine.reports.records import PENDING
from trading.models import Cross, Offer, OfferStep, ReportLimit, TradeReport
from trading.models.reports import ReportKind, ReportStatus
from trading.services import reports

SECURITY = code("security", gettext_lazy("security"))


def _rules_with(key: str) -> dict[str, ReportRule]:
    offered = rules.in_force().reports.offered
    return {kind: rule for kind, rule in offered.items() if getattr(rule, key)}


def _kind_field(kinds: dict[str, ReportRule]) -> forms.ChoiceField:
    choices = [(kind, ReportKind(kind).label) for kind in kinds]
    return forms.ChoiceField(label=_("Kind"), choices=choices)


class StepInline(TabularInline):
    model = OfferStep
    fields = readonly_fields = ["at", "operation", "side", "quantity", "price", "amount"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True  # whoever sees the offer

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission


@admin.register(Offer)
class OfferAdmin(ReadOnlyAdmin):
    list_display = [
        *["id", precise_time("sent_at", gettext_lazy("sent")), "kind"],
        *[code("member", gettext_lazy("sender")), code("recipient", gettext_lazy("recipient"))],
        *[SECURITY, "side", "quantity", "price", "amount", "status"],
    ]
    list_filter = ["status", "security", "member", "recipient"]
    fields = [
        *["kind", "status", "member", "recipient", "security", "side", "quantity", "price"],
        *["amount", "currency", "return_amount", "rate", "days", "result", "ref", "broker"],
        *["account", "taker_ref", "taker_broker", "taker_account", "sent_at", "changed_at"],
    ]
    inlines = [StepInline]


@admin.register(Cross)
class CrossAdmin(ReadOnlyAdmin):
    list_display = [
        *["id", precise_time("shown_at", gettext_lazy("shown"))],
        *[code("member", gettext_lazy("member")), SECURITY],
        *["quantity", "bid", "offer", "mean", "status"],
    ]
    list_filter = ["status", "security", "member"]


class PaperForm(pages.PageForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kinds = _rules_with("exchange_entry")
        self.fields["key"] = forms.CharField(
            widget=forms.HiddenInput, initial=secrets.token_hex(8), max_length=32
        )
        self.fields["kind"] = _kind_field(kinds)
        rule = kinds.get(self.data.get("kind", "")) or next(iter(kinds.values()))
        self.fields |= fields.deal_fields(rule)
        sides = (
            ("sell_", "seller", _("Seller's member"), _("Seller's account")),
            ("buy_", "buyer", _("Buyer's member"), _("Buyer's account")),
        )
        for prefix, name, member, account in sides:
            self.fields[name] = fields.member_field(member)
            number = forms.CharField(
                label=account, max_length=34, required=False, help_text=_("Empty for its own.")
            )
            self.fields |= fields.holder_fields(rule, prefix, number)
        self.fields["comment"] = fields.comment_field()
        pages.style(self)


def _enter_from_paper(**values: Any) -> TradeReport:
    buy, sell = fields.take_holder(values, "buy_"), fields.take_holder(values, "sell_")
    return reports.enter_from_paper(buy=buy, sell=sell, **values)


@admin.register(TradeReport)
class TradeReportAdmin(CaseAdmin):
    list_display = [
        *["id", precise_time("declared_at", gettext_lazy("declared")), "kind", SECURITY],
        *["quantity", "price", code("seller", gettext_lazy("seller"))],
        *[code("buyer", gettext_lazy("buyer")), "status", lateness],
    ]
    list_filter = ["status", "kind", "is_late", "security", "seller", "buyer"]
    opening = Opening(
        gettext_lazy("Enter a report that came on paper"),
        _enter_from_paper,
        PaperForm,
        gettext_lazy("Both members must have signed it: neither is asked to confirm."),
    )
    acts = {
        "enter": Act(
            gettext_lazy("Enter"),
            reports.enter,
            "trading.change_tradereport",
            lambda report: report.status == ReportStatus.SUBMITTED,
            intro=gettext_lazy("It becomes a trade now, or when trades are next registered."),
        ),
        "reject": Act(
            gettext_lazy("Reject"),
            reports.reject,
            "trading.change_tradereport",
            lambda report: report.status in PENDING,
            ReasonForm,
            gettext_lazy("Both members are told the reason."),
        ),
    }

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and bool(_rules_with("exchange_entry"))

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.pdf_view)
        own = path("<str:object_id>/pdf/", view, name="trading_tradereport_pdf")
        return [own, *super().get_urls()]

    def pdf_view(self, request: HttpRequest, object_id: str) -> Any:
        report = self._record(request, object_id)
        return download(report_form.as_pdf(report, None), f"report-{report.pk}.pdf")

    def buttons(self, request: HttpRequest, record: TradeReport) -> list[tuple[Any, str]]:
        found = super().buttons(request, record)
        if record.trade:
            found.append((_("Open the trade"), admin_url(record.trade)))
        return [*found, ("PDF", reverse("admin:trading_tradereport_pdf", args=[record.pk]))]

    def _facts(self, record: Any) -> report_form.Facts:
        return report_form.facts(record, None)

    def case_context(self, request: HttpRequest, record: TradeReport) -> dict[str, Any]:
        return {"deadlines": deadlines.of(record)}


class LimitForm(pages.PageForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kinds = _rules_with("by_security")
        optional = {"required": False, "help_text": _("Empty for the rulebook's.")}
        self.fields |= {
            "kind": _kind_field(kinds),
            "symbol": fields.security_field(next(iter(kinds.values()))),
            "least_value": fields.number_field(_("Least value"), **optional),
            "variance": fields.number_field(_("Price variance, %"), max_value=100, **optional),
            "reason": text_field(_("Reason")),
        }
        pages.style(self)


@admin.register(ReportLimit)
class ReportLimitAdmin(CaseAdmin):
    list_display = ["at", "kind", SECURITY, "least_value", "variance"]
    list_filter = ["security"]
    facts = ("kind", "security", "least_value", "variance", "at")
    opening = Opening(
        gettext_lazy("Set a security's limits"),
        reports.set_limits,
        LimitForm,
        gettext_lazy("They apply at once, to reports that wait too. Members are told."),
    )

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and bool(_rules_with("by_security"))
