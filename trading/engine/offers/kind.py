"""What a kind of offer supplies. To add one, list it in `kinds.KINDS` and `records.AnyTerms`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from rulebook.schema import Rulebook
from rulebook.tables import Rule
from trading.engine.offers.records import Offer, Operation
from trading.engine.offers.terms import Particulars
from trading.engine.records import Party
from trading.engine.venue import Venue

_SESSION_PHASES = ("continuous", "interruption")


class Checked(NamedTuple):
    particulars: Particulars
    needs: Mapping[str, int]  # by asset: what to block on the sender's account


class Outcome(NamedTuple):
    result: int | None  # the number of the trade or loan
    operation: Operation = "conclusion"


def in_trading_session(venue: Venue, particulars: Particulars) -> bool:
    """Whether the security's session runs, or without one any security's. A halt ends none."""
    if particulars.symbol:
        return venue.listings[particulars.symbol].state.phase in _SESSION_PHASES
    return any(each.state.phase in _SESSION_PHASES for each in venue.listings.values())


@dataclass(frozen=True, kw_only=True)
class OfferKind:
    # The table that switches it on. Refusals cite its article, or without it this setting.
    rule: Callable[[Rulebook], Rule | None]
    setting: str
    # Given the sender, the recipient's code and the terms. It refuses or answers, changing nothing.
    check: Callable[[Venue, Party, str, Any], Checked]
    # Given the taker, with the sender's holds already freed. It refuses before it changes anything,
    # and the holds are then put back. It checks the taker's rights and funds.
    accept: Callable[[Venue, Offer, Party], Outcome]
    # While false, no such offer is taken and the open ones expire. None outlives the day's close.
    in_session: Callable[[Venue, Particulars], bool] = in_trading_session
    # Asked after every command but an order: true removes an offer that has lost its subject.
    is_moot: Callable[[Venue, Offer], bool] = lambda _venue, _offer: False
