"""Numbers leave these forms in the engine's units."""

import secrets
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from members.models import Account, Broker, Member
from members.services import authority
from office import rules
from office.forms import day_field, file_field
from trading import loan_labels
from trading.engine.loans.terms import Pledge
from trading.loan_forms import UnitsField
from trading.models import LoanPrice


def _count(label: Any, most: int = 10**12, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=0, max_value=most, **options)


def _rate(**options: Any) -> UnitsField:
    return UnitsField(label=_("Rate, % a year"), places=4, **options)


def other_members(code: str) -> list[Member]:
    return list(Member.objects.filter(status=Member.Status.ACTIVE).exclude(code=code))


def account_field(broker: Broker) -> forms.ChoiceField:
    numbers = Account.objects.filter(member=broker.member, is_open=True).order_by("number")
    choices = [
        (each.number, f"{each.number} {each.holder}" if each.number else _("Own"))
        for each in numbers
        if authority.account_refusal(broker, each.number) is None
    ]
    return forms.ChoiceField(label=_("Account"), choices=choices, required=False)


def prices_today(kind: str) -> list[LoanPrice]:
    return list(LoanPrice.objects.open_on(rules.today()).filter(kind=kind))


class OnceForm(forms.Form):
    # Made when the form is shown, so that sending it twice acts once.
    ref = forms.RegexField(
        r"^portal-[0-9a-f]{16}\Z",
        widget=forms.HiddenInput,
        initial=lambda: f"portal-{secrets.token_hex(8)}",
    )


class TermsForm(forms.Form):
    symbol = forms.ChoiceField(label=_("Security"))
    side = forms.ChoiceField(
        label=_("You"),
        choices=[("sell", _("Sell, and borrow the cash")), ("buy", _("Buy, and lend the cash"))],
    )
    amount = UnitsField(label=_("Amount"), places=3, required=False)
    lots = _count(_("Lots"), required=False)
    discount = UnitsField(label=_("Discount, %"), places=4, required=False)
    rate = _rate()
    days = _count(_("Calendar days"), 3660)
    compensation_rate = UnitsField(
        label=_("Compensation if late, % a year"), places=4, required=False
    )

    def __init__(self, *, kind: str, **options: Any) -> None:
        super().__init__(**options)
        self.prices = prices_today(kind)
        symbols = [(each.security_id, each.security_id) for each in self.prices]
        label = _("Currency") if kind == "swap" else _("Security")
        self.fields["symbol"] = forms.ChoiceField(label=label, choices=symbols)

    @property
    def terms(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in TermsForm.base_fields}


class OfferForm(OnceForm, TermsForm):
    def __init__(self, *, broker: Broker, **options: Any) -> None:
        super().__init__(**options)
        firms = [(m.code, f"{m.code} {m.name}") for m in other_members(broker.member_id)]
        own = (broker.member_id, _("%s, for another of your accounts") % broker.member_id)
        self.fields["recipient"] = forms.ChoiceField(label=_("To"), choices=[("", ""), *firms, own])
        self.fields["account"] = account_field(broker)
        self.order_fields(["recipient", "account"])


class AnswerForm(forms.Form):
    act = forms.ChoiceField(choices=[(each, each) for each in ("accept", "decline", "withdraw")])
    revision = forms.IntegerField(min_value=1, max_value=10**9)

    def __init__(self, *, broker: Broker | None, **options: Any) -> None:
        super().__init__(**options)
        if broker:
            self.fields["account"] = account_field(broker)


class ConfirmationForm(forms.Form):
    side = forms.ChoiceField(choices=loan_labels.SIDES)
    first_leg = forms.BooleanField(required=False)
    confirms = forms.BooleanField(required=False)


class ChangeForm(OnceForm):
    days = _count(_("Calendar days from today"), 3660, required=False)
    rate = _rate(required=False)
    amount = UnitsField(label=_("Amount"), places=3, required=False)
    lots = _count(_("Lots"), required=False)
    discount = UnitsField(
        label=_("Discount, %"),
        places=4,
        required=False,
        help_text=_("To give a discount, empty the amount or the lots."),
    )


class PledgingForm(OnceForm):
    """With a quantity for each security of the basket."""

    def add_quantities(self, symbols: Iterable[str]) -> None:
        for symbol in symbols:
            label = _("Quantity of %s") % symbol
            self.fields[f"quantity_{symbol}"] = _count(label, required=False)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        names = [name for name in values if name.startswith("quantity_")]
        quantities = {name.removeprefix("quantity_"): values.pop(name) for name in names}
        values["securities"] = tuple(Pledge(*each) for each in quantities.items() if each[1])
        return values


class BasketChangeForm(PledgingForm):
    roll_over = forms.BooleanField(label=_("Roll over to the next trading day"), required=False)
    rate = _rate(required=False, help_text=_("For the added days. Empty: as before."))

    def __init__(self, *, symbols: Iterable[str], **options: Any) -> None:
        super().__init__(**options)
        self.add_quantities(symbols)


class BidForm(PledgingForm):
    rate = _rate()

    def __init__(self, *, broker: Broker, side: str, **options: Any) -> None:
        super().__init__(prefix=side, **options)
        if side == "buy":
            self.fields["amount"] = UnitsField(label=_("Amount"), places=3)
        else:
            self.add_quantities(each.security_id for each in prices_today("basket_repo"))
        self.fields["account"] = account_field(broker)


class LimitsForm(forms.Form):
    def __init__(self, *, members: Iterable[Member], **options: Any) -> None:
        super().__init__(**options)
        for each in members:
            self.fields[each.code] = UnitsField(
                label=f"{each.code} {each.name}", places=3, min_value=Decimal(0), required=False
            )


class AgreementForm(forms.Form):
    signed_on = day_field(_("Signed on"), initial=rules.today)
    copy = file_field(_("Copy of the agreement"))
