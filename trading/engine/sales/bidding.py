"""What bidders do: enter, change and withdraw."""

from math import gcd

from rulebook import sales
from rulebook.money import spell
from rulebook.refusal import Refusal
from rulebook.sale_schema import ENTRY_PHASES
from rulebook.text import gettext as _
from trading.engine import member_checks, moments, off_book, order_checks, order_entry
from trading.engine.records import Order, Party
from trading.engine.sales import checks, execution, holds
from trading.engine.sales.commands import ChangeBid, EnterBid, WithdrawBid
from trading.engine.sales.events import report, report_bid
from trading.engine.sales.records import Bid, Sale
from trading.engine.venue import Venue

# Bounds a snapshot, and the trades that one moment can bring.
MOST_BIDS = 20_000


def enter(venue: Venue, command: EnterBid) -> None:
    state, sale = venue.state, checks.live_sale(venue, command.sale)
    rule = sale.rule
    if not sale.is_in(*ENTRY_PHASES):
        raise checks.not_now(sale, _("No new bids are taken now."))
    if len(state.sales.bids[sale.id]) >= MOST_BIDS:
        raise checks.not_now(sale, _("No more than %s bids can stand.") % f"{MOST_BIDS:,}")
    quantity, price = command.quantity, command.price
    if quantity is None:
        quantity = sale.quantity if rule.bids.size == "whole" else 0
    if price is None:
        price = sale.price if rule.award.pricing == "initiator_price" else 0
    party = off_book.party(
        command.member, ref=command.ref, account=command.account, broker=command.broker
    )
    _check(venue, sale, party, quantity, price)
    bid = Bid(
        id=state.sales.last_bid_id + 1,
        sale=sale.id,
        party=party,
        quantity=quantity,
        price=price,
        entered_at=state.now,
    )
    _admit(venue, sale, bid, price, quantity)

    state.sales.last_bid_id, bid.stamp = bid.id, venue.next_stamp()
    state.sales.bids[sale.id][bid.id] = bid
    report_bid(venue, bid, "entered")


def change(venue: Venue, command: ChangeBid) -> None:
    sale, bid = _live_bid(venue, command)
    quantity = bid.quantity if command.quantity is None else command.quantity
    price = bid.price if command.price is None else command.price
    if not sale.is_in("improving", *ENTRY_PHASES):
        raise checks.not_now(sale, _("Bids cannot be changed now."))
    is_better = sales.advantage(sale.rule.side, price, bid.price) > 0
    if sale.is_in("improving") and not (is_better and quantity == bid.quantity):
        message = _("You can only better your price now, by %s or more.") % spell(sale.step)
        raise checks.not_now(sale, message)
    _check(venue, sale, bid.party, quantity, price)
    _admit(venue, sale, bid, price, quantity)

    if price != bid.price or quantity > bid.quantity:
        bid.stamp = venue.next_stamp()
    bid.price, bid.quantity = price, quantity
    report_bid(venue, bid, "changed")
    _extend(venue, sale)


def withdraw(venue: Venue, command: WithdrawBid) -> None:
    sale, bid = _live_bid(venue, command)
    if not sale.is_in(*ENTRY_PHASES):
        raise checks.not_now(sale, _("Bids are binding now, and cannot be withdrawn."))
    execution.end_bid(venue, sale, bid, "withdrawn", "withdrawn")


def _admit(venue: Venue, sale: Sale, bid: Bid, price: int, quantity: int) -> None:
    """In this order, so that a refused bid neither counts against the throttle nor blocks funds."""
    holds.require_bid_funds(venue, sale, bid, price, quantity)
    order_entry.count_against_throttle(venue, bid.party.member)
    holds.fund_bid(venue, sale, bid, price, quantity)


def _live_bid(venue: Venue, command: ChangeBid | WithdrawBid) -> tuple[Sale, Bid]:
    sale = checks.live_sale(venue, command.sale)
    bid = venue.state.sales.bids[sale.id].get(command.bid)
    if bid is None or bid.party.member != command.member:
        message = _("Your firm has no open bid %d.") % command.bid
        raise Refusal("unknown_order", sale.rule.bids.article, message)
    return sale, bid


def _extend(venue: Venue, sale: Sale) -> None:
    """A change in the last interval adds another. The phases after it must still fit the day."""
    interval = (sale.rule.phases[sale.index].extension_minutes or 0) * moments.MINUTE
    after = sum(each.minutes or 0 for each in sale.rule.phases[sale.index + 1 :]) * moments.MINUTE
    ends = min(sale.phase_ends_at + interval, venue.closes_at - after)
    if venue.state.now >= sale.phase_ends_at - interval and ends > sale.phase_ends_at:
        sale.phase_ends_at, sale.extensions = ends, sale.extensions + 1
        report(venue, sale, "extended")


def _check(venue: Venue, sale: Sale, party: Party, quantity: int, price: int) -> None:
    rule, listing, own = sale.rule, venue.listings[sale.symbol], sale.initiator
    if not rule.bids.at_any_hour:
        checks.require_hours(venue, sale)
        checks.require_tradable(venue, sale)
    off_book.require_may_deal(venue, listing, party)
    if party.member == own.member and rule.trades_as == "buy_in":
        message = _("The member in default cannot be the seller.")
        raise Refusal("not_allowed", rule.bids.article, message)
    if (party.member, party.account) == (own.member, own.account):
        message = _("An account cannot bid against its own offer.")
        raise Refusal("self_trade", rule.bids.article, message)
    tick = gcd(listing.tick, sale.step)  # the announced step holds, even if the tick has changed
    off_book.require_terms(listing, quantity, price, rule.bids.article, tick=tick)
    _check_quantity(sale, quantity)
    _check_price(sale, price, listing.spell(sale.price))
    # So that the whole result can be stored, whoever wins.
    off_book.require_terms(listing, sale.quantity, price, rule.bids.article, tick=tick)
    order_checks.check_digits(listing, price)
    as_order = Order(
        id=0,
        member=party.member,
        ref=party.ref,
        account=party.account,
        broker=party.broker,
        symbol=sale.symbol,
        side=rule.bidders_side,
        type="limit",
        validity="day",
        quantity=quantity,
        open=quantity,
        price=price,
        entered_at=venue.state.now,
    )
    member_checks.check_limits(venue, listing, as_order, listing.value(price, quantity))


def _check_quantity(sale: Sale, quantity: int) -> None:
    bids, offered = sale.rule.bids, f"{sale.quantity:,}"
    if bids.size == "whole" and quantity != sale.quantity:
        raise Refusal("invalid_quantity", bids.article, _("A bid must be for all %s.") % offered)
    if bids.size == "up_to_offer" and quantity > sale.quantity:
        raise Refusal("invalid_quantity", bids.article, _("A bid may be for %s at most.") % offered)


def _check_price(sale: Sale, price: int, limit: str) -> None:
    rule = sale.rule
    if rule.award.pricing == "initiator_price" and price != sale.price:
        message = _("The price is fixed at %s.") % limit
    elif sales.advantage(rule.side, price, sale.price) < 0:
        bound = _("The price must be %s or more.")
        message = (bound if rule.side == "sell" else _("The price must be %s or less.")) % limit
    elif price % sale.step:
        message = _("A price must be a multiple of %s.") % spell(sale.step)
    else:
        return
    raise Refusal("invalid_price", rule.bids.article, message)
