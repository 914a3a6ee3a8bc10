"""The checks of a new order, in the order of their reasons. They change nothing but the draft."""

from functools import lru_cache

from rulebook.money import (
    LARGEST_QUANTITY,
    LARGEST_VALUE,
    band,
    places_of,
    spell,
    spell_cash,
    to_units,
)
from rulebook.refusal import Refusal
from rulebook.schema import Method, Offer
from rulebook.tables import Band
from rulebook.terms import COLLECTING_PHASES, FIXED_PRICE_PHASES, IMMEDIATE_VALIDITIES, Condition
from rulebook.text import gettext as _
from trading.engine import funds, matching, member_checks
from trading.engine.listing import Listing
from trading.engine.records import Order
from trading.engine.sales import bans
from trading.engine.venue import Venue

# Each part is a trade of its own, so this bounds the work that one order can cause.
MOST_HIDDEN_PARTS = 10_000


def check(venue: Venue, listing: Listing, draft: Order, old: Order | None = None) -> None:
    """Raise the first refusal. A draft that passes has its price and its funded price set."""
    is_limited, phase = venue.is_limited(draft.member), listing.state.phase
    if is_limited:
        member_checks.check_rights(venue, listing, draft)
    if venue.state.sales.live:
        bans.require_not_barred(venue, draft.symbol, draft.member, draft.account)
    _check_offered(venue, listing, draft)
    if phase == "imbalance":
        _check_imbalance(listing, draft)
    _check_quantities(venue, listing, draft, old)
    has_fixed_price = phase != "continuous" and phase in FIXED_PRICE_PHASES
    _check_prices(listing, draft, has_fixed_price=has_fixed_price)
    _check_size(venue, listing, draft)
    if is_limited:
        likely = draft.price or _likely_price(listing, draft)
        value = listing.value(likely, draft.quantity) if likely else None
        member_checks.check_limits(venue, listing, draft, value)
    price = draft.price
    if price is None:
        _check_counter_order(venue, listing, draft)
    elif not has_fixed_price:
        if not listing.within_static_limit(draft.side, price):
            _check_breach(listing)
        if listing.spread_limit is not None:
            _check_spread(listing, listing.spread_limit, draft, price)
    if venue.blocks_funds or venue.bans_self_trades:
        fills = _fills_on_entry(venue, listing, draft)
        if venue.blocks_funds:
            _check_funds(venue, listing, draft, fills)
        if venue.bans_self_trades:
            _check_self_trade(venue, listing, draft, fills)


def current_offer(venue: Venue, listing: Listing) -> Offer | None:
    """The orders that the security takes at this moment."""
    return offer_in(listing.method, listing.state.phase, venue.status_of(listing))


def offer_in(method: Method, phase: str, status: str) -> Offer | None:
    if phase == "closed" or status == "suspended":
        return None
    if status == "halted" and phase in FIXED_PRICE_PHASES:
        return None
    if status == "halted" or phase in COLLECTING_PHASES:
        return method.auction_orders
    return method.orders


def conditions_of(order: Order) -> list[Condition]:
    conditions: list[Condition] = []
    if order.stop_price is not None and not order.triggered:
        conditions.append("stop")
    if order.visible is not None:
        conditions.append("hidden")
    if order.all_or_none:
        conditions.append("all_or_none")
    if order.min_quantity is not None:
        conditions.append("min_quantity")
    return conditions


def offered_conditions(listing: Listing, offer: Offer) -> tuple[Condition, ...]:
    return offer.conditions + (listing.step.extra_conditions if listing.step else ())


def funded_price(listing: Listing, order: Order) -> int | None:
    """The highest price that a purchase can come to pay."""
    if order.price is not None:
        return order.price
    return listing.static_limit[1] if listing.static_limit else None


def _check_offered(venue: Venue, listing: Listing, order: Order) -> None:
    offer, rules = listing.known_offer, venue.rules
    if offer is None:
        offer = current_offer(venue, listing)
    if offer is None:
        message = _("Trading in %s is halted, and no orders are taken.") % order.symbol
        raise Refusal("security_halted", rules.control.halt.article, message)
    if listing.has_matured:
        message = _("%s matures before a trade could settle.") % order.symbol
        raise Refusal("not_allowed", rules.securities.article, message)
    kind, validity, valid_until = order.type, order.validity, order.valid_until
    if kind not in offer.types:
        message = _("Orders of type “%s” are not taken now.") % kind
        raise Refusal("not_allowed", offer.article, message)
    if validity not in offer.validities:
        message = _("Orders with validity “%s” are not taken now.") % validity
        raise Refusal("not_allowed", offer.article, message)
    if (validity == "date") != (valid_until is not None):
        message = _("A last valid date goes with validity “date”, and with no other.")
        raise Refusal("not_allowed", offer.article, message)
    if valid_until is not None and valid_until < venue.state.today:
        raise Refusal("not_allowed", offer.article, _("The last valid date has passed."))
    is_plain = order.stop_price is None and order.visible is None and order.min_quantity is None
    if order.all_or_none or not is_plain:
        _check_conditions(listing, order, offer)
    if kind == "market" and order.stop_price is None:
        market = rules.market_orders
        if market and validity not in market.validities:
            message = _("A market order cannot have validity “%s”.") % validity
            raise Refusal("not_allowed", market.article, message)


def _check_imbalance(listing: Listing, order: Order) -> None:
    price = listing.state.fixed_price
    if price is None or not listing.opposite_side(order).reaches(price):
        message = _("Only orders against an imbalance at the equilibrium price are taken now.")
        raise Refusal("not_allowed", listing.phase_article, message)


def _check_conditions(listing: Listing, order: Order, offer: Offer) -> None:
    conditions = conditions_of(order)
    if not conditions:  # a stop that has been triggered
        return
    for condition in conditions:
        if condition not in offered_conditions(listing, offer):
            message = _("Orders with the condition “%s” are not taken now.") % condition
            raise Refusal("not_allowed", offer.article, message)
    if order.validity in IMMEDIATE_VALIDITIES:
        message = _("Validity “%s” combines with no other condition.") % order.validity
    elif order.all_or_none and order.visible is not None:
        message = _("An all-or-none order cannot hide quantity.")
    elif "stop" in conditions and order.type not in ("limit", "market"):
        message = _("A stop order is a limit or a market order.")
    else:
        return
    raise Refusal("not_allowed", offer.article, message)


def _check_quantities(venue: Venue, listing: Listing, order: Order, old: Order | None) -> None:
    rules = venue.rules
    if not 0 < order.quantity <= LARGEST_QUANTITY:
        message = _("The quantity must be a whole number from 1 to %s.") % f"{LARGEST_QUANTITY:,}"
        raise Refusal("invalid_quantity", rules.order_content.article, message)
    if order.open <= 0:
        message = _("The new total must be above the %d already filled.") % order.filled
        raise Refusal("invalid_quantity", rules.order_changes.article, message)
    if order.visible is None and order.min_quantity is None:
        return
    article = (current_offer(venue, listing) or rules.order_content).article
    for name in ("visible", "min_quantity"):
        part = getattr(order, name)
        is_new = old is None or part != getattr(old, name)
        if part is not None and is_new and not 0 < part <= order.quantity:
            message = _("“%s” must be a whole number from 1 to the order's quantity.") % name
            raise Refusal("invalid_quantity", article, message)
    if order.visible is not None and order.visible < (order.min_quantity or 0):
        message = _("The visible part cannot be below the minimum quantity.")
        raise Refusal("invalid_quantity", article, message)
    if order.visible is not None and order.visible * MOST_HIDDEN_PARTS < order.quantity:
        message = _("An order may have %d visible parts at most.") % MOST_HIDDEN_PARTS
        raise Refusal("invalid_quantity", article, message)


def _check_prices(listing: Listing, order: Order, *, has_fixed_price: bool) -> None:
    price, fixed = order.price, listing.state.fixed_price
    if price is None and listing.state.phase == "post_trading":
        order.price = fixed
    elif has_fixed_price and fixed is not None and price != fixed:
        message = _("Only the price %s is taken now.") % listing.spell(fixed)
        raise Refusal("invalid_price", listing.phase_article, message)
    elif (price is None) != (order.type in ("market", "market_to_limit")):
        if price is None:
            message = _("An order of type “%s” needs a price.") % order.type
        else:
            message = _("An order of type “%s” has no price.") % order.type
        raise Refusal("invalid_price", listing.rules.order_content.article, message)
    if price is not None and (fixed is None or price != fixed):
        _check_price(listing, price)
    if order.stop_price is not None and order.stop_price != fixed:
        _check_price(listing, order.stop_price)


def _check_price(listing: Listing, price: int) -> None:
    if not 0 < price <= LARGEST_VALUE or price % listing.tick:
        message = _("A price must be above zero and a multiple of %s.") % spell(listing.tick)
        raise Refusal("invalid_price", listing.rules.tick.article, message)
    if listing.digit_rules:
        check_digits(listing, price)


def check_digits(listing: Listing, price: int) -> None:
    digits, decimals = _digits_and_decimals(price)
    for rule in listing.digit_rules:
        if digits > rule.digits:
            message = _("A price may have %d digits at most.") % rule.digits
            raise Refusal("invalid_price", rule.article, message)
        if decimals > rule.decimals:
            message = _("A price may have %d decimals at most.") % rule.decimals
            raise Refusal("invalid_price", rule.article, message)


@lru_cache(maxsize=4096)
def _digits_and_decimals(price: int) -> tuple[int, int]:
    return len(spell(price).replace(".", "").lstrip("0")), places_of(price)


def _check_size(venue: Venue, listing: Listing, order: Order) -> None:
    rules, quantity, visible = venue.rules, order.quantity, order.visible
    price, is_odd_lot = order.price or _likely_price(listing, order), order.type == "odd_lot"
    if not is_odd_lot:
        lot = listing.lot_at(price)
        if quantity % lot or (visible and visible % lot):
            message = _("The quantity must be a multiple of the lot, %d.") % lot
            raise Refusal("lot_size", rules.lots.article, message)
    if not price:
        return
    value = listing.value(price, quantity)
    if listing.bears_interest and order.price and value + listing.interest(quantity) < 0:
        message = _("The price is below the interest that the seller would owe.")
        raise Refusal("invalid_price", rules.bonds.article, message)
    if value > LARGEST_VALUE:
        message = _("The order's value is too large.")
        raise Refusal("invalid_quantity", rules.order_content.article, message)
    if value < listing.least_value and rules.minimum_value and not is_odd_lot:
        _require_value(listing, value, listing.least_value, rules.minimum_value.article)
    if visible is not None and (hidden := rules.hidden_orders):
        _require_value(listing, value, to_units(hidden.least_total_value), hidden.article)
        shown_value = listing.value(price, visible)
        _require_value(listing, shown_value, to_units(hidden.least_visible_value), hidden.article)


def _likely_price(listing: Listing, order: Order) -> int | None:
    """What an order without a price is valued at."""
    best = listing.opposite_side(order).best_price()
    return order.stop_price or best or listing.tally.last or listing.reference


def _require_value(listing: Listing, value: int, least: int, article: str) -> None:
    if value < least:
        message = _("The value is %(value)s; the least allowed is %(least)s.")
        values = {"value": spell_cash(value, listing.currency), "least": spell(least)}
        raise Refusal("minimum_value", article, message % values)


def _check_breach(listing: Listing) -> None:
    """Of the static limit. Some rulebooks take such an order, and keep it out of the book."""
    rule, bounds = listing.rules.price_limit, listing.static_limit
    assert bounds is not None
    special = listing.rules.control.special_pricing if listing.state.special_today else None
    cited = special or (rule if rule and rule.breach == "refuse" else None)
    if cited:
        message = _("The price is outside today's limits, %(low)s to %(high)s.")
        values = {"low": listing.spell(bounds[0]), "high": listing.spell(bounds[1])}
        raise Refusal("price_limit", cited.article, message % values)


def _check_spread(listing: Listing, rule: Band, order: Order, price: int) -> None:
    best = listing.own_side(order).best_price(without=order.id)
    if best is None:
        return
    low, high = band(best, rule.percent)
    if price < low if order.side == "buy" else price > high:
        message = _("The price is more than %(percent)s%% behind the best on its side, %(best)s.")
        values = {"percent": rule.percent, "best": listing.spell(best)}
        raise Refusal("spread_limit", rule.article, message % values)


def _check_counter_order(venue: Venue, listing: Listing, order: Order) -> None:
    if order.stop_price is not None:
        return
    market = venue.rules.market_orders
    if order.type == "market_to_limit":
        article = (listing.method.orders or listing.method).article
    elif market and market.execution == "best_price" and matching.trades_on_entry(venue, listing):
        article = market.article
    else:
        return
    best = listing.opposite_side(order).best_price()
    if best is None:
        raise Refusal("no_counter_order", article, _("There is no limit order to trade against."))
    if order.type == "market_to_limit":
        order.price = best
        if not listing.within_static_limit(order.side, best):
            _check_breach(listing)
    elif order.side == "buy" and venue.blocks_funds:
        order.funded_price = best


def _fills_on_entry(venue: Venue, listing: Listing, order: Order) -> list[matching.Fill]:
    if not listing.opposite_side(order).reaches(listing.state.fixed_price or order.price):
        return []
    if "stop" in conditions_of(order) or not matching.trades_on_entry(venue, listing):
        return []
    if order.price is not None and not listing.within_static_limit(order.side, order.price):
        return []
    return matching.plan(listing, order).fills


def _check_funds(venue: Venue, listing: Listing, order: Order, fills: list[matching.Fill]) -> None:
    if order.side == "buy":
        price = order.funded_price or funded_price(listing, order)
        if price is None:
            assert venue.rules.blocked_funds is not None
            message = _("Without a price limit, a purchase needs a price to block funds for.")
            raise Refusal("not_allowed", venue.rules.blocked_funds.article, message)
        order.funded_price = price
    needed = funds.required(listing, order)
    if order.side == "buy":
        # Rounded trade by trade, the parts can cost more than the whole.
        spent, left = 0, order.open
        for fill in fills:
            spent, left = spent + listing.cost(fill.price, fill.quantity), left - fill.quantity
            needed = max(needed, spent + listing.cost(order.funded_price, left))
    funds.require_free(venue, funds.funding_key(listing, order), needed, also_free=order.blocked)


def _check_self_trade(
    venue: Venue, listing: Listing, order: Order, fills: list[matching.Fill]
) -> None:
    is_met = matching.meets_itself(order, fills)
    is_met = is_met or matching.meets_itself_in_auction(venue, listing, order)
    if is_met and venue.rules.self_trade_ban:
        message = _("The order would trade with another order of the same account.")
        raise Refusal("self_trade", venue.rules.self_trade_ban.article, message)
