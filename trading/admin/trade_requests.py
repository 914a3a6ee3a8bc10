from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.decorators import action

from office.admin import pages
from office.admin.base import ReadOnlyAdmin
from office.approvals import doors
from office.views import acting_user
from trading.admin.control import finish
from trading.admin.control_forms import DecisionForm
from trading.admin.grave import CARRY_OUT_REQUEST
from trading.models import TradeRequest
from trading.services import trade_requests


@admin.register(TradeRequest)
class TradeRequestAdmin(ReadOnlyAdmin):
    list_display = ["requested_at", "kind", "trade", "member", "status"]
    list_filter = ["status", "kind"]
    list_select_related = ["trade", "member"]
    actions_detail = ["carry_out", "reject"]

    def has_decide_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        record = self.get_object(request, object_id)
        is_open = record is not None and record.status in TradeRequest.OPEN
        return is_open and request.user.has_perm("trading.control_market")

    @action(description=gettext_lazy("Carry out"), permissions=["decide"])
    def carry_out(self, request: HttpRequest, object_id: str) -> HttpResponse:
        asked = get_object_or_404(TradeRequest, pk=object_id)

        def act(form: DecisionForm) -> HttpResponse:
            values = {**form.cleaned_data, "actor": acting_user(request)}
            return finish(request, doors.gate(CARRY_OUT_REQUEST, asked, **values))

        title, intro = _("Carry out: %s") % asked, str(asked.trade)
        if CARRY_OUT_REQUEST.needs_approval(asked, {}):
            intro = doors.intro(f"{intro}.")
        return pages.form_page(request, act, title=title, form_class=DecisionForm, intro=intro)

    @action(description=gettext_lazy("Reject"), permissions=["decide"])
    def reject(self, request: HttpRequest, object_id: str) -> HttpResponse:
        asked = get_object_or_404(TradeRequest, pk=object_id)

        def act(form: DecisionForm) -> HttpResponse:
            trade_requests.reject(form.decision(acting_user(request)), asked)
            messages.success(request, _("The request is rejected, and the member is told."))
            return redirect("admin:trading_traderequest_changelist")

        title = _("Reject: %s") % asked
        return pages.form_page(
            request, act, title=title, form_class=DecisionForm, intro=str(asked.trade)
        )
