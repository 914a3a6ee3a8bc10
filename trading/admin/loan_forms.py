"""The forms of what staff decide about repos."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from office import rules
from office.admin import pages
from office.forms import day_field
from rulebook.money import spell
from trading.loan_forms import UnitsField
from trading.models import LoanDecision
from trading.services import loan_decisions

Kind = LoanDecision.Kind


def _symbols(*kinds: str, **only: str) -> list[str]:
    found = Security.objects.filter(kind__in=kinds, **only).order_by("symbol")
    return list(found.values_list("symbol", flat=True))


class DecisionForm(pages.PageForm):
    basis = forms.CharField(label=_("Decision or source"), max_length=200)
    intro: Any = ""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.add_fields()
        pages.style(self)

    def add_fields(self) -> None:
        raise NotImplementedError

    def decide(self, **decision: Any) -> LoanDecision:
        raise NotImplementedError

    def by_symbol(self) -> dict[str, int]:
        given = ((name[3:], each) for name, each in self.cleaned_data.items() if name[:3] == "of_")
        return {symbol: each for symbol, each in given if each is not None}


class PermittedForm(DecisionForm):
    intro = _("Loans that are running stay. Offers in a security that you take out are removed.")

    def add_fields(self) -> None:
        tables = (rules.in_force().repos, rules.in_force().swaps)
        kinds = [kind for each in tables if each and each.needs_permission for kind in each.kinds]
        decided = loan_decisions.in_force(Kind.PERMITTED)
        self.fields["symbols"] = forms.MultipleChoiceField(
            label=_("Securities"),
            choices=[(each, each) for each in _symbols(*kinds)],
            initial=decided.symbols if decided else (),
            required=False,
        )

    def decide(self, **decision: Any) -> LoanDecision:
        return loan_decisions.permit(self.cleaned_data["symbols"], **decision)


class BasketForm(DecisionForm):
    intro = _("Bids to sell a security that you take out, or give another haircut, are removed.")
    most_securities = forms.IntegerField(
        label=_("Most securities in one bid"),
        min_value=1,
        max_value=1000,
        initial=loan_decisions.most_securities,
    )

    def add_fields(self) -> None:
        rulebook, decided = rules.in_force(), loan_decisions.in_force(Kind.BASKET)
        rule, haircuts = rulebook.basket_repos, decided.haircuts if decided else {}
        assert rule is not None
        for symbol in _symbols(*rule.kinds, currency=rulebook.currency):
            self.fields[f"of_{symbol}"] = UnitsField(
                label=_("%s: haircut, %%") % symbol,
                help_text=_("Empty: not in the basket. The rulebook's is %s.")
                % rule.haircut_percent,
                places=4,
                required=False,
                initial=spell(haircuts[symbol]) if symbol in haircuts else None,
            )

    def decide(self, **decision: Any) -> LoanDecision:
        most = self.cleaned_data["most_securities"]
        return loan_decisions.set_basket(self.by_symbol(), most_securities=most, **decision)


class CentralBankForm(DecisionForm):
    intro = _(
        "A price serves on the next trading day only. Give bonds as they are quoted, without "
        "accrued interest or haircut, and a currency for one unit. An empty field changes nothing."
    )
    as_of = day_field(_("As of"), initial=lambda: rules.calendar().before(rules.today(), 1))

    def add_fields(self) -> None:
        rulebook = rules.in_force()
        kinds = [
            kind
            for rule in (rulebook.repos, rulebook.basket_repos, rulebook.swaps)
            if rule
            for kind in rule.kinds
            if rule.price.central_bank_last or kind in rule.price.central_bank_kinds
        ]
        for symbol in _symbols(*kinds):
            self.fields[f"of_{symbol}"] = UnitsField(
                label=symbol, places=6, min_value=Decimal("0.000001"), required=False
            )

    def decide(self, **decision: Any) -> LoanDecision:
        if not (prices := self.by_symbol()):
            raise ValidationError(_("Give at least one price."))
        as_of = self.cleaned_data["as_of"]
        return loan_decisions.set_central_bank_prices(prices, as_of=as_of, **decision)


def offered() -> dict[str, type[DecisionForm]]:
    rulebook, found = rules.in_force(), dict[str, type[DecisionForm]]()
    if rulebook.repos or rulebook.basket_repos or rulebook.swaps:
        found[Kind.CENTRAL_BANK] = CentralBankForm
    if any(each and each.needs_permission for each in (rulebook.repos, rulebook.swaps)):
        found[Kind.PERMITTED] = PermittedForm
    if rulebook.basket_repos:
        found[Kind.BASKET] = BasketForm
    return found
