from decimal import Decimal
from typing import Any

from django import forms

from rulebook.money import spell, to_units


class UnitsField(forms.DecimalField):
    """People type a decimal number. Its initial and its cleaned value are in the engine's units."""

    def __init__(self, *, places: int, min_value: Decimal = Decimal(-1000), **options: Any) -> None:
        super().__init__(decimal_places=places, min_value=min_value, max_value=10**12, **options)

    def prepare_value(self, value: Any) -> Any:
        return spell(value) if isinstance(value, int) else value

    def clean(self, value: Any) -> int | None:
        number = super().clean(value)
        return None if number is None else to_units(number)
