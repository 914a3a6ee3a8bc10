"""Dividends, coupons, splits and redemptions, as they bear on trading from their ex-date."""

from collections.abc import Callable

from msgspec.structs import replace

from rulebook.money import LARGEST_VALUE, SCALE, round_to_step
from rulebook.prices import Carried
from rulebook.refusal import Refusal
from rulebook.text import gettext as _
from trading.engine import execution, funds
from trading.engine.commands import ScheduleCorporateAction, WithdrawCorporateAction
from trading.engine.events import CorporateActionApplied
from trading.engine.listing import Listing
from trading.engine.mechanisms import MECHANISMS
from trading.engine.records import CorporateAction
from trading.engine.state import Day
from trading.engine.venue import Venue


def schedule(venue: Venue, command: ScheduleCorporateAction) -> None:
    action, article = command.action, venue.rules.corporate_actions.article
    listing = venue.listing(command.symbol)
    if min(action.new_shares, action.old_shares) < 1 or action.amount < 0:
        raise Refusal("invalid_quantity", article, _("The amount and the ratio must be positive."))
    listing.state.corporate_actions.append(action)


def withdraw(venue: Venue, command: WithdrawCorporateAction) -> None:
    state = venue.listing(command.symbol).state
    remaining = [each for each in state.corporate_actions if each.id != command.action_id]
    if len(remaining) == len(state.corporate_actions):
        message = _("The action has taken effect already.")
        raise Refusal("too_late", venue.rules.corporate_actions.article, message)
    state.corporate_actions = remaining


def apply_due(venue: Venue, day: Day) -> None:
    """Before the day's first phase. A dividend and a split of one day count in the old shares."""
    has_applied = False
    for listing in venue.listings.values():
        state = listing.state
        due = [each for each in state.corporate_actions if each.record_date < day.settlement_date]
        for action in sorted(due, key=lambda each: (each.record_date, each.kind == "split")):
            state.corporate_actions.remove(action)
            before = state.previous.reference
            _apply(venue, listing, action)
            venue.events.append(
                CorporateActionApplied(
                    venue.state.now,
                    listing.symbol,
                    action.id,
                    day.date,
                    before,
                    state.previous.reference,
                )
            )
            has_applied = True
    if has_applied:
        venue.rebuild()


def _apply(venue: Venue, listing: Listing, action: CorporateAction) -> None:
    rule, state = venue.rules.corporate_actions, listing.state
    for mechanism in MECHANISMS:
        mechanism.before_corporate_action(venue, listing, action)
    if action.kind in ("split", "redemption") or action.kind in rule.cancel_orders_on:
        for order in list(listing.orders.values()):
            execution.end(venue, listing, order, "cancelled", "corporate_action")
    if action.kind == "dividend" and rule.dividend_lowers_reference:
        _adjust_prices(listing, lambda price: (max(price - action.amount, 0), 1))
    elif action.kind == "coupon":
        state.ex_coupon_until = action.payment_date
    elif action.kind == "split":
        _adjust_prices(listing, lambda price: (price * action.old_shares, action.new_shares))
        for key, balance in venue.balances.items():
            if balance.asset == listing.symbol and balance.amount > 0:
                # Fractions of a share are the depository's to pay out.
                split = round_to_step(
                    balance.amount * action.new_shares, action.old_shares, SCALE, "down"
                )
                funds.change(venue, key, amount=split - balance.amount)
    elif action.kind == "redemption":
        state.is_redeemed, state.trades_today = True, False


def _adjust_prices(listing: Listing, ratio_for: Callable[[int], tuple[int, int]]) -> None:
    def adjusted(price: int | None) -> int | None:
        if price is None:
            return None
        return min(
            max(round_to_step(*ratio_for(price), listing.tick, "half_up"), listing.tick),
            LARGEST_VALUE,
        )

    state, old = listing.state, listing.state.previous
    state.previous = Carried(
        adjusted(old.close), adjusted(old.average), adjusted(old.reference), old.idle_days
    )
    state.centre = state.previous.close
    if state.special:
        state.special = replace(state.special, price=adjusted(state.special.price))
