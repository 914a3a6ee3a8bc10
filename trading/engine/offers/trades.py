"""An addressed offer to buy or sell outright."""

from rulebook.money import SCALE, band
from rulebook.negotiated_schema import AddressedTrades
from rulebook.refusal import Refusal
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import funds, member_checks, off_book
from trading.engine.listing import Listing
from trading.engine.offers.kind import Checked, OfferKind, Outcome
from trading.engine.offers.records import Offer
from trading.engine.offers.terms import Particulars, TradeTerms
from trading.engine.records import Party
from trading.engine.venue import Venue


def _check(venue: Venue, sender: Party, _recipient: str, terms: TradeTerms) -> Checked:
    rule, listing = _rule(venue), venue.listing(terms.symbol)
    off_book.require_tradable(venue, listing)
    if not rule.covers(listing.terms.kind, listing.symbol):
        message = _("%s is not open to addressed trading.") % listing.symbol
        raise Refusal("not_allowed", rule.article, message)
    off_book.require_terms(listing, terms.quantity, terms.price, rule.article)
    if terms.quantity % (lot := listing.lot_at(terms.price)):
        message = _("The quantity must be a multiple of the lot, %d.") % lot
        raise Refusal("lot_size", venue.rules.lots.article, message)
    _require_may_deal(venue, listing, sender, terms)
    _check_spread(rule, listing, terms)
    particulars = Particulars(
        symbol=listing.symbol,
        side=terms.side,
        quantity=terms.quantity,
        price=terms.price,
        currency=listing.currency,
        amount=listing.cost(terms.price, terms.quantity),
    )
    return Checked(particulars, dict([_need(listing, terms.side, terms)]))


def _accept(venue: Venue, offer: Offer, taker: Party) -> Outcome:
    terms = offer.terms
    assert isinstance(terms, TradeTerms)
    listing = venue.listings[terms.symbol]
    off_book.require_tradable(venue, listing)
    article = _rule(venue).article
    with off_book.discreetly(offer.sender, taker.member, article):
        off_book.require_may_deal(venue, listing, offer.sender)
    off_book.require_room(venue, listing, terms.quantity, terms.price, article)
    _require_may_deal(venue, listing, taker, terms)
    if venue.blocks_funds:
        asset, amount = _need(listing, "sell" if terms.side == "buy" else "buy", terms)
        funds.require_free(venue, (taker.member, taker.account, asset), amount)
    buy, sell = (offer.sender, taker) if terms.side == "buy" else (taker, offer.sender)
    made = off_book.trade(
        venue,
        listing,
        "addressed",
        buy=buy,
        sell=sell,
        quantity=terms.quantity,
        price=terms.price,
        deal=offer.id,
    )
    return Outcome(made.id)


def _is_moot(venue: Venue, offer: Offer) -> bool:
    """A bond's new terms, or a holiday, can change the amount that was shown and blocked."""
    terms = offer.terms
    assert isinstance(terms, TradeTerms)
    amount = venue.listings[terms.symbol].cost(terms.price, terms.quantity)
    return amount != offer.particulars.amount


def _rule(venue: Venue) -> AddressedTrades:
    assert venue.rules.addressed_trades is not None
    return venue.rules.addressed_trades


def _need(listing: Listing, side: Side, terms: TradeTerms) -> tuple[str, int]:
    if side == "sell":
        return listing.symbol, terms.quantity * SCALE
    return listing.currency, listing.cost(terms.price, terms.quantity)


def _require_may_deal(venue: Venue, listing: Listing, who: Party, terms: TradeTerms) -> None:
    off_book.require_may_deal(venue, listing, who)
    value = listing.value(terms.price, terms.quantity)
    member_checks.check_firm_limits(venue, who.member, terms.quantity, value)


def _check_spread(rule: AddressedTrades, listing: Listing, terms: TradeTerms) -> None:
    spread, is_bid = rule.spread, terms.side == "buy"
    if spread is None or not spread.binds(listing.terms.kind, listing.terms.market):
        return
    best = (listing.book.bids if is_bid else listing.book.offers).best_price()
    if best is None:
        return
    low, high = band(best, spread.percent)
    if terms.price < low if is_bid else terms.price > high:
        message = _("The price is more than %(percent)s%% behind the best on its side, %(best)s.")
        values = {"percent": spread.percent, "best": listing.spell(best)}
        raise Refusal("spread_limit", spread.article, message % values)


KIND: OfferKind = OfferKind(
    rule=lambda rules: rules.addressed_trades,
    setting="addressed_trades",
    check=_check,
    accept=_accept,
    is_moot=_is_moot,
)
