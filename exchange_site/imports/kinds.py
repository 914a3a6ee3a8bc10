"""The kinds of file, in the order in which an empty exchange needs them, and who may use each."""

from typing import Any

from listings.resources import HolderLists, Issuers, Securities
from members.resources import Accounts, Brokers, Members
from office.imports.running import Kind
from office.models.imports import import_permission
from office.resources import Holidays
from settlement.resources import Holdings, Tariffs
from trading.resources import PriceHistory

_IN_ORDER: tuple[Kind, ...] = (
    *(Holidays, Issuers, Securities, Members, Brokers, Accounts),
    *(Holdings, Tariffs, HolderLists, PriceHistory),
)
RESOURCES = {kind.name: kind for kind in _IN_ORDER}


def readable(user: Any) -> list[str]:
    return [name for name, kind in RESOURCES.items() if user.has_perms(kind.to_read)]


def importable(user: Any) -> list[str]:
    """An import's own permission opens no door that the forms keep shut."""
    return [
        name
        for name, kind in RESOURCES.items()
        if user.has_perms([f"office.{import_permission(name)}", *kind.to_read, *kind.to_write])
    ]
