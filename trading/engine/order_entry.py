"""What members do: enter, amend, cancel, halt and release orders."""

from datetime import date, timedelta
from typing import Final

from rulebook.refusal import Refusal, setting
from rulebook.terms import IMMEDIATE_VALIDITIES
from rulebook.text import gettext as _
from trading.engine import execution, funds, matching, moments, order_checks
from trading.engine.commands import (
    AmendOrder,
    CancelOrder,
    HaltOrder,
    NewOrder,
    OrderCommand,
    ReleaseOrder,
)
from trading.engine.events import Cause
from trading.engine.listing import Listing
from trading.engine.records import Order
from trading.engine.sales import bans
from trading.engine.venue import Venue, copy_of

Refs = dict[str, int]  # the ids of a member's orders

_new_order: Final = Order  # compiled code would look an imported name up at every use
_CONDITIONS = ("stop_price", "visible", "min_quantity", "all_or_none")


def enter(venue: Venue, command: NewOrder) -> None:
    listing, member = _open_listing(venue, command), command.member
    refs = venue.state.used_refs.get(member)
    order = _checked(venue, listing, command, refs)
    if venue.is_limited(member):
        count_against_throttle(venue, member)
    _admit_new(venue, listing, order, refs)


def checked(venue: Venue, command: NewOrder) -> Order:
    """The order that the command would enter. Nothing has changed yet."""
    refs = venue.state.used_refs.get(command.member)
    return _checked(venue, _open_listing(venue, command), command, refs)


def admit_new(venue: Venue, listing: Listing, order: Order) -> None:
    order.id = venue.state.last_order_id + 1  # another may have come in since it was checked
    _admit_new(venue, listing, order, venue.state.used_refs.get(order.member))


def _open_listing(venue: Venue, command: NewOrder) -> Listing:
    if venue.is_limited(command.member):
        _require_active_member(venue, command.member)
    listing = venue.listings.get(command.symbol)
    if listing is None:
        _require_open_market(venue)
        listing = venue.listing(command.symbol)
    if listing.known_offer is None:
        _require_order_management(venue, listing)
    return listing


def _checked(venue: Venue, listing: Listing, command: NewOrder, refs: Refs | None) -> Order:
    state, ref, quantity = venue.state, command.ref, command.quantity
    if refs is not None and ref in refs:
        raise duplicate_ref(venue.rules.order_content.article, ref)
    order = _new_order(
        state.last_order_id + 1,
        command.member,
        ref,
        command.account,
        command.broker,
        listing.symbol,
        command.side,
        command.type or ("market" if command.price is None else "limit"),
        command.validity,
        quantity,
        quantity,
        command.price,
        state.now,
        command.valid_until,
        command.stop_price,
        command.visible,
        command.min_quantity,
        command.all_or_none,
    )
    order_checks.check(venue, listing, order)
    return order


def _admit_new(venue: Venue, listing: Listing, order: Order, refs: Refs | None) -> None:
    state = venue.state
    number = state.last_order_id = order.id
    if refs is None:
        refs = state.used_refs[order.member] = {}
    refs[order.ref] = number
    listing.order_ids.append(number)
    order.last_day = _last_day(venue, order)
    _admit(venue, listing, order, "entered")


def amend(venue: Venue, command: AmendOrder) -> None:
    listing, order = _live_order(venue, command)
    draft = _amended(venue, order, command)
    order_checks.check(venue, listing, draft, order)
    if draft.validity in IMMEDIATE_VALIDITIES and order.status == "halted":
        message = _("Release the order before giving it validity “%s”.") % draft.validity
        raise Refusal("not_allowed", venue.rules.order_changes.article, message)
    count_against_throttle(venue, command.member)

    draft.last_day = _last_day(venue, draft)
    keeps_place = (
        draft.price == order.price
        and draft.quantity <= order.quantity
        and draft.validity not in IMMEDIATE_VALIDITIES
        and all(getattr(draft, name) == getattr(order, name) for name in _CONDITIONS)
    )
    if not keeps_place and order.status != "halted":
        execution.lift(listing, order)
        _admit(venue, listing, draft, "amended")
        return
    _register(venue, listing, draft)
    if draft.status == "active":
        draft.shown = min(order.shown, draft.open)
        listing.own_side(draft).update(order, draft)
    elif draft.status == "stopped":
        listing.add_stop(draft)  # in the place of the old one, whose id and stop price it has
    venue.report(draft, "amended")


def cancel(venue: Venue, command: CancelOrder) -> None:
    listing, order = _live_order(venue, command)
    execution.end(venue, listing, order, "cancelled", "by_member")


def halt(venue: Venue, command: HaltOrder) -> None:
    listing, order = _live_order(venue, command)
    rule = venue.rules.order_halting
    if rule is None:
        message = _("Orders cannot be halted here; cancel the order instead.")
        raise Refusal("not_allowed", venue.rules.order_changes.article, message)
    if order.status == "halted":
        raise Refusal("not_allowed", rule.article, _("The order is halted already."))
    execution.halt(venue, listing, order, "by_member")


def release(venue: Venue, command: ReleaseOrder) -> None:
    listing, order = _live_order(venue, command)
    if order.status != "halted":
        rule = venue.rules.order_halting or venue.rules.order_changes
        raise Refusal("not_allowed", rule.article, _("The order is not halted."))
    draft = _draft_of(order)
    order_checks.check(venue, listing, draft, order)
    count_against_throttle(venue, command.member)
    _admit(venue, listing, draft, "released")


def duplicate_ref(article: str, ref: str) -> Refusal:
    return Refusal("duplicate_ref", article, _("Your firm already has an order “%s”.") % ref)


def _register(venue: Venue, listing: Listing, order: Order) -> None:
    listing.all_orders[order.id] = order
    if venue.blocks_funds:
        funds.block(venue, listing, order)


def _admit(venue: Venue, listing: Listing, order: Order, cause: Cause) -> None:
    _register(venue, listing, order)
    order.stamp = venue.next_stamp()
    matching.place(venue, listing, order, cause)
    if listing.trades_seen < len(listing.trades):
        matching.wake_stops(venue, listing)


def _draft_of(order: Order) -> Order:
    draft = copy_of(order)
    draft.shown = draft.funded_price = 0
    if draft.price is not None and draft.type != "odd_lot":
        draft.type = "limit"  # an order that was given its price on entry keeps it as a limit
    return draft


def _amended(venue: Venue, order: Order, command: AmendOrder) -> Order:
    article = venue.rules.order_changes.article
    for name in ("symbol", "side", "account"):
        if getattr(command, name) not in (None, getattr(order, name)):
            raise Refusal("not_allowed", article, _("An order's %s cannot be changed.") % name)
    if command.type and (command.type == "odd_lot") != (order.type == "odd_lot"):
        raise Refusal("not_allowed", article, _("An order cannot move to another book."))
    is_waiting_stop = order.stop_price is not None and not order.triggered
    if command.stop_price not in (None, order.stop_price) and not is_waiting_stop:
        message = _("Only a waiting stop order's stop price can be changed.")
        raise Refusal("not_allowed", article, message)

    draft = _draft_of(order)
    if command.quantity is not None:
        draft.quantity, draft.open = command.quantity, command.quantity - order.filled
    if command.type is not None:
        draft.type = command.type
        if command.type in ("market", "market_to_limit"):
            draft.price = None
    if command.price is not None:
        draft.price = command.price
        if command.type is None and draft.type == "market":
            draft.type = "limit"
    if command.validity is not None:
        draft.validity, draft.valid_until = command.validity, command.valid_until
    elif command.valid_until is not None:
        draft.valid_until = command.valid_until
    for name in _CONDITIONS:
        if getattr(command, name) is not None:
            setattr(draft, name, getattr(command, name))
    return draft


def _last_day(venue: Venue, order: Order) -> date | None:
    validity = order.validity
    if validity not in ("gtc", "date"):
        return venue.state.today
    today, life = venue.state.today, venue.rules.order_life
    latest = today + timedelta(days=life.longest_days) if life else None
    return min(filter(None, (order.valid_until, latest)), default=None)


def _live_order(venue: Venue, command: OrderCommand) -> tuple[Listing, Order]:
    state, member = venue.state, command.member
    if venue.is_limited(member):
        _require_active_member(venue, member)
    refs = state.used_refs.get(member)
    order_id = None if refs is None else refs.get(command.ref)
    order = None if order_id is None else state.orders.get(order_id)
    if order is None:
        _require_open_market(venue)
        message = _("Your firm has no open order “%s”.") % command.ref
        raise Refusal("unknown_order", venue.rules.order_changes.article, message)
    listing = venue.listings[order.symbol]
    if listing.known_offer is None:
        _require_order_management(venue, listing)
    return listing, order


def _require_active_member(venue: Venue, code: str) -> None:
    member = venue.state.members.get(code)
    if member and not member.terms.active:
        message = _("Your firm is not active and cannot manage orders.")
        raise Refusal("member_inactive", venue.rules.members.article, message)


def _require_open_market(venue: Venue) -> None:
    listings = venue.listings.values()
    if listings and all(listing.state.phase == "closed" for listing in listings):
        raise _closed(venue, next(iter(listings)), _("The market is closed."))


def _require_order_management(venue: Venue, listing: Listing) -> None:
    state = listing.state
    if listing.is_delisted:
        message = _("%s is no longer listed.") % listing.symbol
        raise Refusal("security_delisted", venue.rules.listing.delisting.article, message)
    if state.phase == "closed":
        raise _closed(venue, listing, _("The market in %s is closed.") % listing.symbol)
    if state.phase == "post_trading" and state.fixed_price is None:
        message = _("%s has no average price today, so it has no post-trading.") % listing.symbol
        raise Refusal("market_closed", listing.phase_article, message)
    if venue.status_of(listing) == "suspended":
        control = venue.rules.control
        if venue.state.standing.is_break:
            message = _("Trading has stopped for a technical break.")
            raise Refusal("technical_break", control.technical_break.article, message)
        bans.require_not_filed(venue, listing.symbol)
        message = _("Trading in %s is suspended.") % listing.symbol
        raise Refusal("security_suspended", control.suspension.article, message)
    listing.known_offer = order_checks.current_offer(venue, listing)


def _closed(venue: Venue, listing: Listing, message: str) -> Refusal:
    day = venue.state.day
    if venue.calendar.is_business_day(venue.state.today) or (day and day.date == venue.state.today):
        return Refusal("market_closed", listing.method.article, message)
    return Refusal("market_closed", venue.rules.calendar.article, _("Today is not a trading day."))


def count_against_throttle(venue: Venue, code: str) -> None:
    member = venue.state.members.get(code)
    if member is None or member.terms.orders_per_second is None:
        return
    now, most = venue.state.now, member.terms.orders_per_second
    recent = member.recent_orders
    if most < 1 or (len(recent) >= most and recent[-most] > now - moments.SECOND):
        message = _("Your firm may send %d orders a second at most.") % most
        raise Refusal("throttled", setting("member.orders_per_second"), message)
    recent.append(now)
    del recent[:-most]
