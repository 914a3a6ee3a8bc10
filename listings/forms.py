"""The forms that an issuer fills in, some of which staff share."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listings.models import Application, CorporateAction, Issuer, Security, ShareChange
from listings.models.figures import SPONSOR_FIELDS, STATED_FIELDS
from listings.models.terms import BOND_FIELDS, ISSUE_FIELDS
from listings.services import assessment, disclosures
from office import rules
from office.forms import day_field, file_field
from office.portal import AppealForm as AppealForm
from office.portal import SignatureForm as SignatureForm
from office.services import uploads
from rulebook.terms import BOND_KINDS

CODE_PAGES = [
    ("", _("Unicode, or a spreadsheet")),
    ("cp1250", _("Central European (Windows-1250)")),
    ("cp1251", _("Cyrillic (Windows-1251)")),
    ("cp1252", _("Western (Windows-1252)")),
    ("cp1256", _("Arabic (Windows-1256)")),
]

NAMED_CODE_PAGES = CODE_PAGES[1:]
# The figures that each kind of criterion needs.
_FIELDS_BY_CHECK = {
    "size": ("book_value",),
    "free_float": ("book_value",),
    "issue_value": ("converted_issue_value",),
    "audit_opinion": ("audit_opinion",),
    "loss_years": ("loss_years",),
    "statement": ("statements",),
    "sponsor": SPONSOR_FIELDS,
}


def with_date_picker(field: Any, **options: Any) -> forms.Field | None:
    made: forms.Field | None = field.formfield(**options)
    if isinstance(made, forms.DateField):
        made.widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return made


def statements_field(names: Any) -> forms.MultipleChoiceField:
    texts = rules.in_force().listing.statements
    return forms.MultipleChoiceField(
        label=_("The issuer states that"),
        choices=[(name, texts[name]) for name in names],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def own_securities(issuer: Issuer) -> Any:
    return Security.objects.filter(issuer=issuer, last_trading_day=None)


class ApplicationForm(forms.ModelForm):
    """It asks only for what the segment's kinds of security and criteria need."""

    class Meta:
        model = Application
        fields = [*ISSUE_FIELDS, *STATED_FIELDS]
        formfield_callback = with_date_picker

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        rulebook, application = rules.in_force(), self.instance
        segment = rulebook.listing.segments[application.segment]
        kinds = [
            each for each in rulebook.securities.kinds if segment.takes(each) and each != "currency"
        ]
        wanted = {
            name
            for check in assessment.checks_of(application.segment)
            for name in _FIELDS_BY_CHECK.get(check, ())
        }
        if application.security is None:
            wanted |= set(ISSUE_FIELDS) - set(
                () if set(kinds) & set(BOND_KINDS) else BOND_FIELDS[1:]
            )
            wanted -= set() if "share" in kinds else {"is_preference"}
        for name in ("isin", "quantity_issued"):
            self.fields[name].required = True
        self.fields["kind"].choices = [each for each in Security.Kind.choices if each[0] in kinds]  # type: ignore[attr-defined]
        criteria = (*rulebook.listing.criteria, *segment.criteria)
        self.fields["statements"] = statements_field(
            each.statement for each in criteria if each.statement
        )
        self.fields = {name: field for name, field in self.fields.items() if name in wanted}


class DocumentForm(forms.Form):
    item = forms.CharField(widget=forms.HiddenInput)
    file = file_field(_("File"))


class HolderListForm(forms.Form):
    file = file_field(_("List of holders"), uploads.TABLE_TYPES)
    encoding = forms.ChoiceField(label=_("Code page"), choices=CODE_PAGES, required=False)


class ContentForm(forms.Form):
    title_local = forms.CharField(
        label=_("Title, in the local language"), max_length=300, required=False
    )
    text_local = forms.CharField(
        label=_("Text, in the local language"),
        max_length=50_000,
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )
    file_local = file_field(_("File, in the local language"), required=False)
    title_english = forms.CharField(label=_("Title, in English"), max_length=300, required=False)
    text_english = forms.CharField(
        label=_("Text, in English"),
        max_length=50_000,
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )
    file_english = file_field(_("File, in English"), required=False)


class DisclosureForm(ContentForm):
    subject = forms.ChoiceField(label=_("What you disclose"))
    security = forms.ModelChoiceField(
        Security.objects.none(), label=_("Security"), required=False, empty_label=_("All")
    )
    event_on = day_field(
        _("Day of the event"),
        required=False,
        help_text=_("Such as the meeting, the adoption or the auditor's report."),
    )
    field_order = ["subject", "security", "event_on"]

    def __init__(self, *args: Any, issuer: Issuer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.duties = {f"duty-{duty.pk}": duty for duty in disclosures.open_duties(issuer)}
        kinds = rules.in_force().listing.disclosures
        owed = {duty.kind for duty in self.duties.values()}
        self.fields["subject"].choices = [  # type: ignore[attr-defined]
            ("", "…"),
            (_("Due"), [(key, str(duty)) for key, duty in self.duties.items()]),
            (
                _("Ad hoc"),
                [(name, kind.name) for name, kind in kinds.items() if kind.period is None],
            ),
            (
                _("Other reports"),
                [
                    (name, kind.name)
                    for name, kind in kinds.items()
                    if kind.period and name not in owed
                ],
            ),
        ]
        self.fields["security"].queryset = own_securities(issuer)  # type: ignore[attr-defined]

    def arguments(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        subject = values.pop("subject")
        return values | (
            {"duty": self.duties[subject]} if subject in self.duties else {"kind": subject}
        )


class CorrectionForm(ContentForm):
    correction = forms.CharField(
        label=_("What is corrected"), max_length=2000, widget=forms.Textarea({"rows": 2})
    )
    field_order = ["correction"]


class ShareChangeForm(forms.Form):
    security = forms.ModelChoiceField(Security.objects.none(), label=_("Security"))
    cause = forms.ChoiceField(label=_("Cause"), choices=ShareChange.Cause.choices)
    new_quantity = forms.IntegerField(label=_("New total quantity"), min_value=1, max_value=10**14)
    registered_on = day_field(_("Registered on"))
    file = file_field(_("The registry's decision"))

    def __init__(self, *args: Any, issuer: Issuer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["security"].queryset = own_securities(issuer)  # type: ignore[attr-defined]


class CorporateActionForm(forms.ModelForm):
    class Meta:
        model = CorporateAction
        fields = [
            "security",
            "kind",
            "record_date",
            "payment_date",
            "amount",
            "new_shares",
            "old_shares",
        ]
        formfield_callback = with_date_picker

    def __init__(self, *args: Any, issuer: Issuer | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        traded = (
            own_securities(issuer) if issuer else Security.objects.filter(last_trading_day=None)
        )
        self.fields["security"].queryset = traded  # type: ignore[attr-defined]
