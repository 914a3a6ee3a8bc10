"""The forms of the member's portal. Each gives plain values to a service."""

import re
from typing import Any

from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Account, Broker, Member, MemberApplication
from members.services import papers, people
from office import rules
from office.forms import file_field
from office.portal import NewUsernameField

Role = Broker.Role

FIRM_FIELDS = (
    *("name", "registration_number", "address", "email", "phone"),
    *("licence", "licence_issued_on", "licence_expires_on"),
)
IDENTITY_FIELDS = ("identity_document", "identity_issued_on", "licence", "licence_expires_on")
CERTIFICATE_FIELDS = ("certificate", "certificate_issued_on", "certificate_expires_on")
AUTHORITY_FIELDS = ("authority", "authority_issued_on", "authority_expires_on")
LIMIT_FIELDS = ("largest_quantity", "largest_value")


def fields_of(model: type[models.Model], *names: str) -> dict[str, forms.Field]:
    fields = forms.fields_for_model(model, names)
    for field in fields.values():
        if isinstance(field, forms.DateField):
            field.widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        elif isinstance(field.widget, forms.Textarea):
            field.widget.attrs["rows"] = 3
    if "symbols" in fields:
        fields["symbols"] = SymbolsField()
    return fields


def values_of(record: models.Model, form_fields: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in form_fields if hasattr(record, name)}


def markets_field() -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=_("Markets"),
        choices=lambda: [
            (key, each.name) for key, each in rules.in_force().membership.markets.items()
        ],
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("With none chosen: all of them."),
    )


class SymbolsField(forms.CharField):
    def __init__(self) -> None:
        super().__init__(
            label=_("Securities"),
            required=False,
            max_length=2000,
            help_text=_("Their symbols, separated by commas. Empty: all."),
        )

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return re.findall(r"[^\s,;]+", super().clean(value))


class ApplicationForm(forms.Form):
    def __init__(self, application: MemberApplication, **options: Any) -> None:
        super().__init__(**options)
        rule = rules.in_force().membership
        self.fields |= fields_of(MemberApplication, *FIRM_FIELDS, "contact_name", "rights")
        if rule.markets:
            self.fields["markets"] = markets_field()
        if rule.special_members:
            self.fields |= fields_of(MemberApplication, "special_purpose")
        self.initial = values_of(application, self.fields)


class FileForm(forms.Form):
    file = file_field(_("File"))


class DocumentForm(FileForm):
    item = forms.CharField(widget=forms.HiddenInput)


class NewPersonForm(forms.Form):
    """`group` is "broker", "client" or "office"."""

    name = forms.CharField(label=_("Name"), max_length=200)
    username = NewUsernameField()
    email = forms.EmailField(
        label=_("Email"), max_length=254, help_text=_("The invitation to sign in goes here.")
    )

    def __init__(self, member: Member, group: str, **options: Any) -> None:
        super().__init__(**options)
        roles = {"broker": Broker.LICENSED_ROLES, "office": Broker.OFFICE_ROLES[::-1]}
        self.fields["role"] = forms.ChoiceField(
            label=_("Role"),
            choices=[(role, role.label) for role in roles.get(group, [Role.SPONSORED_CLIENT])],
        )
        if group == "broker":
            self.fields |= fields_of(
                Broker, *IDENTITY_FIELDS, *CERTIFICATE_FIELDS, *AUTHORITY_FIELDS
            )
            self.fields["identity_document"].required = True
            for entry in papers.checklist(rules.in_force().membership.brokers, []):
                self.fields[f"document_{entry.item}"] = file_field(
                    entry.title, required=entry.is_required
                )
        elif group == "client":
            clients = member.accounts.filter(is_open=True).exclude(number="")
            free = clients.exclude(sponsored_clients__status__in=Broker.WITH_THE_MEMBER)
            self.fields["account"] = forms.ModelChoiceField(free, label=_("Account"))
            self.fields |= fields_of(Broker, *LIMIT_FIELDS, "symbols")


class PersonForm(forms.Form):
    def __init__(self, person: Broker, **options: Any) -> None:
        super().__init__(**options)
        self.fields |= fields_of(Broker, *people.members_own_fields(person))
        self.fields["is_active"].label = _("Has access")
        self.fields["is_active"].help_text = _("Taking it away also revokes the person's tokens.")
        self.initial = values_of(person, self.fields)


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100, help_text=_("What will use it."))
    is_read_only = forms.TypedChoiceField(
        label=_("Scope"),
        choices=[("read", _("Read-only")), ("trade", _("Trading: all that the person may do"))],
        coerce=lambda scope: scope == "read",
    )


class AccountForm(forms.Form):
    def __init__(self, account: Account | None = None, **options: Any) -> None:
        super().__init__(**options)
        if account is None:
            self.fields |= fields_of(Account, "number")
            self.fields["number"].required = True
            self.fields["number"].help_text = _("As orders will name it.")
            self.fields["type"] = forms.ChoiceField(
                label=_("Type"),
                choices=[each for each in Account.offered_types() if each[0] != "dealer"],
            )
        self.fields |= fields_of(Account, "holder", "agreement")
        if account:
            self.fields |= fields_of(Account, "is_open")
            self.initial = values_of(account, self.fields)
