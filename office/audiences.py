"""Who a notice or document is for. Higher apps say which audiences a user belongs to."""

from collections.abc import Callable, Iterable
from typing import Any

EVERYONE = "everyone"
MEMBERS = "members"
STAFF = "staff"  # only those who may view every document

_resolvers: list[Callable[[Any], Iterable[str]]] = []


def member(code: str) -> str:
    return f"member:{code}"


def register(resolver: Callable[[Any], Iterable[str]]) -> None:
    _resolvers.append(resolver)


def of(user: Any) -> list[str]:
    if not (user.is_authenticated and user.is_active):
        return []
    return [EVERYONE, *(audience for resolve in _resolvers for audience in resolve(user))]
