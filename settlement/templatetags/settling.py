from decimal import Decimal

from django import template

from listings.models import Security
from rulebook.money import as_cash, as_spelt, to_units
from trading.templatetags.market import NOTHING

register = template.Library()


@register.simple_tag(takes_context=True)
def amount_of(context: template.Context, value: Decimal | None, asset: str) -> str:
    known = context.render_context
    if "symbols" not in known:
        securities = Security.objects.exclude(kind=Security.Kind.CURRENCY)
        known["symbols"] = set(securities.values_list("symbol", flat=True))
    return spell_amount(value, asset, is_security=asset in known["symbols"])


def spell_amount(value: Decimal | None, asset: str, *, is_security: bool) -> str:
    """Securities in whole numbers, cash with its currency's decimals."""
    if not value:
        return NOTHING
    units = to_units(value)
    return f"{as_spelt(units) if is_security else as_cash(units, asset):,f}"
