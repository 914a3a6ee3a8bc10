"""The trades and quotes of past days, from which settlement prices follow."""

from rulebook.loans import DayRecord
from rulebook.money import SCALE, round_to_step
from rulebook.schema import Rulebook
from trading.engine import moments
from trading.engine.events import OrderChanged, TradeCorrected
from trading.engine.listing import Listing
from trading.engine.loans.records import Watch
from trading.engine.records import CorporateAction
from trading.engine.venue import Venue


def days_kept(rules: Rulebook) -> int:
    tables = (rules.repos, rules.basket_repos, rules.swaps)
    return max((each.price.longest_window for each in tables if each), default=0)


def _quote_minutes(rules: Rulebook) -> int | None:
    for each in (rules.repos, rules.swaps, rules.basket_repos):
        if each and each.price.quote_days:
            return each.price.quote_minutes
    return None


def watches_quotes(venue: Venue) -> bool:
    return bool(_quote_minutes(venue.rules))


def after_order(venue: Venue) -> None:
    for event in reversed(venue.events):
        if isinstance(event, OrderChanged):
            _watch(venue, venue.listings[event.order.symbol])
            return


def watch_all(venue: Venue) -> None:
    if watches_quotes(venue):
        for listing in venue.listings.values():
            _watch(venue, listing)


def _watch(venue: Venue, listing: Listing) -> None:
    """The best order of each side counts by its quantity, and by how long it stands."""
    watches, now = venue.state.loans.watches, venue.state.now
    watch = watches.get(listing.symbol)
    bids, offers = listing.book.bids.best, listing.book.offers.best
    if watch:
        watch.quoted += watch.value * (now - watch.since)
        watch.quoted_weight += watch.quantity * (now - watch.since)
    in_session = listing.state.phase == "continuous" and venue.status_of(listing) == "trading"
    if in_session and bids is not None and offers is not None:
        bid, offer = next(iter(bids)), next(iter(offers))
        watch = watches[listing.symbol] = watch or Watch(now, now, 0, 0)
        watch.since = now
        watch.value = (bid.price or 0) * bid.open + (offer.price or 0) * offer.open
        watch.quantity = bid.open + offer.open
    elif watch:
        del watches[listing.symbol]
        if now - watch.began >= (_quote_minutes(venue.rules) or 0) * moments.MINUTE:
            record = _today(venue, listing.symbol)
            record.quoted += watch.quoted
            record.quoted_weight += watch.quoted_weight


def note_loan(venue: Venue, symbol: str, price: int) -> None:
    if days_kept(venue.rules):
        _today(venue, symbol).last_loan_price = price


def begin_day(venue: Venue) -> None:
    state, kept = venue.state.loans, days_kept(venue.rules)
    if not (kept or state.history):
        return
    state.day_number += 1
    for symbol, days in list(state.history.items()):
        state.history[symbol] = [day for day in days if day.number >= state.day_number - kept]
        if not state.history[symbol]:
            del state.history[symbol]


def close_day(venue: Venue) -> None:
    watch_all(venue)
    for listing in venue.listings.values() if days_kept(venue.rules) else ():
        if listing.trades:
            _note_trades(venue, listing)


def follow_corrections(venue: Venue) -> None:
    """A trade can still be cancelled after the close."""
    for event in venue.events if venue.open_day is None and days_kept(venue.rules) else ():
        if isinstance(event, TradeCorrected):
            _note_trades(venue, venue.listings[event.after.symbol])


def _note_trades(venue: Venue, listing: Listing) -> None:
    """In millionths of a security, so that a split can divide them."""
    record = _today(venue, listing.symbol)
    trades = [trade for trade in listing.trades if trade.session == "continuous"]
    record.traded = sum(trade.price * trade.quantity for trade in trades) * SCALE
    record.traded_weight = sum(trade.quantity for trade in trades) * SCALE


def follow_split(venue: Venue, symbol: str, split: CorporateAction) -> None:
    new, old = split.new_shares, split.old_shares
    for day in venue.state.loans.history.get(symbol, ()):
        day.traded_weight = round_to_step(day.traded_weight * new, old, 1, "up")
        day.quoted_weight = round_to_step(day.quoted_weight * new, old, 1, "up")
        day.last_loan_price = round_to_step(day.last_loan_price * old, new, 1, "half_up")


def _today(venue: Venue, symbol: str) -> DayRecord:
    state = venue.state.loans
    days = state.history.setdefault(symbol, [])
    if not days or days[-1].number != state.day_number:
        days.append(DayRecord(state.day_number))
    return days[-1]
