"""The forms of market control."""

import uuid
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import Member
from office import clock, rules
from office.admin.pages import PageForm
from office.models import User
from trading import labels
from trading.engine.records import LimitChoice
from trading.models import Trade
from trading.services.control import Decision


def _security(**options: Any) -> forms.ModelChoiceField:
    return forms.ModelChoiceField(
        Security.objects.all(), label=_("Security"), to_field_name="symbol", **options
    )


def _member(**options: Any) -> forms.ModelChoiceField:
    return forms.ModelChoiceField(
        Member.objects.all(), label=_("Member"), to_field_name="code", **options
    )


def _percent(label: Any, help_text: Any = "") -> forms.DecimalField:
    return forms.DecimalField(
        label=label,
        min_value=Decimal("0.01"),
        max_value=1000,
        decimal_places=2,
        required=False,
        help_text=help_text,
    )


def _moment(label: Any, help_text: Any) -> forms.DateTimeField:
    def within_reach(moment: Any) -> None:
        if not 2000 <= moment.year <= 2200:
            raise forms.ValidationError(_("Check the year."))

    return forms.DateTimeField(
        label=label, required=False, help_text=help_text, validators=[within_reach]
    )


class DecisionForm(PageForm):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=2000,
        widget=forms.Textarea,
        help_text=_(
            "It goes into the audit trail, and into the notice, which is public"
            " unless it concerns one member."
        ),
    )
    # Sending the same page twice, by a double click or a reload, applies it once.
    key = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")  # last on the page

    def decision(self, actor: User) -> Decision:
        values = self.cleaned_data
        return Decision(actor, values["reason"], str(values["key"] or ""))

    def arguments(self) -> dict[str, Any]:
        """What the act's service takes besides the decision."""
        values = {
            name: value
            for name, value in self.cleaned_data.items()
            if name not in ("reason", "key")
        }
        if "security" in values:
            security = values.pop("security")
            values["symbol"] = security and security.symbol
        return values


class StatusForm(DecisionForm):
    security = _security(required=False, empty_label=_("The whole market"))
    status = forms.ChoiceField(
        label=_("Act"),
        choices=[
            ("halted", _("Halt: no trades, but members may manage orders")),
            ("suspended", _("Suspend: no trades and no order management")),
            ("trading", _("Resume")),
        ],
    )
    until = _moment(_("Until"), _("Empty: until staff resume, or as long as the rulebook allows."))
    bankruptcy = forms.BooleanField(
        label=_("For as long as bankruptcy proceedings last"), required=False
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if rules.in_force().control.suspension.needs_end:
            self.fields["until"].help_text = _("Needed to halt or suspend, except for bankruptcy.")


class MinutesForm(DecisionForm):
    minutes = forms.IntegerField(label=_("Minutes"), min_value=1, max_value=1440)


class MemberOrdersForm(DecisionForm):
    member = _member()
    action = forms.ChoiceField(
        label=_("Act"),
        choices=[
            ("halt", _("Halt them: the member can release each")),
            ("cancel", _("Remove them")),
        ],
    )


class MemberTermsForm(DecisionForm):
    member = _member(widget=forms.HiddenInput)
    is_active = forms.BooleanField(
        label=_("Active: may manage orders"), required=False, initial=True
    )
    orders_per_second = forms.IntegerField(
        label=_("Orders a second"),
        min_value=1,
        max_value=100_000,
        required=False,
        help_text=_("Empty: no limit."),
    )
    largest_quantity = forms.IntegerField(
        label=_("Largest quantity of one order"), min_value=1, max_value=10**12, required=False
    )
    largest_value = forms.DecimalField(
        label=_("Largest value of one order"),
        min_value=Decimal("0.01"),
        max_value=10**12,
        decimal_places=2,
        required=False,
        help_text=_("In the currency of the order's security."),
    )


class PriceLimitForm(DecisionForm):
    security = _security()
    limit = forms.ChoiceField(label=_("New limit"))
    percent = _percent(_("Percent"))
    starts = _moment(_("From"), _("Empty: as soon as the rulebook's notice allows."))
    ends = _moment(_("Until"), _("Empty: until it is changed again."))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        rule = rules.in_force().price_limit
        groups = rule.groups.items() if rule else ()
        self.fields["limit"].choices = [  # type: ignore[attr-defined]
            ("percent", _("The percentage below")),
            *((f"group:{name}", f"{_('Group')} {name} ({percent}%)") for name, percent in groups),
            ("none", _("No limit")),
            ("rulebook", _("The rulebook's usual limit")),
        ]

    def clean(self) -> None:
        values = self.cleaned_data
        if "percent" in values and (values.get("limit") == "percent") != bool(values["percent"]):
            self.add_error("percent", _("Give a percentage with the first choice, and only then."))

    def arguments(self) -> dict[str, Any]:
        values = super().arguments()
        choice = values["limit"]
        values["limit"] = LimitChoice(
            values.pop("percent"), choice.partition(":")[2], choice == "none"
        )
        return values


class SpecialPricingForm(DecisionForm):
    security = _security()
    day = forms.DateField(label=_("Day of the pricing"))
    price = forms.DecimalField(
        label=_("Starting price"),
        min_value=Decimal("0.000001"),
        max_value=10**12,
        decimal_places=6,
        required=False,
        help_text=_("The offering price. Empty: the last price before the suspension."),
    )
    percent = _percent(_("Greatest variance, %"), _("Empty: no limit."))


class TradeForm(DecisionForm):
    trade = forms.IntegerField(label=_("Trade number"), min_value=1, max_value=10**18)
    requested_at = _moment(_("The member asked at"), _("Empty: now."))

    def clean_trade(self) -> Trade:
        trade: Trade | None = Trade.objects.filter(pk=self.cleaned_data["trade"]).first()
        if trade is None:
            raise forms.ValidationError(_("There is no such trade."))
        return trade

    def clean_requested_at(self) -> Any:
        asked, trade = self.cleaned_data["requested_at"], self.cleaned_data.get("trade")
        if (
            asked
            and trade
            and not trade.at.replace(second=0, microsecond=0) <= asked <= clock.now()
        ):
            raise forms.ValidationError(_("Give a time between the trade and now."))
        return asked


class CancelTradeForm(TradeForm):
    ground = forms.ChoiceField(
        label=_("Ground"),
        choices=[
            ("agreement", _("Both members have agreed, and the exchange holds their word")),
            ("fault", _("The trading system made the trade by a fault")),
        ],
    )


class MoveTradeForm(TradeForm):
    side = forms.ChoiceField(label=_("Side"), choices=list(labels.SIDES.items()))
    account = forms.CharField(
        label=_("To account"),
        max_length=34,
        required=False,
        help_text=_("Empty: the member's own."),
    )
