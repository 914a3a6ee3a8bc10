"""A security's prices for the day, as they stand once its session has ended."""

from rulebook.prices import carry_forward
from trading.engine import moments
from trading.engine.listing import Listing
from trading.engine.records import DayPrices
from trading.engine.venue import Venue


def day_prices(venue: Venue, listing: Listing) -> DayPrices:
    state, tally = listing.state, listing.tally
    window = venue.rules.closing_price.minutes * moments.MINUTE
    window_starts = (state.session_ended_at or venue.state.now) - window
    carried = carry_forward(
        venue.rules,
        state.previous,
        tick=listing.tick,
        day=tally,
        closing_trades=(
            (trade.price, trade.quantity)
            for trade in listing.trades
            if trade.at >= window_starts and trade.session != "post_trading"
        ),
        best_bid=state.closing_bid,
        best_offer=state.closing_offer,
    )
    return DayPrices(
        symbol=listing.symbol,
        currency=listing.currency,
        tick=listing.tick,
        open=tally.open,
        high=tally.high,
        low=tally.low,
        trades=tally.trades,
        volume=tally.volume,
        turnover=tally.turnover,
        previous_close=state.previous.close,
        carried=carried,
    )
