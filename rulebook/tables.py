"""What every table of a rulebook file is built from."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct

from rulebook.terms import Kind, Segment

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


class Band(Rule, frozen=True, kw_only=True):
    percent: Decimal
    kinds: tuple[Kind, ...] | None = None
    markets: tuple[Segment, ...] | None = None

    def binds(self, kind: Kind, market: Segment) -> bool:
        return (self.kinds is None or kind in self.kinds) and (
            self.markets is None or market in self.markets
        )
