from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from office import clock, rules
from office.admin.base import ReadOnlyAdmin, link, shown
from office.admin.cases import Act, CaseAdmin, ReasonForm, ReasonsForm
from office.services import deadlines
from office.views import page_of
from rulebook.business_days import ONE_DAY
from settlement import liquidity_forms as forms
from settlement.models import LiquidityAgreement, LiquidityDay
from settlement.models.liquidity import TERM_FIELDS
from settlement.services import liquidity_agreements as agreements
from settlement.services import liquidity_duties as duties

CHANGE = "settlement.change_liquidityagreement"


def _latest_terms(agreement: LiquidityAgreement) -> dict[str, Any]:
    terms = agreement.terms.all()[0]
    starts = max(terms.effective_on, rules.today() + ONE_DAY)
    return {"effective_on": starts, **{name: getattr(terms, name) for name in TERM_FIELDS}}


@admin.register(LiquidityAgreement)
class LiquidityAgreementAdmin(CaseAdmin):
    list_display = ["__str__", "state", "applied_at", "starts_on"]
    list_filter = ["status", "member", "security"]
    search_fields = ["member__code", "member__name", "security__symbol"]
    case_template = "settlement/admin_liquidity.html"
    facts = (
        *("state", "member", "security", "account", "applied_at", "proposal", "contract"),
        *("signed_on", "starts_on", "notice_given_on"),
    )
    state = shown("state", _("state"))
    acts = {
        "approve": Act(
            _("Approve"),
            agreements.approve,
            CHANGE,
            lambda agreement: agreement.is_applied,
            forms.ApprovalForm,
            _("Record the agreement as it was signed. The member goes on the public list."),
            lambda _agreement: {
                "signed_on": rules.today(),
                "effective_on": rules.calendar().add(rules.today(), 1),
            },
        ),
        "refuse": Act(
            _("Refuse"), agreements.refuse, CHANGE, lambda each: each.is_applied, ReasonsForm
        ),
        "relieve": Act(
            _("Grant relief"),
            duties.relieve,
            CHANGE,
            lambda agreement: agreement.is_running,
            forms.ReliefForm,
            _("Give an easier spread or value. With neither, the time does not count at all."),
        ),
        "end-relief": Act(
            _("End the relief"),
            duties.end_relief,
            CHANGE,
            lambda agreement: agreement.reliefs.filter(ends_at__gt=clock.now()).exists(),
            ReasonForm,
            _("Any relief that is still to come is dropped too."),
        ),
        "amend": Act(
            _("Record new terms"),
            agreements.amend,
            CHANGE,
            lambda agreement: agreement.is_running,
            forms.AmendmentForm,
            _("As agreed with the member. Earlier days keep their terms."),
            _latest_terms,
        ),
        "notice": Act(
            _("Record the member's notice"),
            duties.give_notice,
            CHANGE,
            lambda agreement: agreement.takes_notice,
            forms.NoticeForm,
            _("For a notice that came on paper."),
            lambda _agreement: {"received_on": rules.today()},
        ),
        "withdraw": Act(
            _("Withdraw the status"),
            duties.withdraw,
            CHANGE,
            lambda agreement: agreement.is_running,
            ReasonsForm,
            _("It ends with today."),
        ),
    }

    @admin.display(description=_("contract with the issuer"))
    def contract(self, agreement: LiquidityAgreement) -> str:
        if agreement.issuer_contract is None:
            return ""
        url = reverse("liquidity-contract", args=[agreement.pk])
        return format_html('<a class="x-link" href="{}">{}</a>', url, agreement.issuer_contract)

    def case_context(self, request: HttpRequest, record: LiquidityAgreement) -> dict[str, Any]:
        days = record.days.select_related("terms").prefetch_related("discounts")
        return {
            "agreement": record,
            "page": page_of(request, days),
            "decisions": record.decisions,
            "deadlines": deadlines.of(record),
        }


@admin.register(LiquidityDay)
class LiquidityDayAdmin(ReadOnlyAdmin):
    list_display = ["day", "its_agreement", "presence", "agreed", "outcome", "discount"]
    list_filter = ["outcome", "agreement__member", "agreement__security"]
    search_fields = ["agreement__member__code", "agreement__security__symbol"]
    fields = [*list_display, "terms"]
    date_hierarchy = "day__date"
    presence = shown("presence_percent", _("quoted, % of the time"))
    agreed = shown("terms.presence_percent", _("agreed, %"))

    def get_queryset(self, request: HttpRequest) -> QuerySet[LiquidityDay]:
        days = LiquidityDay.objects.select_related("day", "terms", "agreement__security")
        return days.prefetch_related("discounts")

    @admin.display(description=_("agreement"))
    def its_agreement(self, result: LiquidityDay) -> str:
        return link(result.agreement)

    @admin.display(description=_("discount"))
    def discount(self, result: LiquidityDay) -> str:
        return f"{result.discount:,f} {result.agreement.security.currency}"
