"""The forms that the portal shows, and staff fill in for what comes on paper."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office.forms import day_field, file_field, text_field
from surveillance.models import Dispute
from surveillance.services import court

LARGEST_NUMBER = 2**62


def member_field(label: Any, **options: Any) -> forms.ModelChoiceField:
    return forms.ModelChoiceField(
        Member.objects.all(), label=label, to_field_name="code", **options
    )


def cash_field(label: Any, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label, required=False, max_digits=17, decimal_places=3, **options
    )


def arbitrator_field(label: Any, dispute: Dispute) -> forms.ModelChoiceField:
    return forms.ModelChoiceField(court.eligible_for(dispute), label=label, required=False)


class FilingForm(forms.Form):
    text = text_field(_("Text"))
    file = file_field(_("File"), required=False)


class WithdrawalForm(forms.Form):
    reason = text_field(_("Reason"))


class ComplaintForm(FilingForm):
    against = member_field(_("Against"))
    violation_on = day_field(_("Day of the violation"))
    text = text_field(_("What happened, and which rule it breaks"))
    field_order = ["against", "violation_on"]


class ClaimForm(FilingForm):
    respondent = member_field(_("Respondent"))
    subject = forms.CharField(label=_("Subject"), max_length=200)
    trade = forms.IntegerField(
        label=_("Number of the trade, if any"),
        required=False,
        min_value=1,
        max_value=LARGEST_NUMBER,
    )
    amount = cash_field(
        _("Amount claimed, if any"),
        help_text=_("In the trade's currency, or without a trade in the exchange's."),
    )
    text = text_field(_("The claim and its grounds"))
    field_order = ["respondent", "subject", "trade", "amount"]


class PanelChoiceForm(forms.Form):
    """Offers what is still this party's to choose."""

    def __init__(self, *args: Any, dispute: Dispute, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not getattr(dispute, f"{dispute.side_of(member)}_arbitrator"):
            self.fields["arbitrator"] = arbitrator_field(_("Your arbitrator"), dispute)
        if not dispute.president:
            self.fields["president"] = arbitrator_field(_("The president you propose"), dispute)
