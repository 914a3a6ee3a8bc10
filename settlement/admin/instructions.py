from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from members.models import Account
from office import rules
from office.admin import pages
from office.admin.base import link, shown, state_filter
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.admin.large_lists import LargeListAdmin, number_in
from office.approvals.doors import grave
from office.views import acting_user
from settlement.admin import lookups
from settlement.admin.amounts import amount_column, with_kind_of_asset
from settlement.models import AccountObligation, Comparison, Dispatch, Holding, Instruction
from settlement.services import (
    clocks,
    dispatches,
    failed_deliveries,
    official,
    overview,
    sent_instructions,
    settling,
)
from trading.models import TradingDay

RUN = "settlement.run_settlement"
STATES = {
    "due": (_("Due by today"), lambda rows: rows.open().filter(settlement_date__lte=rules.today())),
    "waiting": (
        _("Due, still to settle"),
        lambda rows: rows.filter(status="pending", settlement_date__lte=rules.today()),
    ),
    "settled": (
        _("Settled today"),
        lambda rows: rows.filter(status="settled", ended_on=rules.today()),
    ),
    "failing": (_("Failing"), lambda rows: rows.filter(status="suspended")),
}


class LackForm(ReasonForm):
    lacks = forms.ChoiceField(
        label=_("Who is short"),
        choices=[("securities", _("The seller, of securities")), ("cash", _("The buyer, of cash"))],
    )


@admin.register(Instruction)
class InstructionAdmin(LargeListAdmin, CaseAdmin):
    list_display = [
        *["reference", "kind", "settlement_date", "selling", "buying", "symbol", "quantity"],
        *["amount", "currency", "status"],
    ]
    list_filter = [state_filter(_("today"), STATES), "status", "kind"]
    search_fields = ["=id", "=trade__id", "security__symbol", "=seller__code", "=buyer__code"]
    date_hierarchy = "settlement_date"
    facts = (
        *("status", "kind", "traded", "trade_date", "settlement_date", "symbol", "quantity"),
        *("amount", "currency", "selling", "buying", "lacks_securities", "lacks_cash", "route"),
        *("sent_in", "advice", "is_recalled", "ended_on", "defaults"),
    )
    reference = shown("reference", _("instruction"))
    symbol = shown("security_id", _("security"))
    acts = {
        "default": Act(
            _("Record a default"),
            sent_instructions.report_default,
            "settlement.confirm_default",
            sent_instructions.is_overdue,
            LackForm,
            _("The member is warned, and its clock starts."),
        ),
        "resend": Act(
            _("Send again"), sent_instructions.resend, RUN, sent_instructions.can_be_resent
        ),
        "recalled": Act(
            _("It is withdrawn at the depository"),
            sent_instructions.mark_recalled,
            RUN,
            sent_instructions.needs_recall,
        ),
        "withdraw": grave(
            "withdraw-buy-in",
            Instruction,
            Act(
                _("Withdraw the buy-in"),
                failed_deliveries.withdraw_buy_in,
                "settlement.confirm_default",
                failed_deliveries.can_be_withdrawn,
                ReasonForm,
            ),
            facts=lambda each: [
                (_("seller"), each.seller_id),
                (_("buyer"), each.buyer_id),
                (_("amount"), f"{each.amount:,f} {each.currency}"),
            ],
            has_route=False,
        ),
    }

    @admin.display(description=_("seller"))
    def selling(self, instruction: Instruction) -> str:
        return f"{instruction.seller_id} {instruction.sell_account}"

    @admin.display(description=_("buyer"))
    def buying(self, instruction: Instruction) -> str:
        return f"{instruction.buyer_id} {instruction.buy_account}"

    @admin.display(description=_("trade"))
    def traded(self, instruction: Instruction) -> str:
        return link(instruction.trade)

    @admin.display(description=_("sent in"))
    def sent_in(self, instruction: Instruction) -> str:
        return link(instruction.dispatch)

    @admin.display(description=_("defaults"))
    def defaults(self, instruction: Instruction) -> str:
        links = (link(each, each.get_kind_display()) for each in instruction.fails.all())
        return format_html_join(", ", "{}", zip(links))

    def found_by(self, term: str) -> Q:
        if reference := sent_instructions.REFERENCE.fullmatch(term):
            return Q(pk=reference[1])
        found = lookups.of_member(term, "seller", "buyer")
        found |= Q(security__in=lookups.symbols_with(term))
        number = number_in(term)
        return found | Q(pk=number) | Q(trade=number) if number else found

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.today_view)
        return [path("today/", view, name="settlement-today"), *super().get_urls()]

    def today_view(self, request: HttpRequest) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if request.method == "POST":
            if not request.user.has_perm(RUN):
                raise PermissionDenied
            settled = settling.run(actor=acting_user(request))
            messages.success(request, _("Instructions settled: %d.") % settled)
            return redirect("admin:settlement-today")
        today, terms, rows = rules.today(), rules.in_force().settlement, Instruction.objects.all()
        day = TradingDay.objects.exclude(closed_at=None).first()
        numbers = dispatches.account_numbers().values() if terms.through == "depository" else ()
        waiting = overview.due_by(today)
        return pages.page(
            request,
            "settlement/today.html",
            str(_("Settlement today")),
            today=today,
            terms=terms,
            is_business_day=rules.calendar().is_business_day(today),
            is_empty=terms.through == "ledger" and not Holding.objects.exists(),
            day=day,
            official_at=day and official.official_at(day),
            is_official=day and official.is_official(day),
            tiles=[
                (STATES[name][0], overview.tally(STATES[name][1](rows)), f"state={name}")
                for name in ("waiting", "settled", "failing")
            ],
            breaks=Comparison.objects.filter(status=Comparison.Status.BREAK).count(),
            fails=overview.watched(clocks.needing_attention()[: overview.LONGEST_LIST]),
            all_fails=clocks.needing_attention().count(),
            waiting=settling.first_in_order(waiting, overview.LONGEST_LIST),
            all_waiting=waiting.count(),
            to_recall=rows.to_recall(),
            dispatch=Dispatch.objects.exists(),
            misfits=[each.account for each in numbers if not each.fit],
            differences=overview.engine_differences(),
            coming=overview.coming_days(),
        )


@admin.register(AccountObligation)
class AccountObligationAdmin(LargeListAdmin):
    list_display = [
        *["settlement_date", "trade_date", "member", "account", "kind", "asset", "basis"],
        *["delivering", "receiving", "status"],
    ]
    fields = list_display
    list_filter = ["member", "kind"]
    list_select_related = ["member"]
    search_fields = ["=asset", "=account"]
    date_hierarchy = "settlement_date"
    status = shown("status_name", _("status"))
    delivering = amount_column("delivers", _("delivers or pays"))
    receiving = amount_column("receives", _("receives"))

    def get_queryset(self, request: HttpRequest) -> QuerySet[AccountObligation]:
        return with_kind_of_asset(AccountObligation.objects.with_status())

    def get_ordering(self, request: HttpRequest) -> Any:
        """A search lists the latest first, as the index of assets has them."""
        return ["-id"] if request.GET.get("q") else super().get_ordering(request)

    def found_by(self, term: str) -> Q:
        accounts = Account.objects.filter(number__iexact=term).values_list("number", flat=True)
        return Q(asset=term.upper()) | Q(account__in=set(accounts))
