"""Holding an auction, and opening the market after one."""

from trading.engine import auction_price, execution, matching
from trading.engine.auction_price import Outcome
from trading.engine.book import Book
from trading.engine.events import AuctionHeld, AuctionKind
from trading.engine.listing import Listing
from trading.engine.venue import Venue


def hold(venue: Venue, listing: Listing, kind: AuctionKind) -> int | None:
    """Run the auction in each book. Returns the main book's price."""
    price = _hold_in(venue, listing, listing.book, kind)
    _hold_in(venue, listing, listing.odd_lot_book, kind)
    if price is not None and kind in ("prolonged_opening", "interruption"):
        listing.move_centre(price)
    for order in listing.orders.values():
        if order.shown:
            execution.show_full_part(listing, order)
    return price


def open_market(venue: Venue, listing: Listing, kind: AuctionKind) -> None:
    """Go from collecting orders to continuous trading, unless the opening must be prolonged."""
    rule = venue.rules.dynamic_limit
    if rule and listing.dynamic_limit and kind in ("opening", "reopening"):
        for book in (listing.book, listing.odd_lot_book):
            outcome = auction_price.solve(listing, book)
            if not all(listing.within_dynamic_limit(pair.price) for pair in outcome.pairs):
                _announce(venue, listing, book, kind, outcome, prolonged=True)
                venue.set_phase(listing, "prolonged_opening", minutes=rule.prolongation_minutes)
                return
    hold(venue, listing, kind)
    venue.set_phase(listing, "continuous")
    if venue.rules.market_orders and venue.rules.market_orders.execution != "rest":
        for order in [*listing.book.bids.market, *listing.book.offers.market]:
            execution.end(venue, listing, order, "cancelled", "not_filled")
    matching.wake_stops(venue, listing)


def _hold_in(venue: Venue, listing: Listing, book: Book, kind: AuctionKind) -> int | None:
    is_empty = not (book.bids.reaches(None) or book.offers.reaches(None))
    if is_empty and not (listing.state.special_today and book is listing.book):
        return None
    outcome = auction_price.solve(listing, book)
    while not listing.has_room_for((pair.price, pair.quantity) for pair in outcome.pairs):
        # An auction cannot be refused like an order, so its largest order leaves instead.
        orders = (order for pair in outcome.pairs for order in (pair.buy, pair.sell))
        largest = max(orders, key=lambda order: (order.open, order.stamp))
        execution.end(venue, listing, largest, "cancelled", "too_large")
        outcome = auction_price.solve(listing, book)
    if not outcome.pairs and not listing.method.auction_orders:
        return None
    auction_id = _announce(venue, listing, book, kind, outcome)
    for buy, sell, quantity, price in outcome.pairs:
        if buy.status != "active":
            # It ran out of funds by a rounded coin; what it leaves behind may still cross.
            return _hold_in(venue, listing, book, kind) or outcome.price
        execution.trade(venue, listing, buy, sell, quantity, price, auction_id)
    return outcome.price


def _announce(
    venue: Venue,
    listing: Listing,
    book: Book,
    kind: AuctionKind,
    outcome: Outcome,
    *,
    prolonged: bool = False,
) -> int:
    orders = [*book.bids.orders(), *book.offers.orders()]
    venue.state.last_auction_id += 1
    venue.events.append(
        AuctionHeld(
            venue.state.now,
            id=venue.state.last_auction_id,
            symbol=listing.symbol,
            kind=kind,
            criterion=outcome.criterion,
            price=outcome.price,
            volume=outcome.volume,
            previous_close=listing.previous_close,
            curve=tuple(outcome.curve),
            orders=tuple((order.side, order.price, order.shown) for order in orders),
            prolonged=prolonged,
            second_pass=outcome.second_pass,
            special=listing.state.special_today,
            has_hidden=any(order.shown < order.open for order in orders),
        )
    )
    return venue.state.last_auction_id
