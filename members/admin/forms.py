from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from members.forms import fields_of, markets_field
from members.models import Guarantee, Member, Rights
from office import rules
from office.admin import pages
from office.admin.cases import ReasonsForm
from office.fields import validate_code
from office.forms import day_field, text_field
from office.portal import NewUsernameField

GUARANTEE_FIELDS = ("bank", "number", "amount", "expires_on")


class SuspensionForm(ReasonsForm):
    ends_on = day_field(
        _("Ends at the start of"),
        required=False,
        help_text=_("Empty: on reinstatement, or as late as the rulebook allows."),
    )


class GuaranteeForm(pages.PageForm):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields |= fields_of(Guarantee, *GUARANTEE_FIELDS, "currency")
        self.fields["currency"].initial = rules.in_force().currency
        pages.style(self)


class ApplicantForm(pages.PageForm):
    name = forms.CharField(label=_("Firm"), max_length=200)
    contact_name = forms.CharField(label=_("Contact person"), max_length=200)
    username = NewUsernameField()
    email = forms.EmailField(label=_("Email"), max_length=254)
    member = forms.ModelChoiceField(
        Member.objects.filter(status=Member.Status.ENDED),
        label=_("Former member"),
        required=False,
        help_text=_("If the firm was a member before."),
    )


class MoreForm(pages.PageForm):
    missing = text_field(_("What is missing"))
    due_on = day_field(_("To be sent by"))


class ApprovalForm(ReasonsForm):
    code = forms.CharField(label=_("Trading code"), max_length=12, validators=[validate_code])
    rights = forms.ChoiceField(label=_("Rights"), choices=Rights.choices)
    markets = markets_field()
    special_purpose = forms.CharField(
        label=_("Special member, for"),
        max_length=200,
        required=False,
        help_text=_("Fill it in only for a central bank or a ministry: it then owes no documents."),
    )
    field_order = ["code", "rights", "markets", "special_purpose"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if not rules.in_force().membership.markets:
            del self.fields["markets"]
        if not rules.in_force().membership.special_members:
            del self.fields["special_purpose"]


class AdmissionForm(pages.PageForm):
    contract_number = forms.CharField(label=_("Contract number"), max_length=60)
    contract_expires_on = day_field(_("Contract valid until"), required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if rules.in_force().membership.guarantee:
            for name, field in fields_of(Guarantee, *GUARANTEE_FIELDS).items():
                field.label, field.required = _("Guarantee: %s") % str(field.label).lower(), False
                self.fields[name] = field
            pages.style(self)

    def clean(self) -> dict[str, Any]:
        """A special member, or a former one whose guarantee still runs, leaves it out."""
        values = self.cleaned_data
        lacking = [name for name in GUARANTEE_FIELDS if values.get(name) in (None, "")]
        if len(lacking) == len(GUARANTEE_FIELDS):
            return {name: value for name, value in values.items() if name not in lacking}
        for name in set(lacking) - set(self.errors):
            self.add_error(name, _("Give all of the guarantee, or none of it."))
        return values
