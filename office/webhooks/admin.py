from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from office.admin import pages
from office.admin.base import link, precise_time, shown
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm, Secret
from office.models import User
from office.webhooks import owners, services
from office.webhooks.forms import EndpointForm, RotationForm, values_of
from office.webhooks.models import Delivery, Endpoint

CHANGE = "webhooks.change_endpoint"


class TermsForm(pages.PageForm, EndpointForm):
    pass


class LendingForm(TermsForm):
    reads_as = forms.ModelChoiceField(
        User.objects.filter(is_staff=True, is_active=True).order_by("username"),
        label=_("Reads as"),
        required=False,
        empty_label=_("The public"),
        help_text=_("For the regulator, choose its login. The address gets all that it may read."),
    )


class SecretForm(pages.PageForm, RotationForm):
    pass


def _add(**values: Any) -> Secret:
    return Secret(*services.add(**values))


def _rotate(endpoint: Endpoint, **values: Any) -> Secret:
    return Secret(endpoint, services.rotate_secret(endpoint, **values))


def _is_on(endpoint: Endpoint) -> bool:
    return endpoint.is_active


@admin.register(Endpoint)
class EndpointAdmin(CaseAdmin):
    list_display = ["name", "owner_name", "host_name", "sends", "state_now"]
    list_filter = ["is_active"]
    list_select_related = ["user__broker__member", "user__issuer_contact__issuer"]
    search_fields = ["name", "owner_name"]
    facts = (
        *("owner_name", "reader", "host_name", "sends", "state_now", "off_reason"),
        *("failing_since", "old_secret_ends_at", "created_at"),
    )
    opening = Opening(
        _("New webhook"),
        _add,
        TermsForm,
        _("For a data vendor or the regulator. Members and issuers add theirs in the portal."),
    )
    acts = {
        "ping": Act(_("Send a test"), services.ping, CHANGE, _is_on),
        "on": Act(_("Switch on"), services.switch_on, CHANGE, lambda each: not each.is_active),
        "off": Act(_("Switch off"), services.switch_off, CHANGE, _is_on, ReasonForm),
        "change": Act(_("Change"), services.change, CHANGE, bool, TermsForm, initial=values_of),
        "secret": Act(_("New secret"), _rotate, CHANGE, bool, SecretForm),
        "resend": Act(_("Resend all that were given up"), services.resend_failed, CHANGE, _is_on),
        "remove": Act(_("Remove"), services.remove, CHANGE, bool, intro=_("Its log goes with it.")),
    }
    host_name = shown("host", _("host"))
    state_now = shown("state", _("state"))

    @admin.display(description=_("sends"))
    def sends(self, endpoint: Endpoint) -> str:
        return ", ".join(endpoint.topics)

    @admin.display(description=_("reads as"))
    def reader(self, endpoint: Endpoint) -> object:
        return endpoint.user or _("The public")

    def opening_form(self, request: HttpRequest, opening: Opening) -> Any:
        return LendingForm if request.user.has_perm(owners.LENDS_LOGINS) else opening.form

    def may(self, request: HttpRequest, act: Act, record: Any) -> bool:
        is_open_to_user = act is self.acts["off"] or record.is_kept_by(request.user)
        return super().may(request, act, record) and is_open_to_user

    def buttons(self, request: HttpRequest, record: Any) -> list[tuple[Any, str]]:
        log = f"{reverse('admin:webhooks_delivery_changelist')}?endpoint__id__exact={record.pk}"
        return [(_("Deliveries"), log), *super().buttons(request, record)]


@admin.register(Delivery)
class DeliveryAdmin(CaseAdmin):
    list_display = [precise_time("happened_at", _("time")), "endpoint", "event", "status", "answer"]
    list_filter = ["status", "event"]
    list_select_related = ["endpoint"]
    facts = ("webhook", "message_id", "event", "key", "happened_at", "status", "history")
    acts = {"resend": Act(_("Resend"), services.resend, CHANGE, lambda each: _is_on(each.endpoint))}
    answer = shown("last_answer", _("last answer"))

    @admin.display(description=_("webhook"))
    def webhook(self, delivery: Delivery) -> str:
        return link(delivery.endpoint)

    @admin.display(description=_("tries"))
    def history(self, delivery: Delivery) -> str:
        return "\n".join(
            f"{each['at'][:19].replace('T', ' ')}: {each['error'] or each['status']}"
            f" ({each['milliseconds']} ms)"
            for each in delivery.tries
        )

    def may(self, request: HttpRequest, act: Act, record: Any) -> bool:
        return super().may(request, act, record) and record.endpoint.is_kept_by(request.user)
