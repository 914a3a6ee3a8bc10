from decimal import Decimal

from django import template

from listings.models import Security
from rulebook.money import spell, spell_cash, to_units
from trading.templatetags.market import NOTHING

register = template.Library()


@register.simple_tag(takes_context=True)
def amount_of(context: template.Context, value: Decimal | None, asset: str) -> str:
    """Securities in whole numbers, cash with its currency's decimals."""
    if not value:
        return NOTHING
    known = context.render_context
    if "symbols" not in known:
        securities = Security.objects.exclude(kind=Security.Kind.CURRENCY)
        known["symbols"] = set(securities.values_list("symbol", flat=True))
    units = to_units(value)
    return f"{Decimal(spell(units) if asset in known['symbols'] else spell_cash(units, asset)):,f}"
