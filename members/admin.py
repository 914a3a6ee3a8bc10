from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from members import services
from members.models import Account, Broker, Member
from office import rules
from office.admin.base import ServiceAdmin
from office.admin.logins import PersonAdmin

_LIMITS = ("orders_per_second", "largest_quantity", "largest_value")


@admin.register(Member)
class MemberAdmin(ServiceAdmin):
    service = services.save_member
    fixed_fields = ("code", "is_active", *_LIMITS)
    list_display = ["code", "name", "is_active", *_LIMITS]
    list_filter = ["is_active"]
    search_fields = ["code", "name"]
    fieldsets = [
        (None, {"fields": ["code", "name", "address", "email", "admitted_on"]}),
        (
            _("Trading"),
            {
                "fields": ["is_active", *_LIMITS],
                "description": _("Once the member is added, these change under Market control."),
            },
        ),
    ]


@admin.register(Broker)
class BrokerAdmin(PersonAdmin):
    service = services.save_broker
    person_fields = ("member", "code", "name", "licence", "is_active")
    fixed_fields = ("member", "code")
    list_display = ["code", "name", "member", "user", "is_active"]
    list_filter = ["member", "is_active"]
    list_select_related = ["member", "user"]
    search_fields = ["code", "name", "user__username"]


@admin.register(Account)
class AccountAdmin(ServiceAdmin):
    service = services.save_account
    fixed_fields = ("member", "number", "type")
    list_display = ["__str__", "type", "holder", "is_open"]
    list_filter = ["member", "type", "is_open"]
    search_fields = ["number", "holder"]

    def formfield_for_choice_field(
        self, db_field: Any, request: HttpRequest, **options: Any
    ) -> Any:
        offered = rules.in_force().accounts.types
        options["choices"] = [choice for choice in Account.Type.choices if choice[0] in offered]
        return super().formfield_for_choice_field(db_field, request, **options)
