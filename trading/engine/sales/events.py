from copy import copy
from typing import Literal

from trading.engine.events import DealChanged
from trading.engine.sales.records import Bid, Place, Sale
from trading.engine.venue import Venue

SaleCause = Literal[
    "announced", "phase", "offered", "decided", "extended", "moved", "barred", "traded", "ended"
]
BidCause = Literal["entered", "changed", "withdrawn", "cancelled", "ended"]


class SaleChanged(DealChanged, frozen=True):
    cause: SaleCause
    sale: Sale
    newly_barred: tuple[Place, ...] = ()


class BidChanged(DealChanged, frozen=True):
    cause: BidCause
    bid: Bid


def report(venue: Venue, sale: Sale, cause: SaleCause, barred: tuple[Place, ...] = ()) -> None:
    venue.events.append(SaleChanged(venue.state.now, cause, copy(sale), barred))


def report_bid(venue: Venue, bid: Bid, cause: BidCause) -> None:
    venue.events.append(BidChanged(venue.state.now, cause, copy(bid)))
