from datetime import datetime
from decimal import Decimal

from django import template

from office.fields import exact
from trading import labels
from trading.engine import moments

register = template.Library()

NOTHING = "–"


@register.filter
def units(value: int | None) -> str:
    """An amount in the engine's units."""
    return figure(None if value is None else exact(value))


@register.filter
def figure(value: Decimal | int | None) -> str:
    if value is None or isinstance(value, str):
        return value or NOTHING
    return f"{value:,}" if isinstance(value, int) else f"{value:,f}"


@register.filter
def moment(at: int) -> datetime:
    return moments.to_datetime(at)


@register.filter
def phase_name(phase: str) -> str:
    return str(labels.PHASES[phase])
