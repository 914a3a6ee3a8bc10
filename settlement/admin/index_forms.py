from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listings.models import FigureReport
from office import rules
from office.admin import pages
from office.forms import day_field, text_field
from rulebook.indices import half_up
from settlement.models import IndexRevision, MarketIndex
from settlement.services import indices

PREFIX = "free_float:"


def _percent(label: Any, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label, min_value=Decimal("0.01"), max_value=100, decimal_places=2, **options
    )


class RevisionForm(pages.PageForm):
    """With one field for each security that could be a constituent."""

    effective_on = day_field(_("Takes effect on"), help_text=_("From the start of that day."))
    cap_percent = _percent(_("Largest weight, %"), help_text=_("100: no cap."))
    reason = text_field(_("Decision"), help_text=_("It is published."))

    def __init__(self, *args: Any, index: MarketIndex | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored = index
        candidates = indices.candidates()
        self.securities = list(candidates.filter(currency=index.currency) if index else candidates)
        for security in self.securities:
            self.fields[PREFIX + security.symbol] = _percent(security.symbol, required=False)
        self.initial["effective_on"] = rules.calendar().add(rules.today(), 1)
        if latest := index and index.revisions.filter(is_withdrawn=False).first():
            self.initial["cap_percent"] = latest.cap_percent
            for symbol, percent in latest.free_floats.items():
                self.initial[PREFIX + symbol] = percent
        pages.style(self)

    def terms(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith(PREFIX)]

    def rows(self) -> list[tuple[Any, Decimal | None, forms.BoundField]]:
        """Each security, its free float by the latest list of holders, and its field."""
        reported = {}
        for report in FigureReport.objects.exclude(holder_counts=None).order_by("id"):
            if (owners := report.ownership) and (total := sum(owners[1:])):
                reported[report.security_id] = half_up(Fraction(owners.free_float * 100, total), 2)
        return [
            (each, reported.get(each.pk), self[PREFIX + each.symbol]) for each in self.securities
        ]

    def index(self) -> MarketIndex:
        assert self.stored is not None
        return self.stored

    def proposal(self) -> tuple[MarketIndex, IndexRevision, dict[str, Decimal]]:
        values = self.cleaned_data
        revision = IndexRevision(**{name: values[name] for name in RevisionForm.base_fields})
        free_floats = {
            name.removeprefix(PREFIX): percent
            for name, percent in values.items()
            if name.startswith(PREFIX) and percent is not None
        }
        return self.index(), revision, free_floats


class DefinitionForm(RevisionForm):
    code = forms.CharField(label=_("Code"), max_length=16)
    name = forms.CharField(label=_("Name"), max_length=200)
    currency = forms.CharField(
        label=_("Currency"), max_length=3, initial=lambda: rules.in_force().currency
    )
    base_level = forms.DecimalField(label=_("Base level"), decimal_places=2, initial=1000)

    field_order = ["code", "name", "currency", "base_level"]

    def index(self) -> MarketIndex:
        return MarketIndex(**{name: self.cleaned_data[name] for name in self.field_order})


class EndForm(pages.PageForm):
    last_day = day_field(_("Last day"))
    reason = text_field(_("Reason"), help_text=_("It is published."))
