"""The page on which a tariff is entered whole, starting from the latest one."""

from typing import Any

from django import forms
from django.forms.models import model_to_dict
from django.utils.translation import gettext_lazy as _

from office import rules
from office.admin import pages
from office.fields import CASH_PLACES
from office.forms import day_field
from settlement.models import CommissionRate, ListingRate, Tariff

SPARE_ROWS = 5


class CommissionRow(forms.ModelForm):
    class Meta:
        model = CommissionRate
        fields = ["trade_kind", "security_kind", "currency", "percent", "floor", "cap"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        pages.style(self)


class ListingRow(pages.PageForm):
    segment = forms.ChoiceField(label=_("Segment"), required=False)
    amount = forms.DecimalField(label=_("Fee a month"), min_value=0, decimal_places=CASH_PLACES)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        listing = rules.in_force().listing
        named = [(key, listing.segment_name(key)) for key in listing.segments]
        field: Any = self.fields["segment"]
        field.choices = [("", _("Any other segment")), *named]


def _rows(form: type[forms.BaseForm]) -> Any:
    return forms.formset_factory(form, extra=SPARE_ROWS, can_delete=True, can_delete_extra=False)


class TariffForm(pages.PageForm):
    effective_on = day_field(_("In force from"), help_text=_("Tomorrow at the earliest."))
    basis = forms.CharField(
        label=_("Adopted by"), max_length=150, help_text=_("The decision that invoices cite.")
    )
    membership_fee = forms.DecimalField(
        label=_("Membership fee a month"), min_value=0, decimal_places=CASH_PLACES, initial=0
    )
    payment_days = forms.IntegerField(label=_("Days to pay an invoice"), initial=15)

    def __init__(self, data: Any = None, **options: Any) -> None:
        latest = Tariff.objects.standing().first() if data is None else None
        commissions, listings = [], []
        if latest:
            options["initial"] = model_to_dict(latest, ["membership_fee", "payment_days"])
            commissions = [model_to_dict(each) for each in latest.commission_rates.all()]
            listings = [model_to_dict(each) for each in latest.listing_rates.all()]
        super().__init__(data, **options)
        self.commissions = _rows(CommissionRow)(data, prefix="commission", initial=commissions)
        self.listings = _rows(ListingRow)(data, prefix="listing", initial=listings)
        for row in (*self.commissions, *self.listings):
            for field in row.fields.values():
                field.widget.attrs["aria-label"] = field.label

    def clean(self) -> None:
        if not all([self.commissions.is_valid(), self.listings.is_valid()]):
            raise forms.ValidationError(_("Correct the rows below."))

    def commission_rates(self) -> list[CommissionRate]:
        return [CommissionRate(**values) for values in _kept(self.commissions)]

    def listing_rates(self) -> list[ListingRate]:
        return [ListingRate(**values) for values in _kept(self.listings)]


def _kept(rows: Any) -> list[dict[str, Any]]:
    return [
        {name: value for name, value in row.cleaned_data.items() if name != "DELETE"}
        for row in rows
        if row.cleaned_data and not row.cleaned_data.get("DELETE")
    ]
