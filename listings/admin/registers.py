from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.dates import WEEKDAYS as WEEKDAY_NAMES
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget, UnfoldAdminSelectWidget

from listings.models import Issuer, IssuerContact, Security
from listings.models.terms import BOND_FIELDS
from listings.services import registers
from office import rules
from office.admin.base import ServiceAdmin
from office.admin.logins import PersonAdmin
from rulebook.terms import WEEKDAYS

_PRICE_LIMIT = ("has_price_limit", "price_limit", "limit_group")


@admin.register(Issuer)
class IssuerAdmin(ServiceAdmin):
    service = registers.save_issuer
    fixed_fields = ("code",)
    list_display = ["code", "name", "local_name", "country"]
    search_fields = ["code", "name", "local_name"]


@admin.register(IssuerContact)
class IssuerContactAdmin(PersonAdmin):
    service = registers.save_contact
    person_fields = ("issuer", "name", "is_active")
    fixed_fields = ("issuer",)
    list_display = ["name", "issuer", "user", "is_active"]
    list_select_related = ["issuer", "user"]
    search_fields = ["name", "issuer__name"]


class SegmentFilter(admin.AllValuesFieldListFilter):
    def choices(self, changelist: Any) -> Iterator[Any]:
        listing = rules.in_force().listing
        names = {each: listing.segment_name(each) for each in self.lookup_choices if each}
        for choice in super().choices(changelist):
            yield {**choice, "display": names.get(choice["display"], choice["display"])}


@admin.register(Security)
class SecurityAdmin(ServiceAdmin):
    service = registers.save_security
    fixed_fields = ("symbol", "kind", "currency", "segment", *_PRICE_LIMIT)
    readonly_fields = ("last_trading_day", "segment_name", "weekday_names")
    list_display = ["symbol", "name", "kind", "isin", "currency", "segment_name", "issuer"]
    list_filter = ["kind", ("segment", SegmentFilter)]
    list_select_related = ["issuer"]
    search_fields = ["symbol", "name", "isin"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "symbol",
                    "name",
                    "kind",
                    "issuer",
                    "isin",
                    "currency",
                    "quantity_issued",
                    "is_preference",
                ]
            },
        ),
        (
            _("Trading"),
            {
                "fields": [
                    *["segment", "first_trading_day", "last_trading_day", "method", "weekdays"],
                    *["tick", "lot", "starting_price"],
                ],
                "description": _("While it has orders or trades, changes apply from the next day."),
            },
        ),
        (
            _("Limits"),
            {
                "fields": [*_PRICE_LIMIT, "has_dynamic_limit", "dynamic_limit"],
                "description": _("Once it is added, its price limit changes under Market control."),
            },
        ),
        (_("Bond"), {"fields": list(BOND_FIELDS)}),
    ]

    @admin.display(description=_("segment"))
    def segment_name(self, security: Security) -> str:
        last_day = security.last_trading_day
        return (
            gettext("Delisted") if last_day and last_day < rules.today() else security.segment_name
        )

    @admin.display(description=_("Trades only on"))
    def weekday_names(self, security: Security) -> str:
        names = [str(WEEKDAY_NAMES[WEEKDAYS.index(day)]) for day in security.weekdays]
        return ", ".join(names) or self.get_empty_value_display()

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        """What cannot be changed here is shown by its name, not as it is stored."""
        named = {"segment": "segment_name"} if obj else {}
        if obj and not self.has_change_permission(request, obj):
            named["weekdays"] = "weekday_names"
        return [
            (title, {**part, "fields": [named.get(name, name) for name in part["fields"]]})
            for title, part in super().get_fieldsets(request, obj)
        ]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {
            "currency": rules.in_force().currency,
            **super().get_changeform_initial_data(request),
        }

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.name == "weekdays":
            return forms.MultipleChoiceField(
                label=_("Trades only on"),
                choices=[(day, WEEKDAY_NAMES[index]) for index, day in enumerate(WEEKDAYS)],
                required=False,
                help_text=_("None ticked: on every trading day."),
                widget=UnfoldAdminCheckboxSelectMultipleWidget,
            )
        if db_field.name in ("segment", "method", "limit_group"):
            rulebook = rules.in_force()
            groups = rulebook.price_limit.groups if rulebook.price_limit else {}
            names = {
                "segment": {name: each.name for name, each in rulebook.listing.segments.items()},
                "method": {name: name for name in rulebook.methods},
                "limit_group": {name: name for name in groups},
            }[db_field.name]
            choices = [("", _("The rulebook's usual one")), *names.items()]
            options["widget"] = UnfoldAdminSelectWidget(choices=choices)
        return super().formfield_for_dbfield(db_field, request, **options)
