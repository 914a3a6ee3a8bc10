"""Market control: a page for each act, and the record of acts."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.forms import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office import rules
from office.admin import pages
from office.admin.base import ReadOnlyAdmin, precise_time
from office.approvals import doors
from office.approvals.acts import GraveAct
from office.views import acting_user
from rulebook.schema import Rulebook
from rulebook.tables import Rule
from trading.admin import control_forms as forms
from trading.admin import grave
from trading.journal import inbox
from trading.models import Intervention
from trading.services import control


@dataclass(frozen=True)
class Act:
    title: Any
    summary: Any
    form: type[forms.DecisionForm]
    service: Callable[..., Intervention]
    rule: Callable[[Rulebook], Rule | None]  # none where the rulebook does not offer the act
    permission: str = "trading.control_market"
    grave: GraveAct | None = None


ACTS = {
    "status": Act(
        _("Halt, suspend or resume"),
        _("One security or the whole market. One that kept taking orders reopens by auction."),
        forms.StatusForm,
        control.set_status,
        lambda rules: rules.control.halt,
        "trading.halt_trading",
    ),
    "technical-break": Act(
        _("Call a technical break"),
        _("Orders are kept, and trading resumes by itself. Call it again to change its end."),
        forms.MinutesForm,
        control.call_technical_break,
        lambda rules: rules.control.technical_break,
    ),
    "postpone": Act(
        _("Postpone the opening"),
        _("Moves every opening that is still to come today."),
        forms.MinutesForm,
        control.postpone_opening,
        lambda rules: rules.control.postponement,
    ),
    "extend": Act(
        _("Extend the day"),
        _("Moves today's close later."),
        forms.MinutesForm,
        control.extend_day,
        lambda rules: rules.control.extension,
    ),
    "end-day": Act(
        _("Close the day now"),
        _("Day orders expire, and the day's documents are issued. The day cannot be reopened."),
        forms.DecisionForm,
        control.end_day,
        lambda rules: rules.control.early_close,
    ),
    "member-orders": Act(
        _("Halt or remove a member's orders"),
        _("All of them at once, for instance when the member has lost its connection."),
        forms.MemberOrdersForm,
        control.withdraw_member_orders,
        lambda rules: rules.control.member_orders,
    ),
    "member-terms": Act(
        _("Set a member's status and limits"),
        _("Orders a second, and the largest order. Making a member inactive halts its orders."),
        forms.MemberTermsForm,
        control.set_member_terms,
        lambda rules: rules.members,
    ),
    "price-limit": Act(
        _("Change a price limit"),
        _("For one security, after the notice that the rulebook asks for."),
        forms.PriceLimitForm,
        control.change_price_limit,
        lambda rules: rules.control.limit_change,
    ),
    "special-pricing": Act(
        _("Order a special pricing"),
        _("The fixing by which a new or suspended security starts to trade."),
        forms.SpecialPricingForm,
        control.order_special_pricing,
        lambda rules: rules.control.special_pricing,
    ),
    "cancel-trade": Act(
        _("Cancel a trade"),
        _("Balances, prices and documents follow. It stays on record; its orders do not return."),
        forms.CancelTradeForm,
        control.cancel_trade,
        lambda rules: rules.corrections.cancel_by_agreement or rules.corrections.cancel_for_fault,
        grave=grave.CANCEL_TRADE,
    ),
    "move-trade": Act(
        _("Move a trade to another account"),
        _("Between two accounts of the same member, after an error in entering the order."),
        forms.MoveTradeForm,
        control.move_trade,
        lambda rules: rules.corrections.move_to_account,
    ),
}


def finish(request: HttpRequest, intervention: Intervention | doors.Waiting) -> HttpResponse:
    if isinstance(intervention, doors.Waiting):
        return intervention.page(request)
    inbox.await_answer(intervention.entry)
    messages.success(request, f"{intervention.title}.")
    back = request.GET.get("next", "")
    return redirect(back if re.fullmatch(r"/admin/[\w/]+", back) else "admin:index")


@admin.register(Intervention)
class InterventionAdmin(ReadOnlyAdmin):
    list_display = [
        precise_time("entry.received_at", _("time")),
        "title",
        "reason",
        "actor",
        "outcome",
    ]
    list_select_related = ["entry__actor"]
    search_fields = ["title", "reason"]
    fields = ["title", "reason", "rule", "audience", "actor", "outcome"]

    @admin.display(description=_("user"))
    def actor(self, intervention: Intervention) -> str:
        return str(intervention.entry.actor or "")

    @admin.display(description=_("outcome"))
    def outcome(self, intervention: Intervention) -> str:
        return intervention.entry.outcome

    def get_urls(self) -> list[URLPattern]:
        guard = self.admin_site.admin_view
        return [
            path("acts/", guard(self.acts_view), name="market-control"),
            path("acts/<slug:name>/", guard(self.act_view), name="market-act"),
            *super().get_urls(),
        ]

    def acts_view(self, request: HttpRequest) -> HttpResponse:
        rulebook = rules.in_force()
        acts = [
            (name, act, rule)
            for name, act in ACTS.items()
            if request.user.has_perm(act.permission) and (rule := act.rule(rulebook))
        ]
        if not acts:
            raise PermissionDenied
        return pages.page(request, "trading/control.html", str(_("Market control")), acts=acts)

    def act_view(self, request: HttpRequest, name: str) -> HttpResponse:
        act = ACTS.get(name)
        rule = act.rule(rules.in_force()) if act else None
        if act is None or rule is None:
            raise Http404
        if not request.user.has_perm(act.permission):
            raise PermissionDenied
        title, initial = str(act.title), request.GET.dict()
        if act.form is forms.MemberTermsForm and request.method != "POST":
            # The form starts from the member's present terms, so that none is lifted unseen.
            member = Member.objects.filter(code=initial.get("member", "")).first()
            if member is None:
                return pages.page(
                    request, "trading/choose_member.html", title, members=Member.objects.all()
                )
            title, initial = f"{title}: {member}", {**model_to_dict(member), "member": member.code}

        def carry_out(form: forms.DecisionForm) -> HttpResponse:
            actor = acting_user(request)
            if act.grave:
                return finish(request, doors.gate(act.grave, actor=actor, **form.cleaned_data))
            return finish(request, act.service(form.decision(actor), **form.arguments()))

        intro = f"{act.summary} ({rule.article})"
        return pages.form_page(
            request,
            carry_out,
            title=title,
            form_class=act.form,
            initial=initial,
            intro=doors.intro(intro) if act.grave else intro,
        )
