"""An index as staff and the public read it."""

from collections.abc import Iterable

from django.utils.translation import gettext as _
from msgspec.structs import asdict

from rulebook.indices import half_up
from settlement.baskets import Basket
from settlement.documents.price_list_tables import headings
from settlement.documents.tables import Table
from settlement.models import IndexLevel, MarketIndex


def constituents(basket: Basket) -> Table:
    columns = {
        **headings("symbol"),
        "weight_percent": _("Weight %"),
        **headings("close quantity_issued"),
        "free_float_percent": _("Free float %"),
        "capping_factor": _("Capping factor"),
        "value": _("Value in the index"),
    }
    rows = [
        {**asdict(each), "weight_percent": weight, "value": half_up(each.value, 2)}
        for each, weight in basket.weights
    ]
    return Table("constituents", _("Constituents"), columns, rows, _("None is left."))


def history(levels: Iterable[IndexLevel]) -> Table:
    columns = {"date": _("Day"), **headings("level change_percent divisor")}
    rows = [
        {"date": each.day_id, **{name: getattr(each.basket, name) for name in list(columns)[1:]}}
        for each in levels
    ]
    empty = _("The first level follows the close of its first day.")
    return Table("levels", _("Daily levels"), columns, rows, empty)


def revisions(index: MarketIndex) -> Table:
    columns = {
        "effective_on": _("From"),
        "cap_percent": _("Largest weight, %"),
        "free_floats": _("Constituents and free float"),
        "reason": _("Decision"),
    }
    rows = [
        {
            **{name: getattr(each, name) for name in columns},
            "free_floats": ", ".join(
                f"{symbol} {part}%" for symbol, part in each.free_floats.items()
            ),
        }
        for each in index.revisions.filter(is_withdrawn=False).prefetch_related("constituents")
    ]
    return Table("revisions", _("Revisions"), columns, rows, _("None."))
