"""Telling a price that somebody made from one that the market found.

Where trades are days apart, the last price is stale and a jump from it says little. But a price
that is off the trades before it, and that the next ones leave again, was never the market's.
"""

from collections.abc import Iterable
from decimal import Decimal
from itertools import chain, groupby, islice
from operator import attrgetter

from rulebook.surveillance_schema import PriceDetector
from rulebook.text import gettext as _
from surveillance.detection.baseline import rank
from surveillance.detection.scene import Scene
from surveillance.detection.tape import SIGN, Deal, move, pushing_side
from trading.engine import moments

MATCHES_BEFORE = 3
MATCHES_AFTER = 3


def is_plain(scene: Scene, rule: PriceDetector, change: int, first: Deal) -> bool:
    """Whether a move that began with this deal is too large to wait for the next trades."""
    usual = scene.usual_step(first)
    if not scene.follows_todays_price(first):
        if not usual:
            return False
        usual = int(usual * scene.rules.stale_multiple)
    return scene.is_unusual(rule, change, usual, first)


def undoing(scene: Scene, deals: list[Deal], start: int, least: int) -> Deal | None:
    """The trade that showed the move from `start` to the last of these to be a spike, if any."""
    peak, rules = deals[-1], scene.rules
    sign = SIGN[pushing_side(peak.price - start)]

    def is_behind(price: int, times: Decimal | int = 1) -> bool:
        return 100 * sign * move(price, peak.price) >= rules.undone_percent * least * times

    past = () if scene.tape.is_adjusted else scene.history.trades
    earlier = (d for d in chain(reversed(scene.priced), past) if d.sequence < deals[0].sequence)
    before = [sign * deal.price for deal in _matches(earlier, MATCHES_BEFORE)]
    if before and not is_behind(abs(rank(before))):
        return None  # the odd one was the last price, and this is the way back
    # News explains a move that lasts, but one that does not only as far as prices overshoot.
    times = min(scene.allowance(deals[0]), rules.news_multiple)
    later = (deal for deal in chain(scene.priced, scene.later) if deal.sequence > peak.sequence)
    return next((d for d in _matches(later, MATCHES_AFTER) if is_behind(d.price, times)), None)


def sequel(scene: Scene, back: Deal | None) -> str:
    """A sentence to follow the alert's own."""
    if back is None:
        return ""
    when = f"{moments.to_datetime(back.at, scene.zone):%Y-%m-%d %H:%M:%S}"
    values = {"time": when, "price": scene.price(back.price)}
    return " " + _("By %(time)s it was back at %(price)s.") % values


def _matches(deals: Iterable[Deal], count: int) -> list[Deal]:
    """One deal of each order or auction."""
    return [next(own) for _key, own in islice(groupby(deals, attrgetter("sequence")), count)]
