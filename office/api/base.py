"""What every API route shares."""

import json
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, Any, ClassVar, NoReturn

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import exceptions, pagination, parsers, permissions, serializers

from office.fields import LONGEST_REF, ExactField
from rulebook import money

NUMERIC_ID = r"[0-9]{1,18}"


class DenyAll(permissions.BasePermission):
    """The default, so that a route which states no rule is closed."""

    def has_permission(self, request: Any, view: Any) -> bool:
        return False


def wants_strict(request: Any) -> bool:
    """RFC 7240's way to have a list refuse what it would otherwise pass over."""
    return bool(re.search(r'\bhandling\s*=\s*"?strict\b', request.headers.get("Prefer", ""), re.I))


class CursorPages(pagination.CursorPagination):
    page_size = 100
    max_page_size = 1000
    page_size_query_param = "page_size"

    def get_page_size(self, request: Any) -> int | None:
        given = request.query_params.get(self.page_size_query_param)
        if given and wants_strict(request) and not re.fullmatch(r"0*[1-9][0-9]{0,17}", given):
            message = _("Give a whole number from 1. A page has %d rows at most.")
            raise serializers.ValidationError({"page_size": [message % self.max_page_size]})
        return super().get_page_size(request)

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (ValueError, ValidationError) as error:  # a position that its column cannot hold
            if self.cursor_query_param not in request.query_params:
                raise
            raise exceptions.NotFound(self.invalid_cursor_message) from error

    def decode_cursor(self, request: Any) -> Any:
        cursor = super().decode_cursor(request)
        pattern = NUMERIC_ID if self.ordering[0].lstrip("-") == "id" else r"[^\x00]+"
        if (
            cursor
            and cursor.position is not None
            and not re.fullmatch(pattern, str(cursor.position))
        ):
            raise exceptions.NotFound(self.invalid_cursor_message)
        return cursor

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return (getattr(view, "page_order", "-id"),)


class ExactJSONParser(parsers.JSONParser):
    """Reads 10.1 as a Decimal, never as a float."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        try:
            return json.load(stream, parse_float=Decimal, parse_constant=self._refuse)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise exceptions.ParseError(_("The body is not valid JSON: %s") % error) from error

    @staticmethod
    def _refuse(name: str) -> NoReturn:
        raise ValueError(name)


class FieldsMadeOnce(serializers.Serializer):
    # For serializers on the way of every order, whose fields hold no further fields.
    # A docstring here would describe each of them in the schema.
    _made: ClassVar[dict[type, dict[str, serializers.Field]]] = {}

    def get_fields(self) -> dict[str, serializers.Field]:
        if type(self) not in self._made:
            self._made[type(self)] = super().get_fields()
        return {name: _twin(field) for name, field in self._made[type(self)].items()}


def _twin(field: serializers.Field) -> serializers.Field:
    twin = object.__new__(type(field))
    twin.__dict__ = field.__dict__.copy()
    return twin


class StrictSerializer(serializers.Serializer):
    """Refuses unknown fields: a misspelt `price` must not make a market order."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({name: [_("Unknown field.")] for name in unknown})
        return super().to_internal_value(data)


@extend_schema_field({"type": "string", "format": "decimal", "example": "10.25"})
class ExactNumber(serializers.Field):
    """A decimal string. A JSON number is accepted too."""

    def __init__(self, *, places: int = money.PLACES, **options: Any) -> None:
        self.places = places
        super().__init__(**options)

    def to_representation(self, value: Decimal) -> str:
        return format(value, "f")

    def validate_empty_values(self, data: Any) -> Any:
        return super().validate_empty_values(None if data == "" else data)

    def to_internal_value(self, data: Any) -> Decimal:
        try:
            if isinstance(data, bool) or not isinstance(data, str | int | Decimal):
                raise ValueError(data)
            money.to_units(Decimal(data), self.places)
        except (ValueError, ArithmeticError) as error:
            message = _("Give a number with at most %d decimals.") % self.places
            raise serializers.ValidationError(message) from error
        return Decimal(data)


class RefField(serializers.CharField):
    """A sender's own name for its request."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=LONGEST_REF, **options)

    def to_internal_value(self, data: Any) -> str:
        ref = super().to_internal_value(data)
        if not ref.isprintable():
            raise serializers.ValidationError(_("Use printable characters only."))
        return ref


class ExactModelSerializer(StrictSerializer, serializers.ModelSerializer):
    def build_standard_field(self, name: str, model_field: Any) -> Any:
        kind, options = super().build_standard_field(name, model_field)
        if not isinstance(model_field, ExactField):
            return kind, options
        options.pop("model_field", None)
        return ExactNumber, {**options, "places": model_field.places}
