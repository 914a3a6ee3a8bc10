from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office import rules
from office.admin import pages
from office.admin.base import link, shown
from office.admin.cases import Act, CaseAdmin
from office.approvals.acts import Facts
from office.approvals.doors import grave
from office.forms import day_field, text_field
from settlement.models import Fail, FailStep
from settlement.services import (
    buy_in_auctions,
    buy_ins,
    clocks,
    defaults,
    failed_deliveries,
    sent_instructions,
)
from trading.sale_pages.forms import price_field

Step = FailStep.Kind
CONFIRM = "settlement.confirm_default"


def _cash(label: Any, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label, min_value=Decimal("0.001"), max_value=10**12, decimal_places=3, **options
    )


class StepForm(pages.PageForm):
    reason = text_field(
        _("Reason"), help_text=_("The member in default reads it. Do not name the other side.")
    )


class SanctionForm(pages.PageForm):
    reason = text_field(
        _("Reason"),
        help_text=_("A suspension or dismissal is published with it. Do not name the other side."),
    )


class PartForm(pages.PageForm):
    steps_seen = forms.IntegerField(widget=forms.HiddenInput, required=False)


def _what_is_left(fail: Fail) -> dict[str, Any]:
    return {"quantity": buy_ins.left_to_buy(fail), "steps_seen": fail.steps.count()}


class BuyInForm(PartForm):
    seller = forms.ModelChoiceField(Member.objects.all(), label=_("Seller"), to_field_name="code")
    account = forms.CharField(
        label=_("Its account"), max_length=34, required=False, help_text=_("Empty: its own.")
    )
    quantity = forms.IntegerField(label=_("Quantity"), min_value=1)
    amount = _cash(_("Amount"), help_text=_("For the whole quantity, with accrued interest."))
    reason = text_field(
        _("Reason"),
        required=False,
        help_text=_("The approver needs one. The member in default reads it."),
    )


class AuctionForm(pages.PageForm):
    day = day_field(_("Day"))
    starts = forms.TimeField(
        label=_("Starts at"), required=False, help_text=_("As 08:15. Empty: the usual time.")
    )
    price = price_field(_("Highest price"))


class CompensationForm(StepForm, PartForm):
    quantity = forms.IntegerField(label=_("Quantity that is not delivered"), min_value=1)
    worth = _cash(
        _("What that quantity is worth"),
        help_text=_("Proposed: at the last close. Change it if you change the quantity."),
    )
    field_order = ["quantity", "worth"]


class ChargeForm(pages.PageForm):
    minimum = _cash(
        _("The least penalty in the trade's currency"),
        required=False,
        help_text=_("Only for a trade in a foreign currency."),
    )


class CancelForm(StepForm):
    refers = forms.BooleanField(label=_("Refer the member to discipline"), required=False)


def _debt(fail: Fail) -> Facts:
    return [
        (_("member"), fail.member),
        (_("instruction"), fail.instruction),
        (_("owed"), f"{fail.owed:,f} {fail.asset}"),
    ]


def _priced_by_hand(name: str, act: Act) -> Act:
    """The amount that is typed in moves from one member to another."""
    return grave(
        name,
        Fail,
        act,
        facts=lambda fail: [
            *_debt(fail),
            (_("traded for"), f"{fail.instruction.amount:,f} {fail.instruction.currency}"),
            (_("left to buy"), buy_ins.left_to_buy(fail)),
        ],
        has_route=False,
    )


def _when_due(kind: Step, title: Any, service: Any, intro: Any, form: Any = StepForm) -> Act:
    return Act(title, service, CONFIRM, lambda fail: clocks.is_due(fail, kind), form, intro)


@admin.register(Fail)
class FailAdmin(CaseAdmin):
    list_display = ["__str__", "kind", "warned_on", "status", "next_step"]
    list_filter = ["status", "kind", "member"]
    list_select_related = ["instruction", "member"]
    search_fields = ["=member__code", "instruction__security__symbol"]
    case_template = "settlement/fail.html"
    facts = (
        *("kind", "status", "member", "account", "owed", "failed", "warned_on", "referred_on"),
        *("closed_on", "at_auction", "price_difference", "penalty", "invoice"),
    )
    account = shown("account", _("account"))
    acts = {
        "buy-in-order": grave(
            "order-buy-in",
            Fail,
            _when_due(
                Step.BUY_IN_ORDER,
                _("Order a buy-in"),
                failed_deliveries.order_buy_in,
                _("The member is referred to discipline, and suspended if the rulebook says so."),
                SanctionForm,
            ),
            _("A suspension waits for a second person's approval."),
            is_grave=lambda fail, _values: (
                fail.instruction.terms.failed_delivery.buy_in_order.suspends
            ),
            facts=_debt,
        ),
        "auction": _when_due(
            Step.BUY_IN_AUCTION,
            _("Call the buy-in auction"),
            failed_deliveries.call_auction,
            _("All members are told what the exchange buys, but not for whom."),
        ),
        "hold-auction": Act(
            _("Hold the auction in the trading system"),
            buy_in_auctions.hold,
            CONFIRM,
            buy_in_auctions.can_be_held,
            AuctionForm,
            _("Members bid to sell what is left to buy. Each winner becomes a buy-in by itself."),
            lambda _fail: {"day": rules.calendar().add(rules.today(), 1)},
        ),
        "buy-in": _priced_by_hand(
            "record-buy-in",
            Act(
                _("Record a buy-in"),
                failed_deliveries.record_buy_in,
                CONFIRM,
                failed_deliveries.takes_buy_in,
                BuyInForm,
                _("One for each seller. The member in default pays."),
                _what_is_left,
            ),
        ),
        "compensate": _priced_by_hand(
            "compensate-buyer",
            Act(
                _("Replace the delivery by cash"),
                failed_deliveries.compensate,
                CONFIRM,
                failed_deliveries.takes_compensation,
                CompensationForm,
                _(
                    "The buyer keeps its price, and the seller pays "
                    "what the securities are worth more."
                ),
                lambda fail: {
                    **_what_is_left(fail),
                    "worth": failed_deliveries.worth_at_last_price(fail),
                },
            ),
        ),
        "charge": _when_due(
            Step.CHARGE,
            _("Invoice the penalty"),
            failed_deliveries.charge,
            _("With any price difference in the member's favour."),
            ChargeForm,
        ),
        "waive": _when_due(
            Step.CHARGE,
            _("Waive the penalty"),
            failed_deliveries.waive_penalty,
            _("A price difference in the member's favour is still invoiced."),
        ),
        "suspend": grave(
            "suspend-defaulter",
            Fail,
            _when_due(
                Step.SUSPENSION,
                _("Suspend the member"),
                defaults.suspend,
                _("Its orders are halted at once, and it is referred to discipline."),
                SanctionForm,
            ),
            facts=_debt,
        ),
        "dismiss": grave(
            "dismiss-defaulter",
            Fail,
            _when_due(
                Step.DISMISSAL,
                _("Dismiss the member"),
                defaults.dismiss,
                _("Its membership ends."),
                SanctionForm,
            ),
            facts=_debt,
        ),
        "guarantee": _when_due(
            Step.GUARANTEE,
            _("Use the bank guarantee"),
            defaults.use_guarantee,
            _("For all of the member's failed payments, except for direct trades."),
        ),
        "cancel": grave(
            "cancel-failed-trade",
            Fail,
            _when_due(
                Step.CANCELLATION,
                _("Cancel the trade"),
                defaults.cancel_trade,
                _("It will not settle, and both sides are told."),
                CancelForm,
            ),
            facts=_debt,
        ),
        "made-good": Act(
            _("The member has made good"),
            sent_instructions.report_made_good,
            CONFIRM,
            sent_instructions.is_reported,
            StepForm,
            _("Its clock stops. The instruction stays open until the depository confirms it."),
        ),
    }

    @admin.display(description=_("owed"))
    def owed(self, fail: Fail) -> str:
        return f"{fail.owed:,f} {fail.asset}"

    @admin.display(description=_("instruction"))
    def failed(self, fail: Fail) -> str:
        each = fail.instruction
        return link(each, f"{each}, {each.amount:,f} {each.currency}")

    @admin.display(description=_("latest auction"))
    def at_auction(self, fail: Fail) -> str:
        auction = fail.auctions.last()
        sale = auction.request.announced if auction else None
        return link(sale, f"{sale}: {sale.state}") if sale else ""

    @admin.display(description=_("next"))
    def next_step(self, fail: Fail) -> str:
        step = clocks.next_step(fail)
        return f"{step.name}, {step.after_session_of or _('due now')}" if step else ""

    def case_context(self, request: HttpRequest, record: Fail) -> dict[str, Any]:
        return {"step": clocks.next_step(record), "remedies": record.remedies.all()}
