"""A security's book as it stood after any record of the journal, with its owners."""

from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from trading.engine import events, moments
from trading.engine.market import Market
from trading.engine.records import Order
from trading.journal import records
from trading.models import JournalRecord, Snapshot

STEPS_AROUND = 6
REACH = 3000  # how many records are searched, each way, for those that touch the security


class Step(NamedTuple):
    """A journal record, and what it did to the security."""

    sequence: int
    at: int
    happened: Sequence[events.Event]


@dataclass
class Moment:
    sequence: int
    at: int
    phase: str = "closed"
    last_price: int | None = None
    bids: list[Order] = field(default_factory=list)
    offers: list[Order] = field(default_factory=list)
    outside: list[Order] = field(default_factory=list)  # odd lots, stops, halted and inactive
    before: list[Step] = field(default_factory=list)  # its own is the last, if it did anything
    after: list[Step] = field(default_factory=list)
    previous: int | None = None
    following: int | None = None


def sequence_at(moment: datetime) -> int:
    """The last record by then, or else the first."""
    earlier = JournalRecord.objects.filter(at__lte=moment).order_by("-at", "-sequence")
    return earlier.values_list("sequence", flat=True).first() or 1


def after_record(symbol: str, record: JournalRecord) -> Moment:
    wanted = record.sequence
    moment = Moment(wanted, moments.from_datetime(record.at))
    early = Snapshot.objects.filter(sequence__lt=wanted).order_by("-sequence")
    # From the snapshot before the latest, if the latest leaves no room for the steps that led here.
    usable = early.filter(sequence__lt=wanted - REACH // 10).values_list("at", flat=True).first()
    market, head = _start(usable, wanted)
    before: deque[Step] = deque(maxlen=STEPS_AROUND)
    last_read = head[0]
    for each in islice(records.checked(head), wanted - head[0] + REACH):
        last_read = each.sequence
        happened = [] if each.skipped else market.apply(records.decode(each.command))
        if own := [event for event in happened if _symbol_of(event) == symbol]:
            step = Step(each.sequence, moments.from_datetime(each.at), own)
            (before if each.sequence <= wanted else moment.after).append(step)
        if each.sequence == wanted:
            _copy_book(market, symbol, moment)
        if len(moment.after) == STEPS_AROUND:
            break
    moment.before = list(before)
    earlier = [step.sequence for step in before if step.sequence < wanted]
    moment.previous = earlier[-1] if earlier else head[0] or None
    is_cut_short = last_read == wanted + REACH
    moment.following = moment.after[0].sequence if moment.after else None
    moment.following = moment.following or (last_read if is_cut_short else None)
    return moment


def _start(snapshot_at: datetime | None, wanted: int) -> tuple[Market, tuple[int, str]]:
    if snapshot_at is None:
        return Market(), (0, "")
    market, head = records.latest_state(before=snapshot_at + timedelta(microseconds=1))
    # Snapshots can share a time, and then that may be a later one.
    return (market, head) if head[0] < wanted else records.latest_state(before=snapshot_at)


def _copy_book(market: Market, symbol: str, moment: Moment) -> None:
    listing = market.venue.listings.get(symbol) if market.has_started else None
    if listing is None:
        return
    moment.phase = market.quote(symbol).phase
    moment.last_price = listing.tally.last or listing.previous_close
    moment.bids = [copy(order) for order in listing.book.bids.orders()]
    moment.offers = [copy(order) for order in listing.book.offers.orders()]
    shown = {order.id for order in moment.bids + moment.offers}
    moment.outside = [copy(order) for order in listing.orders.values() if order.id not in shown]


def _symbol_of(event: events.Event) -> str | None:
    match event:
        case events.OrderChanged(order=order) if event.cause != "traded":
            return order.symbol
        case events.Traded(trade=trade) | events.TradeCorrected(after=trade):
            return trade.symbol
        case events.PhaseChanged(symbol=symbol):
            return symbol
    return None
