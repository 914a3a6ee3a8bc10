import secrets
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import OWN_ACCOUNT, Broker
from members.services import authority
from office import rules
from office.forms import day_field, file_field, text_field
from rulebook.money import LARGEST_QUANTITY, LARGEST_VALUE, PLACES, SCALE
from rulebook.sale_schema import SaleRule
from trading import sale_board
from trading.models import Sale


def quantity_field(label: Any, *, least: int = 1, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=least, max_value=LARGEST_QUANTITY, **options)


def price_field(label: Any, **options: Any) -> forms.DecimalField:
    limits: dict[str, Any] = {"min_value": Decimal(1) / SCALE, "max_value": LARGEST_VALUE // SCALE}
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})
    return forms.DecimalField(
        label=label, decimal_places=PLACES, widget=widget, **limits, **options
    )


class ConcertField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            label=_("Accounts that act in concert"),
            help_text=_("One a line: a member's code, then the account unless it is its own."),
            max_length=10_000,
            widget=forms.Textarea({"rows": 3}),
            **options,
        )

    def clean(self, value: Any) -> list[list[str]]:
        lines = (line.split(maxsplit=1) for line in super().clean(value).splitlines())
        places = [[words[0], "".join(words[1:]).strip()] for words in lines if words]
        if any(len(account) > 34 for _member, account in places):
            raise forms.ValidationError(_("An account's number has 34 characters at most."))
        return places

    @staticmethod
    def spell(places: Sequence[Sequence[str]]) -> str:
        return "\n".join(" ".join(each).strip() for each in places)


class _BrokersForm(forms.Form):
    """The ref is drawn when the form is shown, so that sending it twice counts once."""

    ref = forms.CharField(
        max_length=64, widget=forms.HiddenInput, initial=lambda: f"web-{secrets.token_hex(5)}"
    )
    account = forms.ChoiceField(label=_("Account"), required=False)

    def __init__(self, *, broker: Broker, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["account"]
        field.choices = [
            (
                each.number,
                f"{each.number} {each.holder}" if each.number != OWN_ACCOUNT else _("Own"),
            )
            for each in broker.member.accounts.filter(is_open=True)
            if authority.account_refusal(broker, each.number) is None
        ]


class RequestForm(_BrokersForm):
    security = forms.ModelChoiceField(
        Security.objects.none(), label=_("Security"), to_field_name="symbol"
    )
    principal = forms.CharField(label=_("On behalf of"), max_length=200)
    quantity = quantity_field(_("Quantity"))
    least_quantity = quantity_field(
        _("Minimum quantity"), least=0, required=False, help_text=_("Empty: none.")
    )
    price = price_field(_("Price"))
    step = price_field(_("Price step"), required=False, help_text=_("Empty: the security's tick."))
    day = day_field(_("Day that you ask for"), required=False)
    last_day = day_field(_("Last day that you ask for"), required=False)
    terms = text_field(
        _("Payment and other terms"), required=False, help_text=_("They are published.")
    )
    concert = ConcertField(required=False)
    field_order = ["security", "principal", "account"]

    def __init__(self, *, rule: SaleRule, **options: Any) -> None:
        super().__init__(**options)
        assert rule.request is not None
        fields: dict[str, Any] = self.fields
        securities = Security.objects.not_delisted(rules.today())
        kinds = rule.kinds or rules.in_force().securities.kinds
        fields["security"].queryset = securities.filter(kind__in=kinds)
        fields["price"].label = sale_board.price_label(rule)
        is_named = rule.request.names_principal
        fields["principal"].help_text = _("It is published.") if is_named else _("Not published.")
        offered = {
            "least_quantity": rule.award.takes_minimum,
            "step": rule.award.pricing != "initiator_price",
            "last_day": not rule.is_one_day,
            "concert": rule.market_ban,
        }
        for name in (name for name, is_offered in offered.items() if not is_offered):
            del fields[name]
        for paper in rule.request.documents:
            field = fields[f"document_{paper.key}"] = file_field(paper.name)
            if paper.public:
                field.help_text = f"{field.help_text} {_('It is published.')}"

    @property
    def values(self) -> dict[str, Any]:
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        names = [name for name in given if name.startswith("document_")]
        documents = {name.removeprefix("document_"): given.pop(name) for name in names}
        return {**given, "documents": documents}


class AnswerForm(forms.Form):
    text = text_field(_("Your answer"))
    file = file_field(_("A document or guarantee"), required=False)
    quantity = quantity_field(_("Quantity"))
    least_quantity = quantity_field(_("Minimum quantity"), least=0)
    price = price_field(_("Price"))


class BidForm(_BrokersForm):
    quantity = quantity_field(_("Quantity"))
    price = price_field(_("Price"))

    def __init__(self, *, sale: Sale, **options: Any) -> None:
        super().__init__(**options)
        bound = f"{sale_board.price_label(sale.rule)}: {sale.price:,f}"
        self.fields["price"].help_text = bound
        if sale.rule.bids.size == "whole":
            del self.fields["quantity"]
        if sale.rule.award.pricing == "initiator_price":
            del self.fields["price"]


class ChangeForm(forms.Form):
    quantity = quantity_field(_("Quantity"), required=False)
    price = price_field(_("Price"), required=False)


class ReasonForm(forms.Form):
    reason = text_field(_("Reason"))
