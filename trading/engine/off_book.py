"""Trades that no order stands behind: who may make one, and making it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rulebook import rights
from rulebook.money import (
    LARGEST_DAY_AMOUNT,
    LARGEST_DAY_VOLUME,
    LARGEST_QUANTITY,
    LARGEST_VALUE,
    spell,
)
from rulebook.refusal import Refusal
from rulebook.terms import Kind
from rulebook.text import gettext as _
from trading.engine import execution, funds
from trading.engine.listing import Listing
from trading.engine.records import Party, Session, Settles, Trade
from trading.engine.sales import bans
from trading.engine.state import Day
from trading.engine.venue import Venue


def party(member: str, *, ref: str = "", account: str = "", broker: str = "") -> Party:
    return Party(0, member, ref, account, broker)


def require_open_day(venue: Venue, article: str) -> Day:
    """From a trading day's midnight to its close, so that a closed day gains no trade."""
    if venue.open_day is None:
        raise Refusal("market_closed", article, _("The market is closed."))
    return venue.open_day


def require_tradable(venue: Venue, listing: Listing) -> None:
    rules, status = venue.rules, venue.status_of(listing)
    if listing.is_delisted:
        message = _("%s is no longer listed.") % listing.symbol
        raise Refusal("security_delisted", rules.listing.delisting.article, message)
    if listing.has_matured:
        message = _("%s matures before a trade could settle.") % listing.symbol
        raise Refusal("not_allowed", rules.securities.article, message)
    if venue.state.standing.is_break:
        message = _("Trading has stopped for a technical break.")
        raise Refusal("technical_break", rules.control.technical_break.article, message)
    if status == "suspended":
        bans.require_not_filed(venue, listing.symbol)
        message = _("Trading in %s is suspended.") % listing.symbol
        raise Refusal("security_suspended", rules.control.suspension.article, message)
    if status == "halted":
        message = _("Trading in %s is halted.") % listing.symbol
        raise Refusal("security_halted", rules.control.halt.article, message)


def require_may_deal(venue: Venue, listing: Listing, who: Party) -> None:
    bans.require_not_barred(venue, listing.symbol, who.member, who.account)
    require_entitled(venue, [listing.terms.kind], who)


def require_entitled(venue: Venue, kinds: Iterable[Kind], who: Party) -> None:
    member, rule = venue.state.members.get(who.member), venue.rules.membership
    if member is None:
        return
    terms = member.terms
    if not terms.active:
        message = _("Member %s is not active.") % who.member
        raise Refusal("member_inactive", venue.rules.members.article, message)
    for kind in kinds:
        if refusal := rights.trading_refusal(rule, terms.rights, terms.markets, kind):
            raise refusal
    if refusal := rights.account_refusal(rule, terms.rights, who.account):
        raise refusal


@contextmanager
def discreetly(who: Party, asker: str | None, article: str) -> Iterator[None]:
    """Around checks of `who`. Another firm that asks learns nothing about its account."""
    try:
        yield
    except Refusal as refusal:
        if asker in (None, who.member) or refusal.reason == "member_inactive":
            raise
        message = _("Member %s cannot make this trade at present. Ask it why.") % who.member
        raise Refusal("other_side_unable", article, message) from None


def require_room(venue: Venue, listing: Listing, quantity: int, price: int, article: str) -> None:
    """The day's obligations are sums of its trades, and must stay storable."""
    amount, volume = listing.cost(price, quantity), quantity
    for each in venue.open_day.trades if venue.open_day else ():
        amount += each.amount if each.currency == listing.currency else 0
        volume += each.quantity if each.symbol == listing.symbol else 0
    if amount > LARGEST_DAY_AMOUNT or volume > LARGEST_DAY_VOLUME:
        raise Refusal("invalid_quantity", article, _("The day's turnover would be too large."))


def require_quantity(quantity: int, article: str) -> None:
    if not 0 < quantity <= LARGEST_QUANTITY:
        message = _("The quantity must be a whole number from 1 to %s.") % f"{LARGEST_QUANTITY:,}"
        raise Refusal("invalid_quantity", article, message)


def require_terms(
    listing: Listing, quantity: int, price: int, article: str, *, tick: int | None = None
) -> None:
    """A quantity and a price on the tick, or on this one, whose value can be stored."""
    require_quantity(quantity, article)
    tick = tick or listing.tick
    if not 0 < price <= LARGEST_VALUE or price % tick:
        message = _("A price must be above zero and a multiple of %s.") % spell(tick)
        raise Refusal("invalid_price", listing.rules.tick.article, message)
    value, interest = listing.value(price, quantity), listing.interest(quantity)
    if value + interest < 0:
        message = _("The price is below the interest that the seller would owe.")
        raise Refusal("invalid_price", listing.rules.bonds.article, message)
    if value + abs(interest) > min(LARGEST_VALUE, LARGEST_DAY_AMOUNT):
        raise Refusal("invalid_quantity", article, _("The amount is too large."))


def trade(
    venue: Venue,
    listing: Listing,
    session: Session,
    *,
    buy: Party,
    sell: Party,
    quantity: int,
    price: int,
    deal: int,
    settles: Settles = "netted",
    cycle: int | None = None,
    amount: int | None = None,
) -> Trade:
    """The caller has checked the funds and freed its own holds on them.

    Only a trade that is not netted can have its own `cycle`. An `amount` replaces what the price
    and the accrued interest would come to.
    """
    assert venue.open_day is not None
    assert cycle is None or settles != "netted"
    made = execution.record_trade(
        venue, listing, session, buy, sell, quantity, price,
        deal=deal, settles=settles, cycle=cycle, amount=amount,
    )  # fmt: skip
    if venue.keeps_balances:
        funds.pay(venue, made)
    return made
