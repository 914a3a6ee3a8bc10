"""Whose endpoints a user keeps. Higher apps say for which firm a user acts."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from office import audiences
from office.audiences import Party

# Who may point a member of staff's view at an address could as well issue that person a token.
LENDS_LOGINS = "office.change_user"


class Keeper(NamedTuple):
    party: Party
    keeps_all: bool  # the firm's endpoints, and not only this person's own
    has_trades: bool = True


_finders: list[Callable[[Any], Keeper | None]] = []


def register(keeper_of: Callable[[Any], Keeper | None]) -> None:
    _finders.append(keeper_of)


def of_firm(user: Any) -> Keeper | None:
    """This user as one of a member's or an issuer's people, with access now."""
    return next(filter(None, (find(user) for find in _finders)), None)


def of(user: Any) -> Keeper | None:
    if keeper := of_firm(user):
        return keeper
    is_staff_keeper = user.has_perm("webhooks.change_endpoint")
    return Keeper(Party(audiences.STAFF, _("The exchange")), True) if is_staff_keeper else None
