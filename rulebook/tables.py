"""What every table of a rulebook file is built from."""

from typing import Annotated

from msgspec import Meta, Struct

Text = Annotated[str, Meta(min_length=1, max_length=200)]
Name = Annotated[str, Meta(pattern=r"^[a-z][a-z0-9_]{0,29}\Z")]
CurrencyCode = Annotated[str, Meta(pattern=r"^[A-Z]{3}\Z")]
Count = Annotated[int, Meta(ge=1, le=1_000_000_000)]
Minutes = Annotated[int, Meta(ge=1, le=1440)]
Days = Annotated[int, Meta(ge=0, le=3660)]


class Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    # The keys whose values are this project's defaults and not the exchange's own rule.
    ours: tuple[str, ...] = ()


class Rule(Table, frozen=True, kw_only=True):
    article: Text
