"""Who a record is for. Higher apps say which audiences a user is in, and where their mail goes."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.conf import settings

EVERYONE = "everyone"  # the public too
MEMBERS = "members"
STAFF = "staff"  # only those who may view every record of the kind
REGULATOR = "regulator"


class Party(NamedTuple):
    """An issuer or a member, as decisions, deadlines and invoices know it."""

    audience: str
    name: str


class _Directory(NamedTuple):
    audiences_of: Callable[[Any], Iterable[str]]
    addresses_of: Callable[[str], Iterable[str]]


_directories: list[_Directory] = []


def member(code: str) -> str:
    return f"member:{code}"


def issuer(code: str) -> str:
    return f"issuer:{code}"


def register(
    audiences_of: Callable[[Any], Iterable[str]], addresses_of: Callable[[str], Iterable[str]]
) -> None:
    _directories.append(_Directory(audiences_of, addresses_of))


def of(user: Any) -> list[str]:
    if not (user.is_authenticated and user.is_active):
        return [EVERYONE]
    return [
        EVERYONE,
        *(each for directory in _directories for each in directory.audiences_of(user)),
    ]


def addresses(audience: str) -> list[str]:
    found = [each for directory in _directories for each in directory.addresses_of(audience)]
    if audience == REGULATOR:
        found.append(settings.REGULATOR_EMAIL)
    return sorted({each for each in found if each})
