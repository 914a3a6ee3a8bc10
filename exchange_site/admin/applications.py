"""Listing applications and the periodic review, which both need a share's liquidity."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from exchange_site import office_work
from listings.admin.changes import DecidedCaseAdmin
from listings.forms import SignatureForm
from listings.models import Application, Review
from listings.services import admissions, applications, assessment
from office import rules
from office.admin import pages
from office.admin.base import link, shown
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm, ReasonsForm
from office.forms import day_field
from office.services import deadlines
from rulebook.criteria import Finding, MarketFacts
from trading.services import market_facts

Status = Application.Status
MAY_DECIDE = "listings.change_application"


def market_of(application: Application) -> MarketFacts:
    return (
        market_facts.liquidity(application.security.symbol)
        if application.security
        else MarketFacts()
    )


def _with_market(service: Callable[..., None]) -> Callable[..., None]:
    return lambda application, **values: service(
        application, market=market_of(application), **values
    )


def _waivable(application: Application) -> list[Finding]:
    findings = assessment.findings(application, market_of(application))
    return [
        each for each, waiver in findings if each.criterion.waivable and not each.met and not waiver
    ]


class WaiverForm(ReasonForm):
    criterion = forms.ChoiceField(label=_("Criterion"))
    field_order = ["criterion"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["criterion"].choices = self.initial["choices"]  # type: ignore[attr-defined]


class PaperSignatureForm(pages.PageForm, SignatureForm):
    pass


class FirstDayForm(pages.PageForm):
    day = day_field(_("First trading day"))
    price = forms.DecimalField(
        label=_("Offering price"),
        min_value=Decimal("0.000001"),
        max_value=10**12,
        decimal_places=6,
        required=False,
        help_text=_("The special pricing on that day starts from it."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if rules.in_force().control.special_pricing is None:
            del self.fields["price"]


@admin.register(Application)
class ApplicationAdmin(DecidedCaseAdmin):
    list_display = ["symbol", "issuer", "segment_name", "submitted_at", "status"]
    list_filter = ["status"]
    list_select_related = ["issuer"]
    search_fields = ["symbol", "issuer__name"]
    case_template = "listings/admin_application.html"
    facts = (
        "status",
        "issuer",
        "name",
        "kind",
        "isin",
        "currency",
        "quantity_issued",
        "is_preference",
        "nominal",
        "coupon_rate",
        "coupons_per_year",
        "maturity",
        "sponsor_name",
        "submitted_at",
        "its_decision",
        "agreement_signed_at",
        "agreement_signed_by",
        "fee",
        "first_trading_day",
    )
    segment_name = shown("segment_name", _("segment"))
    acts = {
        "approve": Act(
            _("Approve"),
            _with_market(admissions.approve),
            MAY_DECIDE,
            lambda each: each.status == Status.SUBMITTED,
            ReasonsForm,
            _("The decision is published, with the prospectus."),
        ),
        "waive": Act(
            _("Waive a criterion"),
            _with_market(admissions.waive),
            MAY_DECIDE,
            lambda each: (
                each.status == Status.SUBMITTED
                and rules.in_force().listing.waivers
                and _waivable(each)
            ),
            WaiverForm,
            initial=lambda each: {
                "choices": [(one.criterion.key, one.requirement) for one in _waivable(each)]
            },
        ),
        "reject": Act(
            _("Reject"),
            admissions.reject,
            MAY_DECIDE,
            lambda each: each.status == Status.SUBMITTED,
            ReasonsForm,
        ),
        "first-day": Act(
            _("Set the first trading day"),
            admissions.set_first_trading_day,
            MAY_DECIDE,
            lambda each: each.status == Status.APPROVED and each.is_delivered,
            FirstDayForm,
            _(
                "The agreement must be signed and the fee paid. Trading then starts on that day "
                "by itself."
            ),
            lambda each: {"day": admissions.earliest_first_day(each)},
        ),
        "sign": Act(
            _("Record a signature on paper"),
            applications.sign_agreement,
            MAY_DECIDE,
            lambda each: each.awaits_signature,
            PaperSignatureForm,
        ),
        "cancel": Act(
            _("Cancel the approval"),
            admissions.cancel_approval,
            MAY_DECIDE,
            lambda each: each.status == Status.APPROVED and admissions.has_lapsed(each),
            ReasonsForm,
        ),
    }

    def get_queryset(self, request: HttpRequest) -> QuerySet[Application]:
        return Application.objects.visible_to(request.user)

    @admin.display(description=_("admission fee"))
    def fee(self, application: Application) -> str:
        invoice = application.invoice
        return link(invoice, f"{invoice}: {invoice.get_status_display()}") if invoice else ""

    def case_context(self, request: HttpRequest, record: Application) -> dict[str, Any]:
        return {
            "findings": assessment.findings(record, market_of(record)),
            "checklist": assessment.checklist(record),
            "deadlines": deadlines.of(record, record.decision, record.invoice),
        }


@admin.register(Review)
class ReviewAdmin(CaseAdmin):
    list_display = ["held_at", "proposals"]
    facts = ("held_at", "proposals")
    case_template = "listings/admin_review.html"
    opening = Opening(
        _("Hold a review now"),
        office_work.hold_review,
        intro=_(
            "Every security is measured against its segment, with its latest figures. Moves are "
            "only proposed."
        ),
    )

    @admin.display(description=_("moves proposed"))
    def proposals(self, review: Review) -> int:
        return sum("move" in entry for entry in review.findings)
