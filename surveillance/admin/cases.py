"""The queue of cases, the page of each, and the requests for information."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils.translation import gettext_lazy as _

from office.admin import cases as casework
from office.admin.base import link, shown
from office.admin.cases import Act, Opening, ReasonForm
from office.services import audit, deadlines
from office.views import acting_user, download
from surveillance.admin import case_forms as forms
from surveillance.models import Alert, Case, Filing, InformationRequest
from surveillance.services import cases, proceedings, reports, requests

CHANGE = "surveillance.change_case"

OPEN_A_CASE = Act(
    _("Open a case"),
    cases.take_up_alert,
    "surveillance.add_case",
    lambda alert: alert.status != Alert.Status.IN_CASE,
    forms.AlertCaseForm,
    initial=lambda alert: {
        "title": f"{alert.get_kind_display()}, {alert.security_id}",
        "summary": alert.sentence,
    },
)
DETACH = Act(
    _("Take out of its case"),
    cases.detach_alert,
    CHANGE,
    lambda alert: alert.status == Alert.Status.IN_CASE,
    ReasonForm,
    _("The alert is open again, and no longer part of the case's evidence."),
)


@admin.display(description=_("case"))
def case_of(alert: Alert) -> str:
    return link(Case.objects.filter(alerts=alert).first())


def papers_of(record: Any) -> QuerySet[Filing]:
    found: QuerySet[Filing] = record.filings.select_related("upload", "author", "member")
    return found


def _is_open(case: Case) -> bool:
    return case.is_open


def _first_member(case: Case) -> str:
    return next((each.code for each in case.members.all()), "")


class QueueFilter(admin.SimpleListFilter):
    title = _("queue")
    parameter_name = "queue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("mine", _("Mine")), ("unassigned", _("Not assigned"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if self.value() == "mine":
            return queryset.filter(status=Case.Status.OPEN, assignee=request.user)
        if self.value() == "unassigned":
            return queryset.filter(pk__in=cases.unassigned())
        return queryset


@admin.register(Case)
class CaseAdmin(casework.CaseAdmin):
    list_display = ["__str__", "origin", "member_codes", "violation_on", "assigned", "status"]
    list_filter = [QueueFilter, "status", "origin", "closing"]
    search_fields = ["title", "summary", "members__code__iexact", "members__name"]
    case_template = "surveillance/admin_case.html"
    facts = (
        *("status", "summary", "member_names", "origin", "complainant", "violation_on", "last_day"),
        *("opened_at", "assignee", "closed_at", "closing", "findings"),
    )
    assigned = shown("assignee", _("assigned to"))
    opening = Opening(
        _("Open a case"), cases.open_case, forms.CaseForm, _("For a matter that no alert raised.")
    )
    acts = {
        "note": Act(_("Add a note or file"), cases.add_note, CHANGE, _is_open, forms.PaperForm),
        "assign": Act(
            _("Assign"),
            cases.assign,
            CHANGE,
            _is_open,
            forms.AssignmentForm,
            initial=lambda case: {"assignee": case.assignee},
        ),
        "ask": Act(
            _("Request information"),
            requests.ask,
            CHANGE,
            _is_open,
            forms.RequestForm,
            initial=lambda case: {
                "member": _first_member(case),
                "due_on": requests.usual_due_day(),
            },
        ),
        "trades": Act(_("Add trades"), cases.add_trades, CHANGE, _is_open, forms.TradesForm),
        "amend": Act(
            _("Edit"),
            cases.amend,
            CHANGE,
            _is_open,
            forms.CaseForm,
            initial=lambda case: {
                **{name: getattr(case, name) for name in ("title", "summary", "violation_on")},
                "members": list(case.members.all()),
            },
        ),
        "propose": Act(
            _("Propose proceedings"),
            proceedings.propose,
            CHANGE,
            _is_open,
            forms.ProposalForm,
            initial=lambda case: {
                "member": _first_member(case),
                "violation_on": case.violation_on,
                "rule_broken": next((each.rule for each in case.alerts.all()), ""),
            },
        ),
        "report": Act(
            _("Report to the regulator"),
            reports.send,
            CHANGE,
            lambda _case: True,
            forms.ReportForm,
            _("The bundle, with every note and file, is kept as it is now for the regulator."),
        ),
        "close": Act(
            _("Close"),
            cases.close,
            CHANGE,
            _is_open,
            forms.ClosingForm,
            _("Requests that still wait for an answer are withdrawn."),
        ),
        "reopen": Act(
            _("Open again"), cases.reopen, CHANGE, lambda case: not case.is_open, ReasonForm
        ),
    }

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("assignee").prefetch_related("members")

    def get_urls(self) -> list[URLPattern]:
        views = {
            "pdf": ("report.pdf", self.pdf_view),
            "bundle": ("bundle.zip", self.bundle_view),
            "report": ("reports/<int:key>/", self.report_view),
        }
        own = [
            path(
                f"<str:object_id>/{tail}",
                self.admin_site.admin_view(view),
                name=f"surveillance_case_{name}",
            )
            for name, (tail, view) in views.items()
        ]
        return [*own, *super().get_urls()]

    def pdf_view(self, request: HttpRequest, object_id: str) -> FileResponse:
        case = self._record(request, object_id)
        return download(reports.export_pdf(case, actor=acting_user(request)), f"{case.number}.pdf")

    def bundle_view(self, request: HttpRequest, object_id: str) -> FileResponse:
        case = self._record(request, object_id)
        content = reports.export_bundle(case, actor=acting_user(request))
        return download(content, f"{case.number}.zip")

    def report_view(self, request: HttpRequest, object_id: str, key: int) -> FileResponse:
        case = self._record(request, object_id)
        kept = get_object_or_404(case.reports, pk=key).bundle
        audit.record("case.report_downloaded", case, actor=acting_user(request), file=kept.name)
        return download(kept.read(), kept.name)

    def case_context(self, request: HttpRequest, record: Case) -> dict[str, Any]:
        return {
            "alerts": record.alerts.order_by("id"),
            "may_detach": record.is_open and request.user.has_perm(CHANGE),
            "fails": record.fails.select_related("instruction"),
            "trades": record.trades.order_by("id"),
            "requests": record.requests.order_by("id"),
            "proceedings": record.proceedings.select_related("member", "broker", "decision"),
            "reports": record.reports.select_related("bundle"),
            "filings": papers_of(record),
        }

    @admin.display(description=_("members"))
    def member_codes(self, case: Case) -> str:
        return ", ".join(each.code for each in case.members.all())

    @admin.display(description=_("members"))
    def member_names(self, case: Case) -> str:
        return "\n".join(map(str, case.members.all()))

    @admin.display(description=_("time-barred after"))
    def last_day(self, case: Case) -> str:
        return str(case.last_day_for_proceedings or "")


@admin.register(InformationRequest)
class InformationRequestAdmin(casework.CaseAdmin):
    list_display = ["__str__", "case", "asked_at", "due_on", "status", "lateness"]
    list_select_related = ["case"]
    list_filter = ["status"]
    search_fields = ["question", "member__code__iexact"]
    case_template = "surveillance/admin_papers.html"
    facts = ("status", "its_case", "member", "question", "rule", "asked_at", "due_on")
    acts = {
        "accept": Act(
            _("Accept the answer"),
            requests.accept,
            CHANGE,
            lambda asked: asked.status == InformationRequest.Status.ANSWERED,
            intro=_("The member can then add no more. To ask further, send a new request."),
        ),
        "answer": Act(
            _("Record an answer"),
            requests.answer,
            CHANGE,
            lambda asked: asked.takes_answers,
            forms.PaperForm,
            _("For an answer that came on paper."),
        ),
        "withdraw": Act(
            _("Withdraw"),
            requests.withdraw,
            CHANGE,
            lambda asked: asked.status == InformationRequest.Status.OPEN,
            ReasonForm,
            _("The member reads the reason."),
        ),
    }

    def case_context(self, request: HttpRequest, record: InformationRequest) -> dict[str, Any]:
        return {"filings": papers_of(record), "deadlines": deadlines.of(record)}

    @admin.display(description=_("case"))
    def its_case(self, asked: InformationRequest) -> str:
        return link(asked.case)

    @admin.display(description=_("term"))
    def lateness(self, asked: InformationRequest) -> str:
        return str(_("Late")) if asked.is_late else ""
