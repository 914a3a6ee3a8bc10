"""How loans join the engine. Offers about them come in through `trading.engine.offers`."""

from collections.abc import Iterator

from trading.engine.listing import Listing
from trading.engine.loans import basket_book, commands, confirmations, history, limits, prices
from trading.engine.mechanism import Mechanism
from trading.engine.records import CorporateAction
from trading.engine.venue import Venue


def _deadlines(venue: Venue) -> Iterator[int]:
    if (at := basket_book.executes_at(venue)) and at > venue.state.now:
        yield at


def _run_due(venue: Venue) -> None:
    history.watch_all(venue)
    history.follow_corrections(venue)
    if (at := basket_book.executes_at(venue)) and at <= venue.state.now:
        _close_basket(venue)
    else:
        basket_book.remove_stale(venue)
        basket_book.match_resting(venue)


def _close_basket(venue: Venue) -> None:
    basket_book.end(venue, venue.state.loans.bids.values(), "expired")
    confirmations.execute_agreed(venue)


def _begin_day(venue: Venue) -> None:
    for part in (history, prices, limits, confirmations):
        part.begin_day(venue)


def _close_day(venue: Venue) -> None:
    _close_basket(venue)  # staff may end the day before the time of execution
    confirmations.close_day(venue)
    history.close_day(venue)


def _withdraw(venue: Venue, member: str, broker: str | None) -> None:
    own = [bid for bid in venue.state.loans.bids.values() if bid.owner.member == member]
    basket_book.end(venue, (bid for bid in own if broker in (None, bid.owner.broker)), "removed")


def _before_corporate_action(venue: Venue, listing: Listing, action: CorporateAction) -> None:
    confirmations.follow_corporate_action(venue, listing, action)
    if action.kind == "split":
        history.follow_split(venue, listing.symbol, action)


LOANS = Mechanism(
    handlers={
        commands.ConfirmLoan: confirmations.confirm,
        commands.ResolveLoan: confirmations.resolve,
        commands.EnterBasketBid: basket_book.enter,
        commands.CancelBasketBid: basket_book.cancel,
        commands.SetBasketLimits: limits.set_limits,
        commands.PermitRepos: prices.permit,
        commands.SetBasket: prices.set_basket,
        commands.SetCentralBankPrices: prices.set_central_bank_prices,
    },
    deadlines=_deadlines,
    run_due=_run_due,
    after_order=history.after_order,
    follows_orders=history.watches_quotes,
    after_definition=prices.publish,
    begin_day=_begin_day,
    close_day=_close_day,
    withdraw=_withdraw,
    before_corporate_action=_before_corporate_action,
)
