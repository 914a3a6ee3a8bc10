"""Starting and closing a trading day."""

from msgspec.structs import replace

from rulebook.prices import Carried
from rulebook.terms import WEEKDAYS
from trading.engine import corporate_actions, phases, review, timetable
from trading.engine.day_prices import day_prices
from trading.engine.events import Closing, DayClosed, DayStarted, RulebookInForce
from trading.engine.mechanisms import MECHANISMS
from trading.engine.records import LOAN_SESSIONS, SecurityTerms
from trading.engine.state import Day, SecurityState, Standing
from trading.engine.venue import Venue


def begin_date(venue: Venue) -> None:
    """At midnight, and when the market first starts."""
    state = venue.state
    for effective in sorted(state.future_rulebooks):
        if effective <= state.today:
            state.rulebook = state.future_rulebooks.pop(effective)
            venue.events.append(RulebookInForce(state.now, state.rulebook))
    state.used_refs = {}
    for order in state.orders.values():
        state.used_refs.setdefault(order.member, {})[order.ref] = order.id
    for security in state.securities.values():
        security.step = -1
    venue.rebuild()
    if not venue.calendar.is_business_day(state.today):
        return
    settlement_date = venue.calendar.add(state.today, venue.rules.settlement.days)
    day = Day(date=state.today, settlement_date=settlement_date)
    if state.now >= timetable.closing_time(venue.rules, day, venue.zone):
        return
    state.day = day
    for symbol, security in state.securities.items():
        state.securities[symbol] = fresh_state(venue, security)
    venue.rebuild()
    venue.events.append(DayStarted(state.now, day.date, venue.closes_at))
    corporate_actions.apply_due(venue, day)
    for listing in venue.listings.values():
        review.review_orders(venue, listing)
    for mechanism in MECHANISMS:
        mechanism.begin_day(venue)


def fresh_state(venue: Venue, old: SecurityState) -> SecurityState:
    """A security's state before the first phase of today."""
    today, now = venue.state.today, venue.state.now
    terms = old.next_terms or old.terms
    previous = old.result.carried if old.result else old.previous
    if terms.previous_close != old.terms.previous_close:
        previous = opening_prices(terms)
    special, standing = old.special, old.standing
    if old.special_today and old.result and old.result.volume:
        special = None
    special_today = special is not None and special.day <= today
    if special_today and not old.special_today:
        standing = Standing()
    return SecurityState(
        terms=terms,
        previous=previous,
        standing=standing,
        sanction=old.sanction,
        limit_periods=[each for each in old.limit_periods if each.ends is None or each.ends > now],
        special=special,
        special_today=special_today,
        corporate_actions=old.corporate_actions,
        ex_coupon_until=old.ex_coupon_until,
        is_redeemed=old.is_redeemed,
        trades_today=not old.is_redeemed
        and today <= (terms.last_day or today)
        and (special_today or is_scheduled(terms, venue)),
        centre=previous.close,
    )


def opening_prices(terms: SecurityTerms) -> Carried:
    return Carried(terms.previous_close, terms.previous_close, terms.previous_close)


def is_scheduled(terms: SecurityTerms, venue: Venue) -> bool:
    today = venue.state.today
    if terms.first_day and today < terms.first_day:
        return False
    return not terms.weekdays or WEEKDAYS[today.weekday()] in terms.weekdays


def close_day(venue: Venue) -> None:
    day = venue.open_day
    assert day is not None
    for listing in venue.listings.values():
        phases.enter_phase(venue, listing, "closed", cut_short=True)
        phases.expire_orders(venue, listing)
    for mechanism in MECHANISMS:
        mechanism.close_day(venue)
    day.closed_at = venue.state.now
    venue.read_timetable()
    publish_prices(venue)


def publish_prices(venue: Venue) -> None:
    day = venue.state.day
    assert day is not None
    prices = []
    for listing in venue.listings.values():
        first_day = listing.terms.first_day
        if (first_day is None or first_day <= day.date) and not listing.is_delisted:
            listing.state.result = day_prices(venue, listing)
            prices.append(listing.state.result)
        elif any(t.symbol == listing.symbol and t.session not in LOAN_SESSIONS for t in day.trades):
            # Offered before its first day, it has turnover to list and no prices yet.
            unpriced = {"previous_close": None, "carried": Carried(None, None, None)}
            prices.append(replace(day_prices(venue, listing), **unpriced))
    closings = tuple(_closing(venue.listings[each.symbol].state, day) for each in prices)
    venue.events.append(DayClosed(venue.state.now, day.date, tuple(prices), closings))


def _closing(state: SecurityState, day: Day) -> Closing:
    terms, best = state.terms, (state.closing_bid, state.closing_offer)
    return Closing(terms.symbol, *best, day.settlement_date, terms.bond, state.ex_coupon_until)
