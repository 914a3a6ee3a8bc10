from typing import Any

from django.contrib import admin
from django.db import connection
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from members import services
from members.admin import forms
from members.forms import (
    AUTHORITY_FIELDS,
    CERTIFICATE_FIELDS,
    FIRM_FIELDS,
    IDENTITY_FIELDS,
    LIMIT_FIELDS,
    markets_field,
)
from members.models import Account, Broker, Member
from members.services import guarantees, people, registers, standing
from office import rules
from office.admin.base import ServiceAdmin
from office.admin.cases import Act, ActsAdmin, ReasonForm, ReasonsForm
from office.admin.logins import PersonAdmin
from office.admin.pages import PageForm
from office.approvals.doors import grave
from office.models import Deadline, Decision

_LIMITS = ("orders_per_second", *LIMIT_FIELDS)
_BITES = _("Access and API tokens end at once. The decision is delivered with it.")
LATEST = 10


class StandingAdmin(ActsAdmin):
    """A register's form, under a panel with the record's standing and the acts on it."""

    change_form_outer_before_template = "members/admin_standing.html"

    def panel(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        decisions = Decision.objects.visible_to(request.user)
        return {
            "record": record,
            "buttons": self.buttons(request, record),
            "decisions": decisions.filter(audience=record.party.audience)[:LATEST],
        }

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method == "POST" and connection.in_atomic_block:
            registers.lock()
        return super().get_object(request, *args, **kwargs)

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kw: Any) -> Any:
        if record := context["original"]:
            context |= self.panel(request, self.model.objects.get(pk=record.pk))
        return super().render_change_form(request, context, *args, **kw)

    def formfield_for_choice_field(
        self, db_field: Any, request: HttpRequest, **options: Any
    ) -> Any:
        # A program that posts this form without the field leaves it as it is.
        is_omitted = request.method == "POST" and db_field.name not in request.POST
        options |= {"required": not is_omitted, "choices": db_field.choices}
        return super().formfield_for_choice_field(db_field, request, **options)


def _member_act(title: Any, service: Any, form: Any, intro: Any, *statuses: str) -> Act:
    return Act(
        title, service, "members.change_member", lambda each: each.status in statuses, form, intro
    )


@admin.register(Member)
class MemberAdmin(StandingAdmin, ServiceAdmin):
    service = services.save_member
    fixed_fields = ("code", "is_active", *_LIMITS)
    list_display = ["code", "name", "status", "rights", "is_active", "admitted_on"]
    list_filter = ["status", "rights", "is_active"]
    search_fields = ["code", "name"]
    acts = {
        "reinstate": _member_act(
            _("Reinstate"),
            standing.reinstate,
            ReasonForm,
            _("Its orders stay halted until it releases them."),
            "suspended",
        ),
        "guarantee": _member_act(
            _("Record a guarantee"),
            guarantees.lodge,
            forms.GuaranteeForm,
            "",
            "active",
            "suspended",
        ),
        "suspend": grave(
            "suspend-member",
            Member,
            _member_act(
                _("Suspend"),
                standing.suspend,
                forms.SuspensionForm,
                _("Its orders are halted, and its access and API tokens end, at once."),
                "active",
                "suspended",
            ),
        ),
        "terminate": grave(
            "end-membership",
            Member,
            _member_act(
                _("End the membership"),
                standing.terminate,
                ReasonsForm,
                _("At its request, or on its bankruptcy or liquidation. It takes effect at once."),
                "active",
                "suspended",
            ),
        ),
        "exclude": grave(
            "exclude-member",
            Member,
            _member_act(_("Exclude"), standing.exclude, ReasonsForm, _BITES, "active", "suspended"),
        ),
    }

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        rule = rules.in_force().membership
        terms = ["admitted_on", "contract_number", "contract_signed_on", "contract_expires_on"]
        terms += ["rights"]
        terms += ["markets"] if rule.markets else []
        terms += ["special_purpose"] if rule.special_members else []
        narrowing = _("Narrowing its rights or markets halts its open orders.")
        control = _("Once the member is added, these change under Market control.")
        return [
            (None, {"fields": ["code", *FIRM_FIELDS]}),
            (_("Membership"), {"fields": terms, "description": narrowing}),
            (_("Trading"), {"fields": ["is_active", *_LIMITS], "description": control}),
        ]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.name != "markets":
            return super().formfield_for_dbfield(db_field, request, **options)
        field = markets_field()
        field.widget = UnfoldAdminCheckboxSelectMultipleWidget(choices=field.widget.choices)
        return field

    def panel(self, request: HttpRequest, record: Member) -> dict[str, Any]:
        owed = Deadline.objects.visible_to(request.user).open()
        may_see = request.user.has_perm("members.view_guarantee")
        return {
            **super().panel(request, record),
            "guarantees": record.guarantees.filter(released_on=None) if may_see else [],
            "deadlines": owed.filter(audience=record.party.audience)[:LATEST],
        }


def _broker_act(title: Any, service: Any, form: Any, intro: Any, *statuses: str) -> Act:
    return Act(
        title, service, "members.change_broker", lambda each: each.status in statuses, form, intro
    )


@admin.register(Broker)
class BrokerAdmin(StandingAdmin, PersonAdmin):
    service = services.save_broker
    person_fields = ("member", "code", "name", "role", "is_active")
    fixed_fields = ("member", "code")
    list_display = ["code", "name", "member", "role", "status", "user", "is_active"]
    list_filter = ["member", "role", "status", "is_active"]
    list_select_related = ["member", "user"]
    search_fields = ["code", "name", "user__username"]
    acts = {
        "admit": _broker_act(_("Admit to trading"), people.admit, PageForm, "", "applied"),
        "reject": _broker_act(_("Reject"), people.reject, ReasonsForm, "", "applied"),
        "reinstate": _broker_act(
            _("Reinstate"), standing.reinstate_broker, ReasonForm, "", "suspended"
        ),
        "suspend": grave(
            "suspend-broker",
            Broker,
            _broker_act(
                _("Suspend"), standing.suspend_broker, forms.SuspensionForm, _BITES, "admitted"
            ),
        ),
        "exclude": grave(
            "exclude-broker",
            Broker,
            _broker_act(
                _("Exclude"),
                standing.exclude_broker,
                ReasonsForm,
                _BITES,
                *("admitted", "suspended", "left"),
            ),
        ),
        "remove": _broker_act(
            _("Record that the person has left"),
            people.remove,
            ReasonForm,
            _("The person is then free to join another member."),
            *("admitted", "suspended"),
        ),
    }

    def get_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        fields = super().get_fields(request, obj)
        if obj and obj.is_sponsored:
            return (*fields, "account", *LIMIT_FIELDS, "symbols")
        # Identity documents are for those who keep the register.
        papers = IDENTITY_FIELDS[0 if self.has_change_permission(request) else 2 :]
        return (*fields, *papers, *CERTIFICATE_FIELDS, *AUTHORITY_FIELDS)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        """A sponsored client's terms are its member's to set."""
        members_own = ("role", "account", *LIMIT_FIELDS, "symbols")
        is_sponsored = obj and obj.is_sponsored
        return (*super().get_readonly_fields(request, obj), *(members_own if is_sponsored else ()))

    def panel(self, request: HttpRequest, record: Broker) -> dict[str, Any]:
        return {
            **super().panel(request, record),
            "expired": record.expired(rules.today()),
            "checklist": people.checklist(record) if self.has_change_permission(request) else [],
        }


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
        options["choices"] = Account.offered_types()
        return super().formfield_for_choice_field(db_field, request, **options)
