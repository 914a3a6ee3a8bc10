"""The funds behind an offer and behind a bid."""

from rulebook.money import SCALE
from rulebook.terms import Side
from trading.engine import funds
from trading.engine.listing import Listing
from trading.engine.records import Party
from trading.engine.sales.records import Bid, Sale
from trading.engine.venue import Venue


def key(sale: Sale, party: Party, side: Side) -> funds.Key:
    return party.member, party.account, sale.currency if side == "buy" else sale.symbol


def needed(listing: Listing, side: Side, price: int, quantity: int) -> int:
    return listing.cost(price, quantity) if side == "buy" else quantity * SCALE


def fund_offer(venue: Venue, sale: Sale) -> None:
    """Raises, and changes nothing, if the funds are not there."""
    amount = needed(venue.listings[sale.symbol], sale.rule.side, sale.price, sale.left)
    sale.held = _renew(venue, key(sale, sale.initiator, sale.rule.side), sale.held, amount)


def fund_what_is_left(venue: Venue, sale: Sale) -> None:
    """After trades, whose rounding may have cost a buyer a coin more than it had blocked."""
    place = key(sale, sale.initiator, sale.rule.side)
    amount = needed(venue.listings[sale.symbol], sale.rule.side, sale.price, sale.left)
    sale.held = funds.hold(venue, place, min(amount, max(funds.free(venue, place), 0)))


def require_bid_funds(venue: Venue, sale: Sale, bid: Bid, price: int, quantity: int) -> None:
    side = sale.rule.bidders_side
    amount = needed(venue.listings[sale.symbol], side, price, quantity)
    if venue.blocks_funds and amount > bid.held:
        funds.require_free(venue, key(sale, bid.party, side), amount, also_free=bid.held)


def fund_bid(venue: Venue, sale: Sale, bid: Bid, price: int, quantity: int) -> None:
    """Raises, and changes nothing, if the funds are not there."""
    side = sale.rule.bidders_side
    amount = needed(venue.listings[sale.symbol], side, price, quantity)
    bid.held = _renew(venue, key(sale, bid.party, side), bid.held, amount)


def free_offer(venue: Venue, sale: Sale) -> None:
    funds.release(venue, key(sale, sale.initiator, sale.rule.side), sale.held)
    sale.held = 0


def free_bid(venue: Venue, sale: Sale, bid: Bid) -> None:
    funds.release(venue, key(sale, bid.party, sale.rule.bidders_side), bid.held)
    bid.held = 0


def _renew(venue: Venue, place: funds.Key, held: int, amount: int) -> int:
    amount = amount if venue.blocks_funds else 0
    if amount > held:
        funds.require_free(venue, place, amount, also_free=held)
    if amount != held:
        funds.change(venue, place, blocked=amount - held)
    return amount
