"""How a way of trading outside the order book joins the engine."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from trading.engine.commands import Command, MoveFunds
from trading.engine.listing import Listing
from trading.engine.records import CorporateAction
from trading.engine.venue import Venue


def _nothing(*_arguments: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Mechanism:
    handlers: Mapping[type[Command], Callable[[Venue, Any], None]]
    # When it next has work. `run_due` must leave none of these in the past.
    deadlines: Callable[[Venue], Iterable[int | None]] = lambda _venue: ()
    run_due: Callable[[Venue], None] = _nothing
    after_order: Callable[[Venue], None] | None = None  # orders are not followed by `run_due`
    follows_orders: Callable[[Venue], bool] = lambda _venue: True  # asked after `run_due`
    after_transfer: Callable[[Venue, MoveFunds], None] = _nothing  # nor are transfers
    after_definition: Callable[[Venue], None] = _nothing  # a security's terms apply from now
    begin_day: Callable[[Venue], None] = _nothing
    close_day: Callable[[Venue], None] = _nothing  # while the day is still open
    # Takes back what a member has on offer, or only what one of its people has.
    withdraw: Callable[[Venue, str, str | None], None] = _nothing
    before_corporate_action: Callable[[Venue, Listing, CorporateAction], None] = _nothing
