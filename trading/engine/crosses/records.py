"""A cross as the engine keeps it, its commands and its event."""

from typing import Literal

from msgspec import Struct, field

from rulebook.terms import Side
from trading.engine.commands import Command
from trading.engine.events import DealChanged

CrossStatus = Literal["on_show", "crossed", "withdrawn", "traded", "bettered", "interrupted"]
# The refs of its two orders are its own with these endings.
ORDER_ENDINGS: dict[Side, str] = {"buy": ":bid", "sell": ":offer"}


class CrossTerms(Struct, frozen=True, kw_only=True, omit_defaults=True):
    member: str
    ref: str
    broker: str = ""
    symbol: str
    quantity: int
    bid: int
    offer: int
    buy_account: str = ""
    sell_account: str = ""
    first: Side = "buy"  # whose order the member received earlier
    odd_lot: bool = False

    @property
    def mean(self) -> int:
        """Not rounded to the tick, which would favour one client."""
        return (self.bid + self.offer + 1) // 2


class Cross(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: int
    terms: CrossTerms
    buy_order: int
    sell_order: int
    shown_at: int
    due_at: int
    held: int = 0  # what the mean costs more than the bid, which its order blocks
    status: CrossStatus = "on_show"
    trade_id: int | None = None


class Crosses(Struct, omit_defaults=True):
    on_show: dict[int, Cross] = field(default_factory=dict)
    last_id: int = 0


class ShowCross(Command, frozen=True, kw_only=True):
    terms: CrossTerms


class WithdrawCross(Command, frozen=True, kw_only=True):
    cross_id: int
    member: str


class CrossChanged(DealChanged, frozen=True):
    cross: Cross
