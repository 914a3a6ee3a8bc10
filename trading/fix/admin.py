from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.decorators import action

from office.admin import pages
from office.admin.base import ReadOnlyAdmin, admin_url, precise_time, shown, state_filter
from office.views import acting_user
from trading.fix import services
from trading.fix.forms import SettingsForm
from trading.fix.models import FixMessage, FixSession


def _connected(rows: Any) -> Any:
    return rows.exclude(holder="").filter(lease_ends_at__gt=timezone.now())


@admin.register(FixSession)
class SessionAdmin(ReadOnlyAdmin):
    list_display = [
        *["comp_id", "member", "connection", "next_in", "next_out", "logged_on_at"],
        *["drop_copy", "cancel_on_disconnect", "log"],
    ]
    fields = [*list_display, "broker", "peer", "gateway", "ending", "resets"]
    readonly_fields = ["comp_id", "member", "connection", "log"]
    list_filter = [state_filter(_("state"), {"connected": (_("Connected"), _connected)})]
    list_select_related = ["broker"]
    search_fields = ["broker__code", "broker__member__code"]
    actions_detail = ["configure", "disconnect", "reset"]

    comp_id = shown("broker.code", "SenderCompID")
    member = shown("broker.member_id", _("member"))
    connection = shown("state", _("state"))

    @admin.display(description=_("log"))
    def log(self, session: FixSession) -> str:
        url = f"{reverse('admin:fix_fixmessage_changelist')}?session__exact={session.pk}"
        return format_html('<a class="x-link" href="{}">{}</a>', url, _("Messages"))

    def has_manage_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return request.user.has_perm("fix.change_fixsession")

    @action(description=_("Settings"), permissions=["manage"])
    def configure(self, request: HttpRequest, object_id: str) -> HttpResponse:
        session = self._session(request, object_id)

        def act(form: SettingsForm) -> HttpResponse:
            services.configure(session, actor=acting_user(request), **form.cleaned_data)
            return redirect(admin_url(session))

        def styled(**given: Any) -> SettingsForm:
            form = SettingsForm(instance=session, **given)
            pages.style(form)
            return form

        title = _("Settings of %s") % session
        return pages.form_page(request, act, title=title, form_class=styled, button=str(_("Save")))

    @action(description=_("Disconnect"), permissions=["manage"])
    def disconnect(self, request: HttpRequest, object_id: str) -> HttpResponse:
        intro = _("It can log on again. To keep it out, revoke the token or deactivate the broker.")
        return self._confirm(request, object_id, services.disconnect, _("Disconnect %s"), intro)

    @action(description=_("Reset numbers"), permissions=["manage"])
    def reset(self, request: HttpRequest, object_id: str) -> HttpResponse:
        intro = _("Both numbers start at 1, and earlier messages can no longer be resent.")
        return self._confirm(request, object_id, services.reset, _("Reset %s"), intro)

    def _confirm(
        self, request: HttpRequest, object_id: str, service: Callable, title: Any, intro: Any
    ) -> HttpResponse:
        session = self._session(request, object_id)

        def act(_form: pages.PageForm) -> HttpResponse:
            service(session, actor=acting_user(request))
            messages.success(request, _("Done."))
            return redirect(admin_url(session))

        return pages.form_page(request, act, title=title % session, intro=intro)

    def _session(self, request: HttpRequest, object_id: str) -> FixSession:
        return get_object_or_404(FixSession, pk=object_id if object_id.isdecimal() else 0)


@admin.register(FixMessage)
class MessageAdmin(ReadOnlyAdmin):
    list_display = ["time", "session", "direction", "number", "name", "text"]
    fields = list_display
    readonly_fields = ["time", "name", "text"]
    list_filter = ["direction"]
    list_select_related = ["session__broker"]

    time = staticmethod(precise_time("at", _("time")))
    name = shown("kind_name", _("type"))
    text = shown("readable", _("content"))
