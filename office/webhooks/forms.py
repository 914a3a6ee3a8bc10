from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

TOPIC_CHOICES = [
    ("trades", _("Trades, with their cancellations and corrections")),
    ("disclosures", _("Published disclosures")),
    ("documents", _("Documents")),
    ("notices", _("Notices")),
]


class EndpointForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    url = forms.CharField(
        label=_("Address"), max_length=500, help_text=_("Such as https://firm.example/hooks.")
    )
    topics = forms.MultipleChoiceField(
        label=_("Send"), choices=TOPIC_CHOICES, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, *args: Any, has_trades: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not has_trades:
            self.fields["topics"].choices = TOPIC_CHOICES[1:]  # type: ignore[attr-defined]


class RotationForm(forms.Form):
    keep_old = forms.BooleanField(
        label=_("Sign with the old secret too, for 24 hours"),
        required=False,
        initial=True,
        help_text=_("Clear this if the old one has leaked."),
    )


def values_of(endpoint: Any) -> dict[str, Any]:
    return {name: getattr(endpoint, name) for name in EndpointForm.base_fields}
