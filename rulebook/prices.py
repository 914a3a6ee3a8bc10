"""A day's closing price and next reference price."""

from collections.abc import Iterable

from msgspec import Struct

from rulebook.schema import Rulebook
from rulebook.tally import Tally as Tally


class Carried(Struct, frozen=True):
    """The prices that one day hands to the next."""

    close: int | None = None
    average: int | None = None
    reference: int | None = None
    idle_days: int = 0


def carry_forward(
    rules: Rulebook,
    previous: Carried,
    *,
    tick: int,
    day: Tally,
    closing_trades: Iterable[tuple[int, int]],
    best_bid: int | None,
    best_offer: int | None,
) -> Carried:
    """Settle a day's prices. `closing_trades` are the closing window's prices and quantities."""
    rounding = rules.average_price.rounding
    average = day.average(tick, rounding)
    if average is None:
        return _without_trades(rules, previous, best_bid, best_offer)
    close = day.last
    if rules.closing_price.method == "closing_average":
        window = Tally()
        for price, quantity in closing_trades:
            window.add(price, quantity, 0)
        close = window.average(tick, rounding) or average
    sources = {"close": close, "average": average, "last_trade_or_quote": day.last}
    return Carried(close, average, sources[rules.reference_price.source])


def _without_trades(
    rules: Rulebook, previous: Carried, best_bid: int | None, best_offer: int | None
) -> Carried:
    rule, reference = rules.reference_price, previous.reference
    if rule.source == "last_trade_or_quote" and reference is not None:
        if best_bid is not None and best_bid > reference:
            return Carried(previous.close, previous.average, best_bid)
        if best_offer is not None and best_offer < reference:
            return Carried(previous.close, previous.average, best_offer)
    idle_days = previous.idle_days + 1
    if rule.lapses_after_days is not None and idle_days >= rule.lapses_after_days:
        reference = None
    return Carried(previous.close, previous.average, reference, idle_days)
