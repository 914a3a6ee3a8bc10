"""The tables for trades that their two sides agree on, away from the order book."""

from rulebook.tables import Band, Rule
from rulebook.terms import Kind


class Scope(Rule, frozen=True, kw_only=True):
    """A way to trade that may be kept for some securities. What is left out means all."""

    kinds: tuple[Kind, ...] | None = None
    symbols: tuple[str, ...] | None = None

    def covers(self, kind: str, symbol: str) -> bool:
        return (self.kinds is None or kind in self.kinds) and (
            self.symbols is None or symbol in self.symbols
        )


class AddressedTrades(Scope, frozen=True, kw_only=True):
    spread: Band | None = None
