from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.dates import WEEKDAYS as WEEKDAY_NAMES
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget, UnfoldAdminSelectWidget

from listings import services
from listings.models import Issuer, IssuerContact, Security
from office import rules
from office.admin.base import ServiceAdmin
from office.admin.logins import PersonAdmin
from rulebook.terms import WEEKDAYS

_PRICE_LIMIT = ("has_price_limit", "price_limit", "limit_group")
_BOND = (
    *("nominal", "coupon_rate", "coupons_per_year", "maturity", "issue_date", "first_coupon"),
    *("day_count", "end_of_month", "repayment", "instalments"),
)


@admin.register(Issuer)
class IssuerAdmin(ServiceAdmin):
    service = services.save_issuer
    fixed_fields = ("code",)
    list_display = ["code", "name", "local_name", "country"]
    search_fields = ["code", "name", "local_name"]


@admin.register(IssuerContact)
class IssuerContactAdmin(PersonAdmin):
    service = services.save_contact
    person_fields = ("issuer", "name", "is_active")
    fixed_fields = ("issuer", "user")
    list_display = ["name", "issuer", "user", "is_active"]
    list_select_related = ["issuer", "user"]
    search_fields = ["name", "issuer__name"]


@admin.register(Security)
class SecurityAdmin(ServiceAdmin):
    service = services.save_security
    fixed_fields = ("symbol", "kind", "currency", *_PRICE_LIMIT)
    list_display = ["symbol", "name", "kind", "isin", "currency", "market", "issuer"]
    list_filter = ["kind", "market"]
    list_select_related = ["issuer"]
    search_fields = ["symbol", "name", "isin"]
    fieldsets = [
        (
            None,
            {"fields": ["symbol", "name", "kind", "issuer", "isin", "currency", "quantity_issued"]},
        ),
        (
            _("Trading"),
            {
                "fields": [
                    *["market", "first_trading_day", "method", "weekdays"],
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
        (_("Bond"), {"fields": list(_BOND)}),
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
        if db_field.name in ("method", "limit_group"):
            rulebook = rules.in_force()
            groups = rulebook.price_limit.groups if rulebook.price_limit else {}
            names = rulebook.methods if db_field.name == "method" else groups
            choices = [("", _("The rulebook's usual one")), *((name, name) for name in names)]
            options["widget"] = UnfoldAdminSelectWidget(choices=choices)
        return super().formfield_for_dbfield(db_field, request, **options)
