"""Disciplinary proceedings, as the committee's secretary keeps them."""

from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from office import clock, rules
from office.admin.base import link, shown, state_filter
from office.admin.cases import Act, CaseAdmin, ReasonForm, ReasonsForm
from office.approvals.acts import Facts
from office.approvals.doors import grave
from office.services import deadlines
from surveillance.admin import case_forms as forms
from surveillance.admin.cases import papers_of
from surveillance.models import Proceeding
from surveillance.services import proceedings, verdicts

CHANGE = "surveillance.change_proceeding"
WAITING = Q(status__in=Proceeding.RUNNING) | Q(awaits_board=True)
Status = Proceeding.Status


def _is_before_hearing(proceeding: Proceeding) -> bool:
    return proceeding.status in (Status.PROPOSED, Status.OPENED)


def _is_opened(proceeding: Proceeding) -> bool:
    return proceeding.status == Status.OPENED


def _charge(proceeding: Proceeding) -> Facts:
    return [(_("accused"), proceeding.party.name), (_("charge"), proceeding.charge)]


def _suggested_hearing(proceeding: Proceeding) -> dict[str, Any]:
    earliest = rules.local(proceeding.hearing_at or proceedings.earliest_hearing(proceeding))
    day = rules.calendar().add(max(earliest.date(), rules.today()), 1)
    return {"at": f"{day}T10:00", "place": proceeding.hearing_place}


@admin.register(Proceeding)
class ProceedingAdmin(CaseAdmin):
    list_display = ["__str__", "rule_broken", "violation_on", "hearing_at", "last_day", "state"]
    list_select_related = ["member", "broker", "decision__appeal"]
    list_filter = [
        state_filter(_("work"), {"waiting": (_("Not ended"), lambda rows: rows.filter(WAITING))}),
        "status",
    ]
    search_fields = ["charge", "member__name", "member__code__iexact", "broker__name"]
    case_template = "surveillance/admin_papers.html"
    facts = (
        *("state", "its_case", "member", "broker", "charge", "rule_broken", "violation_on"),
        *("last_day", "proposed_by", "is_minor", "body", "names", "opened_at", "hearing_at"),
        *("hearing_place", "heard_on", "its_decision", "its_sanction", "its_invoice"),
        *("proposed_measure", "its_measure"),
    )
    state = shown("state", _("state"))
    acts = {
        "open": Act(
            _("Open the proceeding"),
            proceedings.open_proceeding,
            CHANGE,
            lambda each: each.status == Status.PROPOSED and each.committee,
            ReasonsForm,
            _("The committee finds the violation serious. The accused is told, and reads it all."),
        ),
        "guilty": grave(
            "find-guilty",
            Proceeding,
            Act(
                _("Impose a sanction"),
                verdicts.find_guilty,
                CHANGE,
                lambda each: each.is_ripe,
                forms.VerdictForm,
                _("It is delivered at once. The reasons go wherever the sanction is published."),
            ),
            facts=_charge,
        ),
        "board": grave(
            "record-board-decision",
            Proceeding,
            Act(
                _("Record the board's decision"),
                verdicts.record_board_decision,
                CHANGE,
                lambda each: each.awaits_board,
                forms.BoardForm,
                _("Access ends at once, whatever is appealed. A member's measure is published."),
                lambda each: {"measure": each.proposed_measure},
            ),
            _("A measure waits for a second person's approval."),
            is_grave=lambda _each, values: values["measure"],
            facts=_charge,
        ),
        "heard": Act(
            _("Record the hearing"),
            proceedings.record_hearing,
            CHANGE,
            lambda each: _is_opened(each) and each.hearing_at and each.hearing_at <= clock.now(),
            forms.MinutesForm,
            initial=lambda each: {"ended_on": rules.local(each.hearing_at).date()},
        ),
        "hearing": Act(
            _("Call the hearing"),
            proceedings.call_hearing,
            CHANGE,
            _is_opened,
            forms.HearingForm,
            _("The accused and the proposer are told. Call it again to move it."),
            _suggested_hearing,
        ),
        "committee": Act(
            _("Appoint the committee"),
            proceedings.appoint_committee,
            CHANGE,
            lambda each: _is_before_hearing(each) and not each.is_minor,
            forms.CommitteeForm,
            initial=lambda each: {"names": "\n".join(each.committee)},
        ),
        "evidence": Act(
            _("Add evidence"),
            proceedings.add_evidence,
            CHANGE,
            _is_before_hearing,
            forms.PaperForm,
            _("The accused reads it, once the proceeding is opened."),
        ),
        "defence": Act(
            _("Record a defence"),
            proceedings.defend,
            CHANGE,
            _is_opened,
            forms.PaperDefenceForm,
            _("For a written defence that came on paper."),
        ),
        "cease": Act(
            _("Cease"),
            verdicts.cease,
            CHANGE,
            lambda each: each.status in (Status.OPENED, Status.HEARD),
            forms.CeasingForm,
        ),
        "decline": Act(
            _("Do not open"),
            proceedings.decline,
            CHANGE,
            lambda each: each.status == Status.PROPOSED,
            ReasonForm,
            _("The accused never hears of it."),
        ),
    }

    def case_context(self, request: HttpRequest, record: Proceeding) -> dict[str, Any]:
        owed = deadlines.of(record, record.decision, record.invoice)
        return {"filings": papers_of(record), "deadlines": owed}

    @admin.display(description=_("case"))
    def its_case(self, proceeding: Proceeding) -> str:
        return link(proceeding.case)

    @admin.display(description=_("committee"))
    def names(self, proceeding: Proceeding) -> str:
        return ", ".join(proceeding.committee)

    @admin.display(description=_("decision"))
    def its_decision(self, proceeding: Proceeding) -> str:
        return link(proceeding.decision)

    @admin.display(description=_("sanction"))
    def its_sanction(self, proceeding: Proceeding) -> str:
        sanction = getattr(proceeding.decision, "sanction", None)
        return link(sanction, sanction and sanction.state)

    @admin.display(description=_("invoice"))
    def its_invoice(self, proceeding: Proceeding) -> str:
        invoice = proceeding.invoice
        return f"{invoice}: {invoice.get_status_display()}" if invoice else ""

    @admin.display(description=_("the board's measure"))
    def its_measure(self, proceeding: Proceeding) -> str:
        return link(proceeding.measure)
