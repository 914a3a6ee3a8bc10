"""Securities, members, the calendar and the rulebook, as the engine learns of them."""

from rulebook.loading import RulebookError, parse
from rulebook.refusal import Refusal
from rulebook.text import gettext as _
from trading.engine import days, execution, review
from trading.engine.commands import (
    AdoptRulebook,
    DefineMember,
    DefineSecurity,
    RevokeRulebook,
    SetCalendar,
)
from trading.engine.events import SecurityChanged
from trading.engine.mechanisms import MECHANISMS
from trading.engine.state import MemberState, SecurityState, Standing
from trading.engine.venue import Venue


def define_security(venue: Venue, command: DefineSecurity) -> None:
    """New terms apply at once to a security that nobody has dealt in today, else the next day."""
    terms, now = command.terms, venue.state.now
    listing = venue.listings.get(terms.symbol)
    if listing is None:
        security = SecurityState(terms=terms, previous=days.opening_prices(terms))
        if command.first_quotation and venue.rules.control.special_pricing:
            security.standing = Standing("suspended", now)
    else:
        security = listing.state
        security.next_terms = None if terms == security.terms else terms
        if not security.next_terms or listing.orders or listing.trades or security.result:
            return
    venue.state.securities[terms.symbol] = days.fresh_state(venue, security)
    venue.add_listing(venue.state.securities[terms.symbol])
    venue.events.append(SecurityChanged(now, terms.symbol))
    for mechanism in MECHANISMS:
        mechanism.after_definition(venue)


def define_member(venue: Venue, command: DefineMember) -> None:
    terms = command.terms
    venue.state.members.setdefault(terms.code, MemberState(terms)).terms = terms
    venue.read_members()
    if not terms.active:
        halt_orders_of(venue, terms.code)


def halt_orders_of(venue: Venue, member: str) -> None:
    for order in venue.state.orders.values():
        if order.member == member and order.status != "halted":
            execution.halt(venue, venue.listings[order.symbol], order, "by_exchange")
    for mechanism in MECHANISMS:
        mechanism.withdraw(venue, member, None)


def set_calendar(venue: Venue, command: SetCalendar) -> None:
    venue.state.holidays, venue.state.working_days = command.holidays, command.working_days
    venue.read_calendar()
    day = venue.open_day
    if day is None or day.trades:  # all of a day's trades settle together
        return
    settlement_date = venue.calendar.add(day.date, venue.rules.settlement.days)
    if settlement_date != day.settlement_date:
        day.settlement_date = settlement_date
        venue.rebuild()
        for listing in venue.listings.values():
            review.review_orders(venue, listing)


def adopt_rulebook(venue: Venue, command: AdoptRulebook) -> None:
    article = venue.rules.rule_changes.article
    try:
        rules = parse(command.rulebook)
    except RulebookError as error:
        raise Refusal("invalid_rulebook", article, str(error)) from error
    if (rules.currency, rules.time_zone) != (venue.rules.currency, venue.rules.time_zone):
        message = _("A running exchange cannot change its currency or time zone.")
        raise Refusal("invalid_rulebook", article, message)
    if command.effective <= venue.state.today:
        raise Refusal("notice_too_short", article, _("New rules start on a future day."))
    venue.state.future_rulebooks[command.effective] = command.rulebook


def revoke_rulebook(venue: Venue, command: RevokeRulebook) -> None:
    if venue.state.future_rulebooks.pop(command.effective, None) is None:
        raise Refusal("too_late", venue.rules.rule_changes.article, _("These rules are in force."))
