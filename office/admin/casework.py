"""Decisions, sanctions, deadlines, invoices and the outbox."""

from decimal import Decimal
from typing import Any

from django import forms
from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from office import audiences, rules
from office.admin import pages
from office.admin.base import Link, ReadOnlyAdmin, link, shown, state_filter
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.forms import day_field, text_field
from office.models import Appeal, Deadline, Decision, Email, Invoice, Sanction
from office.models.parties import PartyRecord
from office.services import deadlines, decisions, invoices, sanctions


class PartyCaseAdmin(CaseAdmin):
    @admin.display(description=_("arises from"))
    def matter(self, record: PartyRecord) -> str:
        if not (url := record.matter_url):
            return ""
        return Link.to(apps.get_model(record.matter_type), url, _("Open the record"), instead="")


class AppealForm(pages.PageForm):
    grounds = text_field(_("Grounds"))


class RulingForm(pages.PageForm):
    upheld = forms.TypedChoiceField(
        label=_("Outcome"),
        choices=[("no", Appeal.Outcome.DISMISSED.label), ("yes", Appeal.Outcome.UPHELD.label)],
        coerce=lambda word: word == "yes",
    )
    ruling = text_field(_("Ruling"))


@admin.register(Decision)
class DecisionAdmin(PartyCaseAdmin):
    list_display = ["title", "party_name", "decided_at", "delivered_on", "outcome"]
    list_select_related = ["appeal"]
    list_filter = [
        state_filter(
            _("waiting for"),
            {
                "undelivered": (_("Delivery"), lambda rows: rows.filter(delivered_on=None)),
                "appealed": (_("A ruling"), lambda rows: rows.filter(appeal__outcome="open")),
            },
        )
    ]
    search_fields = ["title", "party_name"]
    facts = (
        *("number", "party_name", "reasons", "rule", "decided_by", "decided_at", "is_public"),
        *("delivered_on", "last_appeal_day", "appeal_to", "outcome", "grounds", "ruling", "matter"),
    )
    number = shown("number", _("number"))
    last_appeal_day = shown("last_appeal_day", _("last day to appeal"))
    acts = {
        "deliver": Act(
            _("Deliver"),
            decisions.deliver,
            "office.change_decision",
            lambda decision: decision.delivered_on is None,
            intro=_("It goes to the party's portal and by email. The time to appeal starts today."),
        ),
        "appeal": Act(
            _("Record an appeal"),
            decisions.appeal,
            "office.change_decision",
            lambda decision: decision.is_appealable(rules.today()),
            AppealForm,
            _("For an appeal that came on paper."),
        ),
        "rule": Act(
            _("Record the ruling"),
            decisions.rule_on_appeal,
            "office.rule_appeal",
            lambda decision: decision.filed_appeal and decision.appeal.outcome == "open",
            RulingForm,
            _("If the appeal is upheld, what the decision did is undone."),
        ),
    }

    def may(self, request: HttpRequest, act: Act, record: Decision) -> bool:
        """A decision about a member or its people is for those who keep that register.

        A disciplinary one is for those who keep the proceedings.
        """
        if record.is_confidential:
            return request.user.has_perm("surveillance.change_proceeding")
        if record.audience.startswith(audiences.issuer("")):
            return super().may(request, act, record)
        return request.user.has_perm("members.change_member")

    @admin.display(description=_("appeal"))
    def outcome(self, decision: Decision) -> str:
        return decision.appeal.get_outcome_display() if decision.filed_appeal else ""

    @admin.display(description=_("grounds of the appeal"))
    def grounds(self, decision: Decision) -> str:
        return decision.appeal.grounds if decision.filed_appeal else ""

    @admin.display(description=_("ruling"))
    def ruling(self, decision: Decision) -> str:
        return decision.appeal.ruling if decision.filed_appeal else ""

    def case_context(self, request: HttpRequest, record: Decision) -> dict[str, Any]:
        return {"deadlines": deadlines.of(record)}


def _is_lifted_here(sanction: Sanction) -> bool:
    """A member or broker is reinstated from its own page, by those who keep that register."""
    is_issuers = sanction.decision.audience.startswith(audiences.issuer(""))
    return is_issuers and sanction.effect != "none" and sanction.ended_at is None


@admin.register(Sanction)
class SanctionAdmin(CaseAdmin):
    list_display = ["__str__", "state", "began_at", "ends_on"]
    list_select_related = ["decision"]
    search_fields = ["decision__title"]
    facts = ("state", "its_decision", "made_known_to", "target", "began_at", "ends_on", "ended_at")
    state = shown("state", _("state"))
    acts = {
        "lift": Act(
            _("Lift"),
            sanctions.end,
            "office.change_sanction",
            _is_lifted_here,
            ReasonForm,
            _("For when the cause is removed."),
        )
    }

    @admin.display(description=_("decision"))
    def its_decision(self, sanction: Sanction) -> str:
        return link(sanction.decision, sanction.decision.number)


@admin.register(Deadline)
class DeadlineAdmin(PartyCaseAdmin):
    list_display = ["title", "party_name", "owed_by", "due_at", "state"]
    list_filter = [
        state_filter(
            _("state"),
            {
                "late": (_("Late"), lambda rows: rows.late()),
                "open": (_("Open"), lambda rows: rows.open()),
            },
        ),
        "owed_by",
    ]
    search_fields = ["title", "party_name"]
    facts = ("party_name", "owed_by", "due_at", "rule", "state", "reminded_at", "met_at", "matter")
    state = shown("state", _("state"))


class PaymentForm(pages.PageForm):
    amount = forms.DecimalField(
        label=_("Amount"), min_value=Decimal("0.001"), max_digits=18, decimal_places=3
    )
    paid_on = day_field(_("Paid on"))
    reference = forms.CharField(label=_("The bank's reference"), max_length=64)


@admin.register(Invoice)
class InvoiceAdmin(PartyCaseAdmin):
    list_display = ["__str__", "party_name", "issued_on", "due_on", "total", "currency", "status"]
    list_filter = ["status"]
    search_fields = ["party_name"]
    facts = (
        "party_name",
        "issued_on",
        "due_on",
        "total",
        "currency",
        "status",
        "payments",
        "file",
        "matter",
    )
    acts = {
        "pay": Act(
            _("Record a payment"),
            invoices.record_payment,
            "office.change_invoice",
            lambda invoice: invoice.status == Invoice.Status.OPEN,
            PaymentForm,
            initial=lambda invoice: {"amount": invoice.outstanding, "paid_on": rules.today()},
        ),
        "cancel": Act(
            _("Cancel"),
            invoices.cancel,
            "office.change_invoice",
            lambda invoice: invoice.status == Invoice.Status.OPEN,
            ReasonForm,
            _("What is outstanding is then no longer owed."),
        ),
    }

    @admin.display(description=_("payments"))
    def payments(self, invoice: Invoice) -> str:
        return "\n".join(map(str, invoice.payments.all()))

    @admin.display(description=_("file"))
    def file(self, invoice: Invoice) -> str:
        return format_html('<a class="x-link" href="{}">PDF</a>', invoice.get_absolute_url())


@admin.register(Email)
class EmailAdmin(ReadOnlyAdmin):
    list_display = ["created_at", "to", "subject", "sent_at", "error"]
    search_fields = ["to", "subject"]
