"""Changes in shares, moves between segments, figures for review, and corporate actions."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from listings import forms as shared
from listings.models import CorporateAction, FigureReport, Security, SegmentMove, ShareChange
from listings.models.figures import STATED_FIELDS
from listings.services import corporate_actions, moves, reviews, share_changes
from office import rules
from office.admin import pages
from office.admin.base import lateness, link, shown
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm, ReasonsForm
from office.approvals.doors import grave
from office.forms import day_field, file_field, text_field
from office.models import User
from office.services import deadlines, uploads


def _traded() -> forms.ModelChoiceField:
    securities = Security.objects.filter(last_trading_day=None).exclude(issuer=None)
    return forms.ModelChoiceField(securities, label=_("Security"))


class DecidedCaseAdmin(CaseAdmin):
    @admin.display(description=_("decision"))
    def its_decision(self, record: Any) -> str:
        decision = record.decision
        if decision is None:
            return ""
        return link(
            decision,
            decision.number
            if decision.delivered_on
            else _("%s: to be delivered") % decision.number,
        )

    def case_context(self, request: Any, record: Any) -> dict[str, Any]:
        return {"deadlines": deadlines.of(record, record.decision)}


@admin.register(ShareChange)
class ShareChangeAdmin(DecidedCaseAdmin):
    list_display = ["security", "cause", "new_quantity", "submitted_at", lateness, "status"]
    list_filter = ["status"]
    list_select_related = ["security"]
    facts = (
        "status",
        "cause",
        "old_quantity",
        "new_quantity",
        "registered_on",
        "submitted_at",
        "is_late",
        "file",
        "its_decision",
    )
    acts = {
        name: Act(
            title,
            partial(share_changes.decide, approves=name == "approve"),
            "listings.change_sharechange",
            lambda change: change.status == ShareChange.Status.SUBMITTED,
            ReasonsForm,
        )
        for name, title in (("approve", _("Approve")), ("reject", _("Reject")))
    }

    @admin.display(description=_("evidence"))
    def file(self, change: ShareChange) -> str:
        url = reverse("share-change-evidence", args=[change.pk])
        return format_html('<a class="x-link" href="{}">{}</a>', url, change.evidence)


class ProposalForm(pages.PageForm):
    security = _traded()
    ground = forms.ChoiceField(
        label=_("Ground"), choices=[(each.value, each.label) for each in moves.DELISTING_GROUNDS]
    )
    findings = text_field(_("Findings"))


class MoveDecisionForm(ReasonsForm):
    effective_on = day_field(_("Takes effect on"))
    issuer_at_fault = forms.BooleanField(
        label=_("The issuer is responsible, and must wait before it applies again"), required=False
    )


@admin.register(SegmentMove)
class SegmentMoveAdmin(DecidedCaseAdmin):
    list_display = ["__str__", "ground", "status", "effective_on"]
    list_filter = ["status"]
    list_select_related = ["security"]
    facts = (
        "status",
        "origin",
        "ground",
        "findings",
        "effective_on",
        "may_apply_from",
        "its_decision",
    )
    opening = Opening(
        _("Propose a delisting"),
        moves.propose,
        ProposalForm,
        _(
            "A listed security falls to the free market, unless it is withdrawn. Nothing changes"
            " until it is decided."
        ),
    )
    acts = {
        "decide": grave(
            "decide-move",
            SegmentMove,
            Act(
                _("Decide"),
                moves.decide,
                "listings.change_segmentmove",
                lambda move: move.status == SegmentMove.Status.PROPOSED,
                MoveDecisionForm,
                _("The decision is published, and the regulator is told."),
                lambda _move: {"effective_on": rules.calendar().add(rules.today(), 1)},
            ),
            _("A delisting waits for a second person's approval."),
            is_grave=lambda move, _values: moves.is_delisting(move),
            facts=lambda move: [
                (_("ground"), move.get_ground_display()),
                (_("findings"), move.findings),
            ],
        ),
        "dismiss": Act(
            _("Dismiss"),
            moves.dismiss,
            "listings.change_segmentmove",
            lambda move: move.status == SegmentMove.Status.PROPOSED,
            ReasonForm,
        ),
    }

    @admin.display(description=_("from"))
    def origin(self, move: SegmentMove) -> str:
        return rules.in_force().listing.segment_name(move.from_segment)


class FigureModelForm(forms.ModelForm):
    file = file_field(_("List of holders"), uploads.TABLE_TYPES, required=False)
    encoding = forms.ChoiceField(label=_("Code page"), choices=shared.CODE_PAGES, required=False)

    class Meta:
        model = FigureReport
        fields = ["security", *STATED_FIELDS]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["statements"] = shared.statements_field(rules.in_force().listing.statements)
        pages.style(self)


def _record_figures(*, actor: User, file: Any, encoding: str, **figures: Any) -> FigureReport:
    report = FigureReport(**figures)
    reviews.record_figures(report, actor=actor, file=file, encoding=encoding)
    return report


@admin.register(FigureReport)
class FigureReportAdmin(CaseAdmin):
    list_display = ["security", "recorded_at", "book_value", "audit_opinion", "loss_years"]
    list_filter = ["security"]
    list_select_related = ["security"]
    facts = ("recorded_at", *(name for name in STATED_FIELDS if name != "statements"), "stated")
    case_template = "listings/admin_figures.html"
    opening = Opening(
        _("Record figures for review"),
        _record_figures,
        FigureModelForm,
        _(
            "Give all figures and statements that still hold. Without a new list of holders, the"
            " last one stands."
        ),
    )

    @admin.display(description=_("statements"))
    def stated(self, report: FigureReport) -> str:
        texts = rules.in_force().listing.statements
        return "\n".join(texts.get(name, name) for name in report.statements)


class ActionForm(shared.CorporateActionForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        pages.style(self)


class AnnouncementForm(pages.PageForm):
    reason = text_field(_("Reason"), required=False, help_text=_("An approver needs one."))


@admin.register(CorporateAction)
class CorporateActionAdmin(CaseAdmin):
    list_display = ["__str__", "terms", "ex_date", "record_date", "payment_date", "status"]
    list_filter = ["status", "kind"]
    list_select_related = ["security"]
    facts = (
        *("status", "terms", "record_date", "ex_date", "payment_date", "announced_at"),
        *("reference_before", "reference_after"),
    )
    terms = shown("terms", _("terms"))
    ex_date = shown("ex_date", _("ex-date"))
    opening = Opening(
        _("Enter a corporate action"),
        lambda actor, **values: corporate_actions.propose(CorporateAction(**values), actor=actor),
        ActionForm,
        _("You see its ex-date before you announce it."),
    )
    acts = {
        "announce": grave(
            "announce-action",
            CorporateAction,
            Act(
                _("Announce"),
                corporate_actions.announce,
                "listings.change_corporateaction",
                lambda action: action.status == CorporateAction.Status.PROPOSED,
                AnnouncementForm,
                _(
                    "On the ex-date the market adjusts the reference price "
                    "and the orders by itself."
                ),
            ),
            _("A split or a redemption waits for a second person's approval."),
            # One changes every holder's balance, and the other ends trading for good.
            is_grave=lambda action, _values: action.kind in ("split", "redemption"),
            facts=lambda action: [
                (_("terms"), action.terms),
                (_("record date"), action.record_date),
                (_("ex-date"), action.ex_date),
            ],
            has_route=False,
            is_inside_information=True,
        ),
        "cancel": Act(
            _("Cancel"),
            corporate_actions.cancel,
            "listings.change_corporateaction",
            lambda action: (
                action.status in (CorporateAction.Status.PROPOSED, CorporateAction.Status.ANNOUNCED)
            ),
            ReasonForm,
        ),
    }
