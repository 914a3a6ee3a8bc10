"""The elementary changes to orders: resting, trading and ending."""

from rulebook.terms import OrderStatus, Phase
from trading.engine import funds
from trading.engine.events import Cause, Traded
from trading.engine.listing import Listing
from trading.engine.records import Order, Party, Session, Trade
from trading.engine.venue import Venue

_SESSIONS: dict[Phase, Session] = {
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
        del listing.stops[order.id]


def end(venue: Venue, listing: Listing, order: Order, status: OrderStatus, cause: Cause) -> None:
    lift(listing, order)
    funds.unblock(venue, listing, order)
    order.status = status
    del venue.state.orders[order.id], listing.orders[order.id]
    venue.report(order, cause)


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
    state = venue.state
    assert state.day is not None
    state.last_trade_id += 1
    made = Trade(
        state.last_trade_id,
        state.now,
        listing.symbol,
        price,
        quantity,
        listing.currency,
        listing.value(price, quantity),
        listing.interest(quantity),
        state.day.settlement_date,
        Party(buy.id, buy.member, buy.ref, buy.account),
        Party(sell.id, sell.member, sell.ref, sell.account),
        "auction" if auction_id else _SESSIONS[listing.state.phase],
        auction_id,
    )
    state.day.trades.append(made)
    listing.record(made)
    venue.events.append(Traded(state.now, made))
    if venue.keeps_balances:
        funds.unblock(venue, listing, buy)
        funds.unblock(venue, listing, sell)
        for key, amount in funds.movements(made).items():
            funds.change(venue, key, amount=amount)
    _fill(venue, listing, sell, quantity, in_auction=auction_id is not None)
    _fill(venue, listing, buy, quantity, in_auction=auction_id is not None)


def _fill(venue: Venue, listing: Listing, order: Order, quantity: int, *, in_auction: bool) -> None:
    shown = order.shown
    lift(listing, order)
    order.open -= quantity
    if not order.open:
        end(venue, listing, order, "filled", "traded")
        return
    # Each trade is rounded apart, so parts can cost a coin more than the whole that was blocked.
    if venue.blocks_funds and not funds.block(venue, listing, order):
        end(venue, listing, order, "cancelled", "insufficient_funds")
        return
    if shown:
        order.shown, is_new_part = part_after(order, shown - quantity, order.open)
        if in_auction:
            order.shown = full_part(order)
        elif is_new_part:
            order.stamp = venue.next_stamp()
        listing.own_side(order).add(order)
    venue.report(order, "traded")


def part_after(order: Order, left_of_part: int, still_open: int) -> tuple[int, bool]:
    """What a resting order shows after a trade, and whether that is a new part."""
    if order.visible is None:
        return still_open, False
    if left_of_part >= order.least_trade(still_open):
        return left_of_part, False
    return min(order.visible, still_open), True
