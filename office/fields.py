"""Model fields and validators that the apps share."""

from decimal import Decimal, InvalidOperation
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models.functions import Cast
from django.utils.translation import gettext_lazy as _

from rulebook import money

_LARGEST_STORED = 2**63 - 1

validate_code = RegexValidator(
    r"^[A-Z0-9][A-Z0-9._-]*\Z", _("Use capital letters, digits, dots, hyphens and underscores.")
)
validate_currency = RegexValidator(r"^[A-Z]{3}\Z", _("Give a code of three capitals, such as EUR."))


def validate_positive(value: Decimal | int) -> None:
    if value <= 0:
        raise ValidationError(_("Give a number above zero."))


def exact(units: int, places: int = money.PLACES) -> Decimal:
    """A scaled integer as people write amounts: two decimals, and more only where they matter."""
    return money.as_spelt(units * 10 ** (money.PLACES - places), min(places, 2))


class Stored(Cast):
    """Selects an exact number as its scaled integer. Nothing is converted, row by row."""

    def __init__(self, name: str) -> None:
        super().__init__(name, models.BigIntegerField())

    def get_db_converters(self, connection: Any) -> list[Any]:
        return []


class ExactField(models.Field):
    """A Decimal kept as a scaled integer, because SQLite would keep a DecimalField as a float.

    Prices have six places. Cash has four, which leaves room for sums in small currencies.
    """

    def __init__(self, *args: Any, places: int = money.PLACES, **kwargs: Any) -> None:
        self.places = places
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, {**kwargs, "places": self.places}

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, *_context: Any) -> Decimal | None:
        return None if value is None else exact(int(value), self.places)

    def to_python(self, value: Any) -> Decimal | None:
        try:
            units = self.get_prep_value(value)
        except (ValueError, TypeError, InvalidOperation) as error:
            message = _("Give a number of a usable size, with at most %d decimals.")
            raise ValidationError(message % self.places) from error
        return self.from_db_value(units)

    def get_prep_value(self, value: Any) -> int | None:
        if value is None:
            return None
        if isinstance(value, float):
            raise TypeError("A float cannot hold an exact amount.")
        units = money.to_units(Decimal(value), self.places)
        if abs(units) > _LARGEST_STORED:
            raise ValueError(f"{value} is too large to store")
        return units

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        defaults: dict[str, Any] = {"form_class": forms.DecimalField, "decimal_places": self.places}
        return super().formfield(*args, **(defaults | kwargs))


CASH_PLACES = 4
LONGEST_REF = 64  # a sender's own name for its request
