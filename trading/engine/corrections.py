"""Cancelling a trade, and moving one to another account."""

from msgspec.structs import replace

from rulebook.refusal import Refusal
from rulebook.schema import AfterClose, CancelByAgreement
from rulebook.tables import Rule
from rulebook.text import gettext as _
from trading.engine import days, funds, moments
from trading.engine.commands import CancelTrade, MoveTrade
from trading.engine.events import TradeCorrected
from trading.engine.records import BOOK_SESSIONS, NEGOTIATED_SESSIONS, Trade
from trading.engine.venue import Venue

# One leg of a loan, or one share of an allocation, cannot be undone alone.
CORRECTABLE_SESSIONS = (*BOOK_SESSIONS, *NEGOTIATED_SESSIONS)


def request_deadline(rule: AfterClose, traded_at: int, closes_at: int) -> int:
    """The last moment at which a member may ask for this correction."""
    deadline = closes_at + rule.minutes_after_close * moments.MINUTE
    if isinstance(rule, CancelByAgreement):
        return min(deadline, traded_at + rule.minutes_after_trade * moments.MINUTE)
    return deadline


def not_offered(article: str) -> Refusal:
    return Refusal("not_allowed", article, _("The rulebook does not allow this correction."))


def too_late(article: str, deadline: str) -> Refusal:
    return Refusal("too_late", article, _("The time for this ended at %s.") % deadline)


def cancel_trade(venue: Venue, command: CancelTrade) -> None:
    rules = venue.rules.corrections
    rule = rules.cancel_by_agreement if command.ground == "agreement" else rules.cancel_for_fault
    trade = _correctable(venue, command, rule)
    _correct(venue, trade, replace(trade, cancelled=True))


def move_trade(venue: Venue, command: MoveTrade) -> None:
    rule = venue.rules.corrections.move_to_account
    trade = _correctable(venue, command, rule)
    party = trade.buy if command.side == "buy" else trade.sell
    if rule and party.account == command.account:
        raise Refusal("not_allowed", rule.article, _("The trade is on that account already."))
    _correct(
        venue, trade, replace(trade, **{command.side: replace(party, account=command.account)})
    )


def _correctable(venue: Venue, command: CancelTrade | MoveTrade, rule: Rule | None) -> Trade:
    if rule is None:
        raise not_offered(venue.rules.corrections.article)
    day = venue.state.day
    index = command.trade_id - day.trades[0].id if day and day.trades else -1
    if day is None or not 0 <= index < len(day.trades):
        message = _("Only trades of the latest trading day can be corrected.")
        raise Refusal("unknown_trade", rule.article, message)
    trade = day.trades[index]
    if trade.cancelled:
        raise Refusal("not_allowed", rule.article, _("The trade is cancelled already."))
    if trade.session not in CORRECTABLE_SESSIONS:
        raise not_offered(rule.article)
    if isinstance(rule, AfterClose):
        deadline = request_deadline(rule, trade.at, day.closed_at or venue.closes_at)
        if (command.requested_at or venue.state.now) > deadline:
            raise too_late(rule.article, venue.spell_time(deadline))
    return trade


def _correct(venue: Venue, before: Trade, after: Trade) -> None:
    day = venue.state.day
    assert day is not None
    changes = funds.movements(after)
    for key, amount in funds.movements(before).items():
        changes[key] = changes.get(key, 0) - amount
    for key, amount in changes.items():
        if venue.blocks_funds and amount < 0:
            funds.require_free(venue, key, -amount)

    for key, amount in changes.items():
        if venue.keeps_balances and amount:
            funds.change(venue, key, amount=amount)
    day.trades[before.id - day.trades[0].id] = after
    listing = venue.listings[before.symbol]
    listing.recount([after if trade.id == after.id else trade for trade in listing.trades])
    venue.events.append(TradeCorrected(venue.state.now, before, after))
    if day.closed_at is not None:
        days.publish_prices(venue)
