"""What a broker fills in. A hidden ref makes a form that is sent twice apply once."""

import secrets
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext as _

from exchange_site.screen import own
from members.models import Broker
from office.forms import bind
from rulebook.negotiated_schema import AddressedTrades, ClientCross, ReportRule
from trading import labels
from trading import negotiation_forms as shared
from trading.negotiation_forms import Fields

NOT_YET = "*"  # no account can have this number


def form_of(request: HttpRequest, fields: Fields, **initial: Any) -> forms.Form:
    form = bind(forms.Form, request, initial=initial)
    form.fields.update(fields)
    return form


def offer_terms() -> Fields:
    return {"quantity": shared.quantity_field(), "price": shared.number_field(_("Price"))}


def new_offer(broker: Broker, rule: AddressedTrades) -> Fields:
    return {
        "ref": _ref(),
        "recipient": shared.member_field(_("To")),
        "side": _side(_("You")),
        "symbol": shared.security_field(rule),
        **offer_terms(),
        "account": _account(broker, _("Your account")),
    }


def acceptance(broker: Broker) -> Fields:
    return {
        "revision": forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=10**9),
        "account": _account(broker, _("Your account")),
    }


def new_report(broker: Broker, rule: ReportRule) -> Fields:
    other = _account(broker, _("If your firm is on both sides, the other account"))
    other.choices = [(NOT_YET, _("The other side gives it")), *_accounts(broker)]
    other.initial = NOT_YET
    side = _side(_("You"))
    side.initial = "sell" if rule.seller_first else "buy"
    return {
        "ref": _ref(),
        "side": side,
        "counterparty": shared.member_field(_("The other side's member")),
        **shared.deal_fields(rule),
        **shared.holder_fields(rule, "", _account(broker, _("Your account"))),
        **shared.holder_fields(rule, "other_", other),
        "comment": shared.comment_field(),
    }


def confirmation(broker: Broker, rule: ReportRule) -> Fields:
    return {
        **shared.holder_fields(rule, "", _account(broker, _("Your account"))),
        "comment": shared.comment_field(),
    }


def new_cross(broker: Broker, rule: ClientCross, *, has_odd_lots: bool) -> Fields:
    fields: Fields = {
        "ref": _ref(),
        "symbol": shared.security_field(rule),
        "quantity": shared.quantity_field(),
        "buy_account": _account(broker, _("Buyer's account")),
        "bid": shared.number_field(_("Buyer's bid")),
        "sell_account": _account(broker, _("Seller's account")),
        "offer": shared.number_field(_("Seller's offer")),
        "first": _side(_("The order that you received first")),
    }
    if has_odd_lots:
        fields["odd_lot"] = forms.BooleanField(label=_("Odd lot"), required=False)
    return fields


def _ref() -> forms.Field:
    initial = f"web-{secrets.token_hex(6)}"
    return forms.RegexField(r"\A[\w-]{1,40}\Z", widget=forms.HiddenInput, initial=initial)


def _side(label: str) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=list(labels.SIDES.items()))


def _accounts(broker: Broker) -> list[tuple[str, str]]:
    return [
        (each.number, f"{each.number}, {each.holder}" if each.number else _("Own"))
        for each in own.accounts(broker)
    ]


def _account(broker: Broker, label: str) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=_accounts(broker), required=False)
