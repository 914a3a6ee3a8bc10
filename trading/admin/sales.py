"""Requests for auctions and offers, the auctions themselves, and their bids."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from members.models import Account
from office import rules
from office.admin import pages
from office.admin.base import ReadOnlyAdmin, link, precise_time, shown
from office.admin.cases import Act, CaseAdmin, ReasonForm, ReasonsForm
from office.approvals.doors import grave
from office.forms import day_field, text_field, validate_year
from office.services import deadlines
from trading import sale_board
from trading.models import Bid, Sale, SaleRequest
from trading.sale_pages.forms import ConcertField
from trading.sale_pages.live import shared_context
from trading.services import sale_control

DECIDE, CONDUCT = "trading.change_salerequest", "trading.change_sale"


class ApprovalForm(ReasonsForm):
    """It has the fields that its first values name."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False, empty_value=None)
    day = day_field(_("First day"))
    starts = forms.TimeField(
        label=_("Starts at"), required=False, help_text=_("As 09:30. Empty: the usual time.")
    )
    last_day = day_field(_("Last day"), help_text=_("Bids are taken until its close."))
    concert = ConcertField(required=False)
    field_order = ["day", "starts", "last_day", "concert"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in {"last_day", "concert"} - set(self.initial):
            del self.fields[name]


class QuestionForm(pages.PageForm):
    text = text_field(_("What you ask for"))
    asks_new_terms = forms.BooleanField(label=_("It asks for other terms"), required=False)


class PublicReasonForm(pages.PageForm):
    reason = text_field(_("Reason"), help_text=_("It is published."))


class MoveForm(PublicReasonForm):
    ends = forms.DateTimeField(
        label=_("New end"),
        required=False,
        validators=[validate_year],
        help_text=_("Empty: now, where it can be shortened."),
    )
    field_order = ["ends"]


class BarForm(ReasonForm):
    concert = ConcertField()
    field_order = ["concert"]


def _proposal(request: SaleRequest) -> dict[str, Any]:
    """The dates that were asked for, or the earliest that the rule allows."""
    rule, calendar, today = request.rule, rules.calendar(), rules.today()
    timing = rule.timing
    after_notice = calendar.add(today + timedelta(days=timing.notice_days - 1), 1)
    day = max(after_notice, calendar.add(today, timing.notice_business_days + 1))
    if request.day and (
        request.day > day or not (timing.notice_days or timing.notice_business_days)
    ):
        day = max(request.day, today)
    values = {"day": day, "starts": timing.starts, "seen": sale_control.fingerprint(request)}
    if not rule.is_one_day:
        # Today's session may have begun, and then does not count.
        earliest = calendar.add(day, max(timing.least_sessions - (day > today), 0))
        values["last_day"] = max(request.last_day or earliest, earliest)
    if rule.market_ban:
        values["concert"] = ConcertField.spell(request.concert)
    return values


def _with_holders(places: list[list[str]]) -> str:
    lines = []
    for member, number in places:
        account = Account.objects.filter(member__code=member, number=number).first()
        holder = account.holder if account else _("no such account")
        lines.append(f"{member} {number or _('own account')}: {holder}")
    return "\n".join(lines)


@admin.register(SaleRequest)
class SaleRequestAdmin(CaseAdmin):
    list_display = ["__str__", "member", "quantity", "price", "filed_at", "status"]
    list_filter = ["status", "name"]
    list_select_related = ["member"]
    search_fields = ["=member__code", "security__symbol", "principal"]
    case_template = "trading/sales/admin_request.html"
    facts = (
        *("status", "its_sale", "member", "broker", "account", "principal", "security"),
        *("quantity", "minimum", "price", "step", "terms", "day", "last_day", "in_concert"),
        "filed_at",
    )
    acts = {
        "approve": Act(
            _("Approve and announce"),
            sale_control.approve,
            DECIDE,
            lambda request: request.is_undecided,
            ApprovalForm,
            _("The terms are published at once, and then bind the member."),
            _proposal,
        ),
        "question": Act(
            _("Ask the member"),
            sale_control.question,
            DECIDE,
            lambda request: request.is_undecided,
            QuestionForm,
            _("For a clarification, a further guarantee, or other terms."),
        ),
        "refuse": Act(
            _("Refuse"), sale_control.refuse, DECIDE, lambda each: each.is_undecided, ReasonsForm
        ),
    }

    @admin.display(description=_("announced as"))
    def its_sale(self, request: SaleRequest) -> str:
        return link(request.announced)

    @admin.display(description=_("minimum quantity"))
    def minimum(self, request: SaleRequest) -> int | None:
        return request.least_quantity or None

    @admin.display(description=_("accounts that act in concert"))
    def in_concert(self, request: SaleRequest) -> str:
        return _with_holders(request.concert)

    def case_context(self, request: HttpRequest, record: SaleRequest) -> dict[str, Any]:
        return {
            "papers": record.papers.select_related("upload"),
            "decisions": record.decisions,
            "deadlines": deadlines.of(record),
        }


@admin.register(Sale)
class SaleAdmin(CaseAdmin):
    list_display = ["__str__", "member", "quantity", "price", "starts_at", "state", "traded"]
    list_filter = ["status"]
    list_select_related = ["member"]
    search_fields = ["=member__code", "security__symbol"]
    case_template = "trading/sales/admin_sale.html"
    facts = (
        *("state", "its_request", "member", "account", "quantity", "price", "starts_at"),
        *("last_bids_at", "offered_by", "barred_accounts", "its_fee"),
    )
    state = shown("state", _("state"))
    acts = {
        "offer": Act(
            _("Enter the order as supervisor"),
            sale_control.enter_offer,
            CONDUCT,
            lambda sale: sale.awaits_offer and sale.rule.supervisor,
            ReasonForm,
            _("If nobody does, it is entered in the supervisor's name as the phase ends."),
        ),
        "suspend": grave(
            "suspend-initiator",
            Sale,
            Act(
                _("Suspend the member"),
                sale_control.suspend_initiator,
                CONDUCT,
                sale_control.awaits_suspension,
                ReasonsForm,
                _("It is referred to discipline, and stays suspended until it is reinstated."),
            ),
            facts=lambda sale: [(_("member"), sale.member)],
        ),
        "excuse": Act(
            _("Excuse the member"),
            sale_control.excuse_initiator,
            CONDUCT,
            sale_control.awaits_suspension,
            ReasonForm,
            _("For an order that it could not enter through no fault of its own."),
        ),
        "move": Act(
            _("Move the end of this phase"),
            sale_control.move_end,
            CONDUCT,
            lambda sale: sale.phase,
            MoveForm,
            _("Later after a fault of the system; earlier where an issuer may ask for that."),
        ),
        "bar": Act(
            _("Bar further accounts"),
            sale_control.bar,
            CONDUCT,
            lambda sale: sale.is_live and sale.rule.market_ban,
            BarForm,
            _("Their orders and bids in the issuer's securities are cancelled."),
        ),
        "call-off": Act(
            _("Call it off"),
            sale_control.call_off,
            CONDUCT,
            lambda sale: sale.is_live,
            PublicReasonForm,
            _("The bids that stand end unfilled. Trades that are made stay."),
        ),
    }

    @admin.display(description=_("request"))
    def its_request(self, sale: Sale) -> str:
        return link(sale.request)

    @admin.display(description=_("barred accounts"))
    def barred_accounts(self, sale: Sale) -> str:
        return _with_holders(sale.barred)

    @admin.display(description=_("initiator's fee"))
    def its_fee(self, sale: Sale) -> str:
        return f"{sale.fee:,f} {sale.currency}" if sale.fee else ""

    def case_context(self, request: HttpRequest, record: Sale) -> dict[str, Any]:
        return {
            **shared_context(record),
            "board": sale_board.board(record, "depth"),
            "deadlines": deadlines.of(record, record.request),
        }


@admin.register(Bid)
class BidAdmin(ReadOnlyAdmin):
    list_display = [
        *("id", "sale", "member", "account", "quantity", "price", "status", "filled"),
        precise_time("changed_at", _("changed")),
    ]
    list_filter = ["status", "sale", "member"]
    list_select_related = ["sale", "member"]
    search_fields = ["=member__code", "ref", "sale__security__symbol"]
