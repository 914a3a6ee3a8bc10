"""What an order's member may do, and what that member allows its sponsored client."""

from rulebook import rights
from rulebook.money import spell
from rulebook.refusal import Refusal, setting
from rulebook.text import gettext as _
from trading.engine.listing import Listing
from trading.engine.records import ClientLimits, Order
from trading.engine.venue import Venue


def check_rights(venue: Venue, listing: Listing, order: Order) -> None:
    member = venue.state.members.get(order.member)
    if member is None or (member.terms.rights == "full" and not member.terms.markets):
        return
    terms, rule, kind = member.terms, venue.rules.membership, listing.state.terms.kind
    refusal = rights.trading_refusal(rule, terms.rights, terms.markets, kind)
    if refusal := refusal or rights.account_refusal(rule, terms.rights, order.account):
        raise refusal


def check_limits(venue: Venue, listing: Listing, order: Order, value: int | None) -> None:
    """`value` is none for an order that cannot be valued."""
    member = venue.state.members.get(order.member)
    if member is None:
        return
    check_firm_limits(venue, order.member, order.quantity, value)
    for limits in member.terms.clients:
        if limits.broker == order.broker and (breach := _breach(limits, listing, order)):
            rule = venue.rules.membership.sponsored_clients or venue.rules.members
            raise Refusal("client_limit", rule.article, breach)


def check_firm_limits(venue: Venue, code: str, quantity: int, value: int | None) -> None:
    member = venue.state.members.get(code)
    if member is None:
        return
    most_quantity, most_value = member.terms.largest_quantity, member.terms.largest_value
    if most_quantity is not None and quantity > most_quantity:
        message = _("Your firm's orders may be for %d securities at most.") % most_quantity
        raise Refusal("member_limit", setting("member.largest_quantity"), message)
    if most_value is not None and value is None:
        message = _(
            "Your firm has a limit on value, and this order cannot be valued. Give a price."
        )
        raise Refusal("member_limit", setting("member.largest_value"), message)
    if most_value is not None and (value or 0) > most_value:
        message = _("Your firm's orders may be worth %s at most.") % spell(most_value)
        raise Refusal("member_limit", setting("member.largest_value"), message)


def _breach(limits: ClientLimits, listing: Listing, order: Order) -> str:
    if not limits.active:
        return _("Your member no longer sponsors you.")
    if limits.symbols and order.symbol not in limits.symbols:
        return _("Your member allows you these securities only: %s.") % ", ".join(limits.symbols)
    if limits.largest_quantity is not None and order.quantity > limits.largest_quantity:
        return _("Your member allows you orders for %d at most.") % limits.largest_quantity
    if limits.largest_value is None:
        return ""
    if order.price is None:
        return _("Your member has set a limit on value. Give a price.")
    # A sale priced below the best bid trades at the bid.
    bid = listing.opposite_side(order).best_price() if order.side == "sell" else None
    if listing.value(max(order.price, bid or 0), order.quantity) > limits.largest_value:
        return _("Your member allows you orders worth %s at most.") % spell(limits.largest_value)
    return ""
