"""The fields of offers, reports and crosses, for the portal and the admin."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from listings.models import Security
from members.models import Member
from office import rules
from office.forms import day_field
from rulebook.money import LARGEST_QUANTITY, LARGEST_VALUE, PLACES, SCALE
from rulebook.negotiated_schema import CommitmentRule, ReportRule, Scope
from trading.models.reports import Commitment, Pricing, Secured
from trading.services.reports import Holder

Fields = dict[str, forms.Field]
CHOOSE = ("", "–")


def security_field(scope: Scope) -> forms.ChoiceField:
    listed = Security.objects.not_delisted(rules.today())
    found = listed.order_by("symbol").values_list("kind", "symbol", "name")
    choices = [(each[1], f"{each[1]}, {each[2]}") for each in found if scope.covers(*each[:2])]
    return forms.ChoiceField(label=_("Security"), choices=[CHOOSE, *choices])


def member_field(label: str) -> forms.ChoiceField:
    active = Member.objects.filter(status=Member.Status.ACTIVE).order_by("code")
    choices = [(each.code, f"{each.code}, {each.name}") for each in active]
    return forms.ChoiceField(label=label, choices=[CHOOSE, *choices])


def quantity_field() -> forms.IntegerField:
    return forms.IntegerField(label=_("Quantity"), min_value=1, max_value=LARGEST_QUANTITY)


def number_field(label: str, **options: Any) -> forms.DecimalField:
    options.setdefault("max_value", LARGEST_VALUE // SCALE)
    return forms.DecimalField(label=label, min_value=Decimal(0), decimal_places=PLACES, **options)


def comment_field() -> forms.CharField:
    return forms.CharField(
        label=_("Comments"),
        help_text=_("Read by both sides and the exchange."),
        required=False,
        max_length=500,
        widget=forms.Textarea({"rows": 2}),
    )


def deal_fields(rule: ReportRule) -> Fields:
    """Named as `reports.deal_of` takes them."""
    fields: Fields = {"symbol": security_field(rule), "quantity": quantity_field()}
    if isinstance(rule, CommitmentRule):
        fields |= {
            "commitment": forms.ChoiceField(label=_("Commitment"), choices=Commitment.choices),
            "pricing": forms.ChoiceField(label=_("Priced at"), choices=Pricing.choices),
            "last_day": day_field(_("Last day to exercise")),
        }
    else:
        fields["price"] = number_field(_("Price"))
    fields["made_on"] = day_field(_("Day of the deal"), initial=rules.today())
    if rule.form and rule.form.purposes:
        purposes = [(key, each.name) for key, each in rule.form.purposes.items()]
        fields["purpose"] = forms.ChoiceField(label=_("Purpose"), choices=purposes)
    if rule.secured:
        fields["secured"] = forms.ChoiceField(
            label=_("Secured"),
            choices=[("", _("No: the exchange's staff record it")), *Secured.choices],
            required=False,
            help_text=_("Only a trade secured with both settles through the exchange."),
        )
    return fields


def holder_fields(rule: ReportRule, prefix: str, account: forms.Field) -> Fields:
    fields = {f"{prefix}account": account}
    if rule.holders:
        fields[f"{prefix}nature"] = forms.ChoiceField(
            label=_("Nature of that account"),
            choices=[CHOOSE, *rule.holders.natures.items()],
            required=False,
        )
        fields[f"{prefix}shareholder"] = forms.CharField(
            label=_("Its shareholder's number"),
            help_text=_("For registered shares. A new shareholder has a temporary one."),
            max_length=34,
            required=False,
        )
    return fields


def take_holder(values: dict[str, Any], prefix: str = "") -> Holder:
    """Removes its fields from `values`."""
    return Holder(*(values.pop(prefix + name, None) or "" for name in Holder._fields))
