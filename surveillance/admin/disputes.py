"""The exchange's court: its members, and the disputes before it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from office import rules
from office.admin.base import state_filter
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm
from office.admin.pages import PageForm, style
from office.forms import day_field, file_field, text_field
from office.services import deadlines
from surveillance.admin.case_forms import PaperForm
from surveillance.admin.cases import papers_of
from surveillance.forms import ClaimForm, arbitrator_field, cash_field, member_field
from surveillance.models import Arbitrator, Dispute
from surveillance.services import court, disputes, filings

CHANGE = "surveillance.change_dispute"
Status = Dispute.Status


class AppointmentForm(PageForm):
    name = forms.CharField(label=_("Name"), max_length=200)
    appointed_on = day_field(_("Appointed on"), initial=rules.today)
    is_chair = forms.BooleanField(label=_("Chairs the court"), required=False)
    firm = member_field(
        _("Works for"),
        required=False,
        help_text=_("Such a person never sits in that member's disputes."),
    )
    is_eligible = forms.BooleanField(
        label=_("Is neither on a board of the exchange nor its general manager"), required=False
    )


class PaperClaimForm(PageForm, ClaimForm):
    claimant = member_field(_("Claimant"))
    field_order = ["claimant", "respondent", "subject", "trade", "amount"]


class DisputeForm(forms.Form):
    """Its fields depend on the dispute, which the act hands over among the initial values."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {**self.fields_for(self.initial["dispute"]), **self.fields}
        style(self)

    def fields_for(self, dispute: Dispute) -> dict[str, forms.Field]:
        raise NotImplementedError

    @staticmethod
    def party_field(dispute: Dispute, **options: Any) -> forms.Field:
        field = member_field(_("From"), **options)
        field.queryset = field.queryset.filter(pk__in=[each.pk for each in dispute.parties])  # type: ignore[union-attr]
        return field


class SubmissionForm(DisputeForm):
    text = text_field(_("Text"))
    file = file_field(_("File"), required=False)

    def fields_for(self, dispute: Dispute) -> dict[str, forms.Field]:
        return {"member": self.party_field(dispute, required=False, empty_label=_("The court"))}


class PartysChoiceForm(DisputeForm):
    def fields_for(self, dispute: Dispute) -> dict[str, forms.Field]:
        return {
            "member": self.party_field(dispute),
            "arbitrator": arbitrator_field(_("Its arbitrator"), dispute),
            "president": arbitrator_field(_("The president it proposes"), dispute),
        }


class ChairsChoiceForm(DisputeForm):
    def fields_for(self, dispute: Dispute) -> dict[str, forms.Field]:
        labels = {each.name: capfirst(each.verbose_name) for each in Dispute._meta.fields}
        vacant = [seat for seat in Dispute.SEATS if not getattr(dispute, seat)]
        return {seat: arbitrator_field(labels[seat], dispute) for seat in vacant}


class RulingForm(DisputeForm):
    outcome = forms.ChoiceField(label=_("Outcome"), choices=Dispute.Outcome.choices)
    award = cash_field(_("Amount awarded"), help_text=_("For a claim that is upheld in part."))
    ruling = text_field(_("Ruling and reasons"))
    file = file_field(_("Signed ruling"), required=False)

    def fields_for(self, dispute: Dispute) -> dict[str, forms.Field]:
        panel = Arbitrator.objects.filter(pk__in=[each.pk for each in dispute.panel])
        return {"in_favour": forms.ModelMultipleChoiceField(panel, label=_("Voted for it"))}


def _itself(dispute: Dispute) -> dict[str, Any]:
    return {"dispute": dispute}


@admin.register(Arbitrator)
class ArbitratorAdmin(CaseAdmin):
    list_display = ["name", "office", "firm", "appointed_on", "last_day", "dismissed_on"]
    list_select_related = ["firm"]
    search_fields = ["name"]
    facts = ("is_chair", "firm", "appointed_on", "last_day", "dismissed_on")
    opening = Opening(_("Record an appointment to the court"), court.appoint, AppointmentForm)
    acts = {
        "dismiss": Act(
            _("Record the dismissal"),
            court.dismiss,
            "surveillance.change_arbitrator",
            lambda each: each.dismissed_on is None,
            ReasonForm,
            _("Seats in pending disputes fall vacant, and are filled as they first were."),
        )
    }

    @admin.display(description=_("office"))
    def office(self, arbitrator: Arbitrator) -> str:
        return str(_("Chair") if arbitrator.is_chair else _("Member"))


@admin.register(Dispute)
class DisputeAdmin(CaseAdmin):
    list_display = ["__str__", "claimant", "respondent", "filed_at", "status"]
    list_select_related = ["claimant", "respondent"]
    list_filter = [
        state_filter(
            _("work"),
            {"pending": (_("Pending"), lambda rows: rows.filter(status__in=Dispute.PENDING))},
        ),
        "status",
    ]
    search_fields = ["subject", "claimant__name", "respondent__name"]
    case_template = "surveillance/admin_papers.html"
    facts = (
        *("status", "claimant", "respondent", "trade", "claimed", "court", "rule", "filed_at"),
        *("answer_by", "claimants_arbitrator", "respondents_arbitrator", "claimants_nominee"),
        *("respondents_nominee", "president", "outcome", "awarded", "votes", "ruling", "ended_at"),
    )
    opening = Opening(
        _("Record a claim"), disputes.file_claim, PaperClaimForm, _("For one that came on paper.")
    )
    acts = {
        "rule": Act(
            _("Record the ruling"),
            disputes.rule,
            CHANGE,
            lambda each: each.status == Status.SEATED,
            RulingForm,
            _("It is final, and goes to both parties."),
            _itself,
        ),
        "seat": Act(
            _("Record the chair's appointment"),
            court.complete_panel,
            CHANGE,
            lambda each: each.status == Status.FILED,
            ChairsChoiceForm,
            _("A president where the parties differ, and any seat once their time has run out."),
            _itself,
        ),
        "choose": Act(
            _("Record a party's choice"),
            court.choose,
            CHANGE,
            lambda each: each.status == Status.FILED,
            PartysChoiceForm,
            _("For one that came on paper."),
            _itself,
        ),
        "file": Act(
            _("Add a filing"),
            disputes.submit,
            CHANGE,
            lambda each: each.is_pending,
            SubmissionForm,
            _("The court's summons or order, or a party's paper. Both parties read it."),
            _itself,
        ),
        "withdraw": Act(
            _("Record a withdrawal"),
            disputes.withdraw,
            CHANGE,
            lambda each: each.is_pending,
            ReasonForm,
        ),
        "annul": Act(
            _("Record an annulment"),
            disputes.record_annulment,
            CHANGE,
            lambda each: each.status == Status.RULED,
            PaperForm,
            _("Name the court of law and its judgment."),
        ),
    }

    def case_context(self, request: HttpRequest, record: Dispute) -> dict[str, Any]:
        return {"filings": papers_of(record), "deadlines": deadlines.of(record)}

    @admin.display(description=_("amount claimed"))
    def claimed(self, dispute: Dispute) -> str:
        return filings.cash(dispute.amount, dispute.currency) if dispute.amount else ""

    @admin.display(description=_("amount awarded"))
    def awarded(self, dispute: Dispute) -> str:
        return filings.cash(dispute.award, dispute.currency) if dispute.award else ""
