"""The registers of related accounts, insiders and closed periods."""

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from listings.models import Issuer
from members.models import Account
from office.admin import pages
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm
from office.forms import day_field, text_field
from surveillance.detection.tape import parts_of
from surveillance.models import ClosedPeriod, Insider, RelatedAccounts
from surveillance.models.registers import Entry
from surveillance.services import registers

RECHECK = _("The days since its first are checked again, so alerts about them may follow.")


class AccountsField(forms.CharField):
    def __init__(self) -> None:
        super().__init__(
            label=_("Accounts"),
            max_length=5000,
            help_text=_("Such as: M01/C1, M02/C7. A member's code alone is its own account."),
        )

    def clean(self, value: Any) -> list[Account]:
        accounts = []
        for name in filter(None, re.split(r"[\s,;]+", super().clean(value))):
            member, number = parts_of(name)
            account = Account.objects.filter(member__code=member.upper(), number=number).first()
            if account is None:
                raise ValidationError(_("There is no account “%s”.") % name)
            accounts.append(account)
        return accounts


class EntryForm(pages.PageForm):
    first_day = day_field(_("From"))
    last_day = day_field(_("Until"), required=False, help_text=_("Empty: until further notice."))


class RelatedAccountsForm(EntryForm):
    name = forms.CharField(label=_("Name"), max_length=200)
    accounts = AccountsField()
    ground = text_field(_("How they are related"))
    field_order = ["name", "accounts", "ground"]


class InsiderForm(EntryForm):
    issuer = forms.ModelChoiceField(Issuer.objects.all(), label=_("Issuer"))
    name = forms.CharField(label=_("Name"), max_length=200)
    position = forms.CharField(label=_("Position"), max_length=200)
    accounts = AccountsField()
    field_order = ["issuer", "name", "position", "accounts"]


class ClosedPeriodForm(EntryForm):
    issuer = forms.ModelChoiceField(Issuer.objects.all(), label=_("Issuer"))
    ground = forms.CharField(label=_("Reason"), max_length=200)
    field_order = ["issuer", "ground"]


def _opening(title: Any, model: Callable[[], Entry], form: type[EntryForm]) -> Opening:
    return Opening(title, lambda **values: registers.save(model(), **values), form, RECHECK)


def _acts(name: str, form: type[EntryForm]) -> dict[str, Act]:
    def initial(entry: Any) -> dict[str, Any]:
        values = {field: getattr(entry, field) for field in form.base_fields}
        if "accounts" in values:
            values["accounts"] = registers.spell(entry.accounts.all())
        return values

    def stands(entry: Entry) -> bool:
        return not entry.is_withdrawn

    permission = f"surveillance.change_{name}"
    mistake = _("For an entry made in error. One that was true for a time gets a last day instead.")
    return {
        "change": Act(_("Change"), registers.save, permission, stands, form, RECHECK, initial),
        "withdraw": Act(_("Withdraw"), registers.withdraw, permission, stands, ReasonForm, mistake),
    }


class EntryAdmin(CaseAdmin):
    @admin.display(description=_("state"))
    def state(self, entry: Entry) -> str:
        return str(_("Withdrawn") if entry.is_withdrawn else _("Stands"))


class AccountsAdmin(EntryAdmin):
    def get_queryset(self, request: HttpRequest) -> QuerySet:
        entries: QuerySet = super().get_queryset(request).prefetch_related("accounts")
        return entries

    @admin.display(description=_("accounts"))
    def numbers(self, entry: Any) -> str:
        return registers.spell(entry.accounts.all())

    @admin.display(description=_("accounts"))
    def holders(self, entry: Any) -> str:
        accounts = entry.accounts.all()
        return "\n".join(f"{registers.spell([each])}: {each.holder}" for each in accounts)


@admin.register(RelatedAccounts)
class RelatedAccountsAdmin(AccountsAdmin):
    list_display = ["name", "numbers", "first_day", "last_day", "state"]
    search_fields = ["name", "accounts__number", "accounts__holder"]
    facts = ("holders", "ground", "first_day", "last_day", "state")
    opening = _opening(_("Relate accounts"), RelatedAccounts, RelatedAccountsForm)
    acts = _acts("relatedaccounts", RelatedAccountsForm)


@admin.register(Insider)
class InsiderAdmin(AccountsAdmin):
    list_display = ["name", "issuer", "position", "numbers", "first_day", "last_day", "state"]
    list_select_related = ["issuer"]
    search_fields = ["name", "issuer__code", "issuer__name"]
    facts = ("issuer", "position", "holders", "first_day", "last_day", "state")
    opening = _opening(_("List an insider"), Insider, InsiderForm)
    acts = _acts("insider", InsiderForm)


@admin.register(ClosedPeriod)
class ClosedPeriodAdmin(EntryAdmin):
    list_display = ["issuer", "ground", "first_day", "last_day", "state"]
    list_select_related = ["issuer"]
    search_fields = ["issuer__code", "issuer__name"]
    facts = ("issuer", "ground", "first_day", "last_day", "state")
    opening = _opening(_("Enter a closed period"), ClosedPeriod, ClosedPeriodForm)
    acts = _acts("closedperiod", ClosedPeriodForm)
