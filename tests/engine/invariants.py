"""What must hold after every command, whatever the rulebook."""

from collections import Counter

from rulebook.money import SCALE
from rulebook.terms import LIVE_STATUSES
from tests.engine.flows import trades_in
from trading.engine import commands, moments
from trading.engine.events import AuctionHeld, OrderChanged, PhaseChanged, Refused, Traded
from trading.engine.market import Market


def audit(scenario, *, restore_every=23):
    """Run a scenario under every check. Returns a count of the mechanisms that it reached.

    A twin market takes the same commands, and is now and then replaced by its own snapshot.
    """
    market, twin = scenario.market, Market()
    deposits, reached, orders = Counter(), Counter(), {}
    for number, command in enumerate(scenario.run()):
        is_tick = isinstance(command, commands.AdvanceClock | commands.StartMarket)
        before = None if is_tick else market.snapshot()
        centres = _dynamic_limits(market)
        events = market.apply(command)
        assert twin.apply(command) == events, command
        if number % restore_every == 0:
            twin = Market.restore(twin.snapshot())
            reached.update(_held_in_snapshot(twin))
        if is_tick and not events:
            continue
        if events and isinstance(events[-1], Refused):
            assert len(events) == 1, command
            assert market.snapshot() == before, command
            reached[events[0].reason] += 1
            continue
        if isinstance(command, commands.MoveFunds):
            deposits[command.asset] += command.amount
        reached[type(command).__name__] += 1
        reached.update(_mechanisms(events))
        _check_own_terms(market, events, orders)
        if not is_tick:
            _check_limits(market, events, centres)
        _check_auction_limits(market, events)
        _check_orders(market, orders)
        _check_funds(market, deposits)
        for listing in market.venue.listings.values():
            _check_book(market, listing)
    assert twin.snapshot() == market.snapshot()
    for symbol in market.state.securities:
        assert twin.quote(symbol) == market.quote(symbol)
    return reached


def _dynamic_limits(market):
    listings = market.venue.listings if market.has_started else {}
    return {symbol: listing.dynamic_limit for symbol, listing in listings.items()}


def _mechanisms(events):
    for event in events:
        if isinstance(event, OrderChanged):
            yield from (event.cause, event.order.status)
        elif isinstance(event, Traded):
            yield f"{event.trade.session} trade"
            if event.trade.accrued_interest:
                yield "bond trade"
        elif isinstance(event, PhaseChanged):
            yield event.phase
        elif isinstance(event, AuctionHeld) and event.volume:
            yield f"{event.kind} auction"
            yield from (name for name in ("second_pass", "special") if getattr(event, name))


def _held_in_snapshot(market):
    for listing in market.venue.listings.values():
        if listing.stops:
            yield "restored stop"
        if listing.state.auction_ends_at:
            yield "restored auction"
        if any(0 < order.shown < order.open for order in listing.orders.values()):
            yield "restored hidden part"


def _check_own_terms(market, events, orders):
    """Follow the orders by their events alone, as the database does."""
    for event in events:
        if isinstance(event, OrderChanged):
            orders[event.order.id] = order = event.order
            if order.validity == "fok" and order.status == "cancelled" and order.filled:
                assert event.cause == "insufficient_funds"
        elif isinstance(event, Traded):
            trade = event.trade
            buy, sell = orders[trade.buy.order_id], orders[trade.sell.order_id]
            assert (sell.price or 0) <= trade.price <= (buy.price or trade.price), trade
            assert (buy.type == "odd_lot") == (sell.type == "odd_lot")
            for order in (buy, sell):
                assert order.status == "active"
                assert 0 < min(order.min_quantity or 1, order.open) <= trade.quantity <= order.open
            # A command can span midnight, and yesterday may have had other rules.
            is_today = moments.to_datetime(trade.at, market.venue.zone).date() == market.state.today
            if market.rules.self_trade_ban and is_today:
                assert (buy.member, buy.account) != (sell.member, sell.account), trade


def _within(bounds, price):
    return bounds is None or bounds[0] <= price <= bounds[1]


def _check_limits(market, events, dynamic_before):
    for trade in trades_in(events):
        listing = market.venue.listings[trade.symbol]
        assert market.venue.status_of(listing) == "trading"
        assert _within(listing.static_limit, trade.price), trade
        if trade.session == "continuous":
            bounds = (dynamic_before[trade.symbol], listing.dynamic_limit)
            assert any(_within(each, trade.price) for each in bounds), trade


def _check_auction_limits(market, events):
    """An auction's trades are compared with today's limits, unless those have moved since."""
    kinds = {event.id: event.kind for event in events if isinstance(event, AuctionHeld)}
    for trade in trades_in(events):
        listing = market.venue.listings[trade.symbol]
        if trade not in listing.trades[-len(events) :] or listing.state.limit_periods:
            continue
        assert _within(listing.static_limit, trade.price), trade
        is_opening = kinds.get(trade.auction_id) in ("opening", "reopening")
        if is_opening and "interruption" not in kinds.values():
            assert _within(listing.dynamic_limit, trade.price), trade


def _check_orders(market, orders):
    for order_id in [key for key, each in orders.items() if each.status not in LIVE_STATUSES]:
        del orders[order_id]
    assert orders.keys() == market.state.orders.keys()
    for order in market.state.orders.values():
        told = orders[order.id]
        assert (told.status, told.open, told.price) == (order.status, order.open, order.price)
        assert order.validity not in ("ioc", "fok")
        assert (order.status == "active") == (0 < order.shown <= (order.visible or order.open))


def _check_funds(market, deposits):
    totals, blocked = Counter(), Counter()
    for order in market.state.orders.values():
        listing = market.venue.listings[order.symbol]
        asset = listing.currency if order.side == "buy" else order.symbol
        blocked[order.member, order.account, asset] += order.blocked
        if market.venue.blocks_funds and order.side == "sell":
            assert order.blocked == order.open * SCALE
        elif market.venue.blocks_funds and order.price:
            assert order.blocked == listing.cost(order.price, order.open)
    for row in market.state.balances:
        totals[row.asset] += row.amount
        assert 0 <= row.blocked <= row.amount, row
        assert row.blocked == blocked[row.member, row.account, row.asset]
    assert totals == deposits


def _check_book(market, listing):
    books = (listing.book, listing.odd_lot_book)
    resting = [order.id for b in books for side in (b.bids, b.offers) for order in side.orders()]
    assert sorted(resting) == sorted(o.id for o in listing.orders.values() if o.status == "active")
    if listing.state.phase != "continuous" or market.venue.status_of(listing) != "trading":
        return
    for book in books:
        bid, offer = (
            next((order for order in side.orders() if not order.is_restricted), None)
            for side in (book.bids, book.offers)
        )
        if bid is None or offer is None:
            continue
        if bid.price and offer.price:
            assert bid.price < offer.price
        elif bid.price or offer.price:
            # Only a one-sided range can keep a market order from a limit order.
            assert not _within(listing.static_limit, bid.price or offer.price)
        else:
            assert listing.state.centre is None
            assert listing.tally.last is None
