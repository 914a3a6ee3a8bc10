"""The forms of the acts on cases and proceedings."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from members.models import Broker, Member
from office import rules
from office.admin.cases import ReasonsForm
from office.admin.pages import PageForm, style
from office.forms import day_field, text_field, validate_year
from surveillance.forms import FilingForm, cash_field, member_field
from surveillance.models import Case, Proceeding
from surveillance.services import cases, filings, verdicts

_BLANK = ("", "---------")


class PaperForm(PageForm, FilingForm):
    pass


class AlertCaseForm(PageForm):
    title = forms.CharField(label=_("Title"), max_length=200, required=False)
    summary = text_field(_("Summary"), required=False)
    case = forms.ModelChoiceField(
        Case.objects.filter(status=Case.Status.OPEN),
        label=_("Or add it to an open case"),
        required=False,
    )


class CaseForm(PageForm):
    title = forms.CharField(label=_("Title"), max_length=200)
    summary = text_field(_("Summary"))
    violation_on = day_field(
        _("Day of the events"), help_text=_("The first, if there are several.")
    )
    members = forms.ModelMultipleChoiceField(
        Member.objects.all(), label=_("Members"), to_field_name="code", required=False
    )


class AssignmentForm(PageForm):
    assignee = forms.ModelChoiceField(
        cases.investigators(),
        label=_("Assign to"),
        to_field_name="username",
        required=False,
        empty_label=_("Nobody"),
    )


class TradesForm(PageForm):
    numbers = forms.CharField(
        label=_("Numbers of the trades"), max_length=2000, help_text=_("Such as 17, 18, 25.")
    )

    def clean_numbers(self) -> list[int]:
        words = self.cleaned_data["numbers"].replace(",", " ").split()
        if not words or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words):
            raise forms.ValidationError(_("Give whole numbers, with commas between them."))
        return [int(word) for word in words]


class RequestForm(PageForm):
    member = member_field(_("Member"))
    question = text_field(_("Question"), help_text=_("The member reads this, and not the case."))
    due_on = day_field(_("To be answered by"))


class ReportForm(PageForm):
    message = text_field(_("Message to the regulator"))
    suspects_offence = forms.BooleanField(
        label=_("There is reason to suspect a criminal offence"), required=False
    )


class ClosingForm(PageForm):
    closing = forms.ChoiceField(label=_("Reason"), choices=[_BLANK, *Case.Closing.choices])
    findings = text_field(_("Findings"))


class ProposalForm(PageForm):
    member = member_field(_("Against the member"))
    broker = forms.ModelChoiceField(
        Broker.objects.filter(role__in=Broker.LICENSED_ROLES).exclude(
            status__in=[Broker.Status.APPLIED, Broker.Status.REJECTED]
        ),
        label=_("Or against this broker of it"),
        to_field_name="code",
        required=False,
    )
    charge = text_field(_("Charge"), help_text=_("The accused reads it once the proceeding opens."))
    rule_broken = forms.CharField(label=_("Rule said to be broken"), max_length=200)
    violation_on = day_field(_("Day of the violation"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if minor := rules.in_force().discipline.minor_violations:
            hint = _("Decided without a committee or hearing, by: %(body)s (%(rule)s).")
            self.fields["is_minor"] = forms.BooleanField(
                label=_("Minor violation"),
                required=False,
                help_text=hint % {"body": minor.decided_by, "rule": minor.article},
            )
            style(self)


class CommitteeForm(PageForm):
    names = text_field(_("Members of the committee"), help_text=_("One a line, the chair first."))

    def clean_names(self) -> list[str]:
        lines = self.cleaned_data["names"].splitlines()
        return [" ".join(line.split()) for line in lines if line.strip()]


class HearingForm(PageForm):
    at = forms.DateTimeField(label=_("Begins"), validators=[validate_year])
    place = forms.CharField(label=_("Place"), max_length=200)


class PaperDefenceForm(PaperForm):
    received_at = forms.DateTimeField(label=_("Received"), validators=[validate_year])


class MinutesForm(PaperForm):
    ended_on = day_field(_("It ended on"))
    text = text_field(_("Minutes"), help_text=_("Who attended, and what was said."))
    field_order = ["ended_on"]


def _penalties() -> list[tuple[str, str]]:
    rulebook, choices = rules.in_force(), [_BLANK]
    for key, each in rulebook.discipline.sanctions.items():
        cap = each.largest_fine and filings.cash(each.largest_fine, rulebook.currency)
        name = _("%(name)s, up to %(cap)s") % {"name": each.name, "cap": cap} if cap else each.name
        choices.append((key, name))
    return choices


class VerdictForm(ReasonsForm):
    sanction = forms.ChoiceField(label=_("Sanction"), choices=_penalties)
    fine = cash_field(_("Amount, for a fine"))
    proposed_measure = forms.ChoiceField(
        label=_("Also propose to the board"),
        choices=[("", _("Nothing")), *Proceeding.Measure.choices],
        required=False,
    )
    field_order = ["sanction", "fine", "proposed_measure"]


class CeasingForm(ReasonsForm):
    ground = forms.ChoiceField(label=_("Ground"), choices=list(verdicts.GROUNDS_TO_CEASE.items()))
    field_order = ["ground"]


class BoardForm(ReasonsForm):
    measure = forms.ChoiceField(
        label=_("The board imposes"),
        choices=[*Proceeding.Measure.choices, ("", _("Nothing"))],
        required=False,
    )
    ends_on = day_field(
        _("A suspension ends at the start of"),
        required=False,
        help_text=_("Left empty, it lasts until lifted or for the rulebook's longest term."),
    )
    field_order = ["measure", "ends_on"]
