"""Both orders stand in the book. If the market neither takes nor betters them, they cross."""

from fractions import Fraction

from msgspec.structs import replace

from rulebook.negotiated_schema import ClientCross
from rulebook.refusal import Refusal, setting
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import execution, funds, matching, moments, off_book, order_entry
from trading.engine.book import Book
from trading.engine.commands import NewOrder
from trading.engine.crosses import records
from trading.engine.crosses.records import ORDER_ENDINGS, Cross, CrossStatus, CrossTerms
from trading.engine.listing import Listing
from trading.engine.mechanism import Mechanism
from trading.engine.records import Order, Party
from trading.engine.venue import Venue


def show(venue: Venue, command: records.ShowCross) -> None:
    terms, state, rule = command.terms, venue.state, _rule(venue)
    listing = venue.listing(terms.symbol)
    due_at = state.now + rule.minutes * moments.MINUTE
    _check_moment(venue, rule, listing, due_at)
    if terms.buy_account == terms.sell_account:
        article = (venue.rules.self_trade_ban or rule).article
        raise Refusal("self_trade", article, _("An account cannot deal with itself."))
    _check_prices(rule, listing, terms)
    buy, sell = (order_entry.checked(venue, _order(terms, side)) for side in ("buy", "sell"))
    _check_mean(venue, listing, terms)
    cost, key = listing.cost(terms.mean, terms.quantity), funds.funding_key(listing, buy)
    if venue.blocks_funds:
        funds.require_free(venue, key, cost)
    order_entry.count_against_throttle(venue, terms.member)

    for order in (buy, sell) if terms.first == "buy" else (sell, buy):
        order_entry.admit_new(venue, listing, order)
    state.crosses.last_id += 1
    cross = Cross(
        id=state.crosses.last_id,
        terms=terms,
        buy_order=buy.id,
        sell_order=sell.id,
        shown_at=state.now,
        due_at=due_at,
        held=funds.hold(venue, key, cost - buy.blocked),
    )
    state.crosses.on_show[cross.id] = cross
    venue.events.append(records.CrossChanged(state.now, cross))


def withdraw(venue: Venue, command: records.WithdrawCross) -> None:
    cross, article = venue.state.crosses.on_show.get(command.cross_id), _rule(venue).article
    if cross is None or cross.terms.member != command.member:
        message = _("Your firm has no cross %d on show.") % command.cross_id
        raise Refusal("unknown_cross", article, message)
    for order in _orders(venue, cross):
        execution.end(venue, venue.listings[order.symbol], order, "cancelled", "by_member")
    _end(venue, cross, "withdrawn")


def _rule(venue: Venue) -> ClientCross:
    if venue.rules.client_cross is None:
        message = _("The rulebook does not provide for crossing two clients.")
        raise Refusal("not_allowed", setting("client_cross"), message)
    return venue.rules.client_cross


def _order(terms: CrossTerms, side: Side) -> NewOrder:
    return NewOrder(
        member=terms.member,
        ref=terms.ref + ORDER_ENDINGS[side],
        broker=terms.broker,
        symbol=terms.symbol,
        side=side,
        quantity=terms.quantity,
        price=terms.bid if side == "buy" else terms.offer,
        account=terms.buy_account if side == "buy" else terms.sell_account,
        type="odd_lot" if terms.odd_lot else "limit",
    )


def _book(listing: Listing, terms: CrossTerms) -> Book:
    return listing.odd_lot_book if terms.odd_lot else listing.book


def _is_open(venue: Venue, listing: Listing) -> bool:
    return listing.state.phase == "continuous" and matching.trades_on_entry(venue, listing)


def _check_moment(venue: Venue, rule: ClientCross, listing: Listing, due_at: int) -> None:
    if not rule.covers(listing.terms.kind, listing.symbol):
        raise Refusal("not_allowed", rule.article, _("%s cannot be crossed.") % listing.symbol)
    off_book.require_tradable(venue, listing)
    if not _is_open(venue, listing) or due_at >= venue.closes_at:
        message = _("A cross needs %d minutes of open market.") % rule.minutes
        raise Refusal("market_closed", rule.article, message)


def _check_prices(rule: ClientCross, listing: Listing, terms: CrossTerms) -> None:
    if terms.bid >= terms.offer:
        raise Refusal("invalid_price", rule.article, _("The bid must be below the offer."))
    book = _book(listing, terms)
    if book.bids.market or book.offers.market:
        message = _("A market order is waiting, and would trade first.")
        raise Refusal("not_allowed", rule.article, message)
    bid, offer, step = book.bids.best_price(), book.offers.best_price(), Fraction(1)
    if bid and offer:
        step = max((offer - bid) * Fraction(rule.inside_spread_percent) / 100, step)
    ticks = -(-step // listing.tick) * listing.tick
    if bid and terms.bid < bid + step:
        message = _("The bid must be at least %s.") % listing.spell(bid + ticks)
        raise Refusal("spread_limit", rule.article, message)
    if offer and terms.offer > offer - step:
        message = _("The offer must be at most %s.") % listing.spell(offer - ticks)
        raise Refusal("spread_limit", rule.article, message)


def _check_mean(venue: Venue, listing: Listing, terms: CrossTerms) -> None:
    """A one-sided limit lets any low bid and any high offer pass, but not their trade."""
    bounds, rule = listing.static_limit, venue.rules.price_limit
    if rule and bounds and not bounds[0] <= terms.mean <= bounds[1]:
        message = _("The mean price is outside today's limits, %(low)s to %(high)s.")
        values = {"low": listing.spell(bounds[0]), "high": listing.spell(bounds[1])}
        raise Refusal("price_limit", rule.article, message % values)


def _orders(venue: Venue, cross: Cross) -> list[Order]:
    found = (venue.state.orders.get(number) for number in (cross.buy_order, cross.sell_order))
    return [order for order in found if order]


def _obstacle(venue: Venue, cross: Cross) -> CrossStatus | None:
    terms, orders = cross.terms, _orders(venue, cross)
    listing, numbers = venue.listings[terms.symbol], (cross.buy_order, cross.sell_order)
    shown = [(each.status, each.quantity, each.open, each.price) for each in orders]
    size = ("active", terms.quantity, terms.quantity)
    if shown != [(*size, terms.bid), (*size, terms.offer)] or not _is_open(venue, listing):
        parties = (party for trade in listing.trades for party in (trade.buy, trade.sell))
        return "traded" if any(each.order_id in numbers for each in parties) else "interrupted"
    book = _book(listing, terms)
    if (book.bids.best_price(), book.offers.best_price()) != (terms.bid, terms.offer):
        return "bettered"
    return None


def _review(venue: Venue) -> None:
    """A cross that fails leaves its orders in the book, as ordinary ones."""
    for cross in list(venue.state.crosses.on_show.values()):
        if obstacle := _obstacle(venue, cross):
            _end(venue, cross, obstacle)
        elif cross.due_at <= venue.state.now:
            _cross(venue, cross)


def _cross(venue: Venue, cross: Cross) -> None:
    terms, listing = cross.terms, venue.listings[cross.terms.symbol]
    orders = _orders(venue, cross)
    for order in orders:
        execution.lift(listing, order)
        order.open = 0
        execution.end(venue, listing, order, "filled", "traded")
    _release(venue, cross)
    buy, sell = (Party(each.id, each.member, each.ref, each.account) for each in orders)
    made = off_book.trade(
        venue,
        listing,
        "cross",
        buy=buy,
        sell=sell,
        quantity=terms.quantity,
        price=terms.mean,
        deal=cross.id,
    )
    _end(venue, replace(cross, trade_id=made.id, held=0), "crossed")


def _release(venue: Venue, cross: Cross) -> None:
    terms = cross.terms
    currency = venue.listings[terms.symbol].currency
    funds.release(venue, (terms.member, terms.buy_account, currency), cross.held)


def _end(venue: Venue, cross: Cross, status: CrossStatus) -> None:
    _release(venue, cross)
    del venue.state.crosses.on_show[cross.id]
    ended = replace(cross, status=status, held=0)
    venue.events.append(records.CrossChanged(venue.state.now, ended))


CROSSES = Mechanism(
    handlers={records.ShowCross: show, records.WithdrawCross: withdraw},
    deadlines=lambda venue: (each.due_at for each in venue.state.crosses.on_show.values()),
    run_due=_review,
    close_day=_review,
    after_order=_review,
    follows_orders=lambda venue: bool(venue.state.crosses.on_show),
)
