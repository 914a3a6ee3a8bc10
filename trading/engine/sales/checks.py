"""Whether a sale can be reached, and whether it can trade now."""

from rulebook.refusal import Refusal, setting
from rulebook.text import gettext as _
from trading.engine import off_book
from trading.engine.sales import times
from trading.engine.sales.records import Sale
from trading.engine.venue import Venue


def live_sale(venue: Venue, number: int) -> Sale:
    sale = venue.state.sales.live.get(number)
    if sale is None:
        raise Refusal("too_late", setting("sales"), _("Auction or offer %d is over.") % number)
    return sale


def not_now(sale: Sale, message: str) -> Refusal:
    return Refusal("not_allowed", (sale.phase or sale.rule.timing).article, message)


def require_tradable(venue: Venue, sale: Sale) -> None:
    """A security that waits for its first quotation can be sold all the same."""
    listing = venue.listings[sale.symbol]
    first_day, is_open = listing.terms.first_day, venue.state.standing.status == "trading"
    is_new = first_day is not None and venue.state.today < first_day
    awaits_pricing = venue.rules.control.special_pricing and listing.state.standing.until is None
    if not (is_new and awaits_pricing and is_open and not listing.state.sanction):
        off_book.require_tradable(venue, listing)


def require_hours(venue: Venue, sale: Sale) -> None:
    off_book.require_open_day(venue, sale.rule.timing.article)
    hours = None if sale.rule.is_one_day else times.today(venue)
    if hours and venue.state.now < hours.entry:
        message = _("Bids are taken from %s.") % venue.spell_time(hours.entry)
        raise Refusal("market_closed", sale.rule.timing.article, message)


def is_initiator_able(venue: Venue, sale: Sale) -> bool:
    """The exchange acts for a member in default, and so does a supervisor."""
    member = venue.state.members.get(sale.initiator.member)
    is_for_it = sale.rule.trades_as == "buy_in" or sale.offered_by == "supervisor"
    return is_for_it or member is None or member.terms.active


def can_trade(venue: Venue, sale: Sale) -> bool:
    hours = times.today(venue)
    if hours is None or not (sale.rule.is_one_day or venue.state.now >= hours.opening):
        return False
    try:
        require_tradable(venue, sale)
    except Refusal:
        return False
    return is_initiator_able(venue, sale)


def is_valid(venue: Venue, sale: Sale) -> bool:
    listing = venue.listings[sale.symbol]
    return not (listing.is_delisted or listing.has_matured) and listing.currency == sale.currency
