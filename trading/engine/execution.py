"""The elementary changes to orders: resting, trading and ending."""

from typing import Final

from rulebook.terms import OrderStatus, Phase
from trading.engine import funds
from trading.engine.events import Cause, Traded
from trading.engine.listing import Listing
from trading.engine.records import Order, Party, Session, Settles, Trade
from trading.engine.venue import Venue, copy_of

_SESSIONS: Final[dict[Phase, Session]] = {
    "continuous": "continuous",
    "imbalance": "imbalance",
    "post_trading": "post_trading",
}


def full_part(order: Order) -> int:
    return order.open if order.visible is None else min(order.visible, order.open)


def rest(listing: Listing, order: Order) -> None:
    order.shown = full_part(order)
    listing.own_side(order).add(order)


def lift(listing: Listing, order: Order) -> None:
    """Take an order out of the book, or off the list of waiting stops."""
    if order.shown:
        listing.own_side(order).remove(order)
        order.shown = 0
    elif order.status == "stopped":
        listing.remove_stop(order)


def end(venue: Venue, listing: Listing, order: Order, status: OrderStatus, cause: Cause) -> None:
    lift(listing, order)
    if order.blocked:
        funds.unblock(venue, listing, order)
    order.status = status
    del listing.all_orders[order.id]
    venue.report_end(order, cause)


def halt(venue: Venue, listing: Listing, order: Order, cause: Cause) -> None:
    lift(listing, order)
    order.status = "halted"
    venue.report(order, cause)


def trade(
    venue: Venue,
    listing: Listing,
    buy: Order,
    sell: Order,
    quantity: int,
    price: int,
    auction_id: int | None = None,
) -> None:
    made = record_trade(
        venue,
        listing,
        "auction" if auction_id else _SESSIONS[listing.state.phase],
        Party(buy.id, buy.member, buy.ref, buy.account),
        Party(sell.id, sell.member, sell.ref, sell.account),
        quantity,
        price,
        auction_id,
    )
    if venue.keeps_balances:
        funds.unblock(venue, listing, buy)
        funds.unblock(venue, listing, sell)
        funds.pay(venue, made)
    _fill(venue, listing, sell, quantity, in_auction=auction_id is not None)
    _fill(venue, listing, buy, quantity, in_auction=auction_id is not None)


def record_trade(
    venue: Venue,
    listing: Listing,
    session: Session,
    buy: Party,
    sell: Party,
    quantity: int,
    price: int,
    auction_id: int | None = None,
    *,
    deal: int | None = None,
    settles: Settles = "netted",
    cycle: int | None = None,
    amount: int | None = None,
) -> Trade:
    """Every trade is made here, on the book or off it. The caller moves the funds."""
    state, day = venue.state, venue.state.day
    assert day is not None
    state.last_trade_id += 1
    made = Trade(
        state.last_trade_id,
        state.now,
        listing.symbol,
        price,
        quantity,
        listing.currency,
        listing.value(price, quantity) if amount is None else amount,
        listing.interest(quantity) if amount is None else 0,
        day.settlement_date if cycle is None else venue.calendar.add(day.date, cycle),
        buy,
        sell,
        session,
        auction_id,
        False,
        deal,
        settles,
        cycle,
    )
    day.trades.append(made)
    listing.record(made)
    venue.events.append(Traded(state.now, made))
    return made


def show_full_part(listing: Listing, order: Order) -> None:
    """Of a resting order, which keeps its place."""
    if order.shown != full_part(order):
        before = copy_of(order)
        order.shown = full_part(order)
        listing.own_side(order).update(before, order)


def _fill(venue: Venue, listing: Listing, order: Order, quantity: int, *, in_auction: bool) -> None:
    if quantity == order.open:
        lift(listing, order)
        order.open = 0
        end(venue, listing, order, "filled", "traded")
        return
    resting = copy_of(order) if order.shown else None  # as the book has it
    order.open -= quantity
    # Each trade is rounded apart, so parts can cost a coin more than the whole that was blocked.
    if venue.blocks_funds and not funds.block(venue, listing, order):
        if resting is not None:
            lift(listing, resting)
            order.shown = 0
        end(venue, listing, order, "cancelled", "insufficient_funds")
        return
    if resting is not None:
        order.shown, is_new_part = part_after(order, resting.shown - quantity, order.open)
        if in_auction:
            order.shown = full_part(order)
        elif is_new_part:
            order.stamp = venue.next_stamp()
        listing.own_side(order).update(resting, order)
    venue.report(order, "traded")


def part_after(order: Order, left_of_part: int, still_open: int) -> tuple[int, bool]:
    """What a resting order shows after a trade, and whether that is a new part."""
    if order.visible is None:
        return still_open, False
    if left_of_part >= order.least_trade(still_open):
        return left_of_part, False
    return min(order.visible, still_open), True
