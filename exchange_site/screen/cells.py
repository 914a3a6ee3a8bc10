"""Values as the screen shows them. Figures travel as text, so that no script rounds them."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from office import rules
from office.rules import today as today

Row = dict[str, Any]


def plain(number: Decimal | int | None) -> str:
    """As it is typed into a field."""
    return "" if number is None else format(Decimal(number), "f")


def time_of(moment: datetime) -> str:
    """With its date, unless that is today."""
    local, today = rules.local(moment), rules.today()
    if local.date() == today:
        return f"{local:%H:%M:%S}"
    return f"{local:%m-%d %H:%M}" if local.year == today.year else f"{local:%Y-%m-%d}"


def account_name(number: str) -> str:
    return number or _("Own")
