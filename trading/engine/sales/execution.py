"""Turning bids into trades, and ending a sale."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable

from rulebook import sales
from rulebook.terms import Side
from trading.engine import auction_price, funds, off_book
from trading.engine.records import CurvePoint, Party
from trading.engine.sales import holds, times
from trading.engine.sales.events import BidCause, report, report_bid
from trading.engine.sales.records import Bid, BidStatus, Ending, Sale, SaleStatus
from trading.engine.venue import Venue


def bids_of(venue: Venue, sale: Sale) -> list[Bid]:
    return list(venue.state.sales.bids[sale.id].values())


def single_price(
    side: Side, limit: int, quantity: int, step: int, bids: Iterable[tuple[int, int]]
) -> int | None:
    """By the criteria of an opening auction, in which the initiator is alone on its side."""
    levels = Counter({limit: 0})
    for price, size in bids:
        levels[price] += size
    curve, total = [], 0
    for price in sorted(levels, reverse=side == "sell"):
        total += levels[price]
        sides = (total, quantity) if side == "sell" else (quantity, total)
        curve.append(CurvePoint(price, *sides))
    return auction_price.among_limit_prices(sorted(curve, key=lambda point: point.price), step)


def fill(venue: Venue, sale: Sale) -> None:
    """Trades the bids that stand against what is left. Each bid trades once."""
    rule, bids = sale.rule, venue.state.sales.bids[sale.id]
    claims = [sales.Claim(bid.id, bid.price, bid.quantity, bid.stamp) for bid in bids.values()]
    if claims and rule.award.pricing == "single_price":
        offered = ((claim.price, claim.quantity) for claim in claims)
        price = single_price(rule.side, sale.price, sale.left, sale.step, offered)
        assert price is not None
        sale.single_price = price
        claims = [each for each in claims if sales.advantage(rule.side, each.price, price) >= 0]
    holds.free_offer(venue, sale)
    for key, share in sales.allot(claims, sale.left, rule.side, rule.award.allocation):
        _trade(venue, sale, bids[key], share)
    holds.fund_what_is_left(venue, sale)


def end(venue: Venue, sale: Sale, status: SaleStatus, ending: Ending = "") -> None:
    for bid in bids_of(venue, sale):
        end_bid(venue, sale, bid, "unfilled", "ended")
    holds.free_offer(venue, sale)
    sale.status, sale.ending, sale.ended_at = status, ending, venue.state.now
    if status == "returned":
        sale.returns_on = times.days_later(venue, sale.rule.award.return_days)
    del venue.state.sales.live[sale.id], venue.state.sales.bids[sale.id]
    report(venue, sale, "ended")


def end_bid(venue: Venue, sale: Sale, bid: Bid, status: BidStatus, cause: BidCause) -> None:
    holds.free_bid(venue, sale, bid)
    bid.status = status
    del venue.state.sales.bids[sale.id][bid.id]
    report_bid(venue, bid, cause)


def cancel_bid(venue: Venue, sale: Sale, bid: Bid) -> None:
    end_bid(venue, sale, bid, "cancelled", "cancelled")


def _trade(venue: Venue, sale: Sale, bid: Bid, share: int) -> None:
    rule, listing = sale.rule, venue.listings[sale.symbol]
    price = sale.single_price or bid.price
    holds.free_bid(venue, sale, bid)
    parties = {rule.side: sale.initiator, rule.bidders_side: bid.party}
    quantity = min(_affordable(venue, sale, *each, price, share) for each in parties.items())
    if not quantity:
        cancel_bid(venue, sale, bid)
        return
    is_buy_in = rule.trades_as == "buy_in"
    made = off_book.trade(
        venue,
        listing,
        rule.trades_as,
        buy=parties["buy"],
        sell=parties["sell"],
        quantity=quantity,
        price=price,
        deal=sale.id,
        settles="apart" if is_buy_in else "netted",
        cycle=venue.rules.settlement.failed_delivery.buy_in_days if is_buy_in else None,
    )
    sale.traded += quantity
    sale.value += made.value
    if rule.fee:
        gain = sales.advantage(rule.side, price, sale.price)
        size = quantity * listing.value_factor
        sale.fee += sales.fee(rule.fee, price=price, gain=gain, quantity=size, coin=listing.coin)
    bid.filled, bid.paid = quantity, price
    end_bid(venue, sale, bid, "filled" if quantity == bid.quantity else "partly_filled", "ended")


def _affordable(venue: Venue, sale: Sale, side: Side, party: Party, price: int, share: int) -> int:
    """All of it, unless the parts' rounding has cost a buyer more than it has."""
    if not venue.blocks_funds:
        return share
    listing, free = venue.listings[sale.symbol], funds.free(venue, holds.key(sale, party, side))

    def is_too_much(quantity: int) -> bool:
        return holds.needed(listing, side, price, quantity) > free

    if not is_too_much(share):
        return share
    return bisect_left(range(1, share + 1), True, key=is_too_much)
