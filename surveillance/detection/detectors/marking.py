"""One owner moving the price just when it is taken as the day's first or last."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from rulebook.text import gettext as _
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import (
    Scene,
    accounts_on,
    against_usual,
    direction,
    names,
    percent,
    quantity,
    traded,
)
from surveillance.detection.tape import SIGN, Account, Deal, move, pushing_side
from trading.engine.moments import MINUTE

SOON_TRADES = 5


def detect(scene: Scene) -> Iterator[Episode]:
    tape, window = scene.tape, scene.rules.marking.minutes * MINUTE
    deals = tape.priced
    if deals and tape.opened_at and deals[0].at <= tape.opened_at + 2 * window:
        yield from _at_the_open(scene, deals)
    if tape.ended_at:
        closing = [deal for deal in deals if tape.ended_at - window <= deal.at <= tape.ended_at]
        if closing:
            yield from _at_the_close(scene, closing)


def _at_the_open(scene: Scene, deals: list[Deal]) -> Iterator[Episode]:
    """Prices move overnight for honest reasons, but those moves outlast the next few trades."""
    first = [deal for deal in deals if deal.at <= deals[0].at + MINUTE]
    start, usual = first[0].previous, scene.history.step
    if not start:
        return
    peak = max(reversed(first), key=lambda deal: abs(deal.price - start))
    opening, price = first[: first.index(peak) + 1], peak.price
    if not (own := _pushed(scene, opening, start, usual)):
        return
    sign = SIGN[pushing_side(price - start)]
    others = (deal for deal in deals[len(opening) :] if deal.at > peak.at)
    later = list(islice(others, SOON_TRADES))
    back = next((deal for deal in later if sign * (2 * deal.price - price - start) <= 0), None)
    if back:
        sentence = _(
            "%(who)s %(traded)s %(quantity)s %(symbol)s at the opening and moved its price"
            " %(direction)s %(move)s to %(price)s, %(usual)s, and by %(time)s it was back at"
            " %(back)s."
        )
        values = {"time": scene.clock(back.at), "back": scene.price(back.price)}
        yield _report(scene, sentence, values, own, start, price, usual)


def _at_the_close(scene: Scene, closing: list[Deal]) -> Iterator[Episode]:
    start, usual = closing[0].previous, scene.usual_step(closing[0])
    if start and (own := _pushed(scene, closing, start, usual)):
        sentence = _(
            "%(who)s %(traded)s %(quantity)s %(symbol)s in the session's last %(minutes)d minutes"
            " and moved its last price %(direction)s %(move)s to %(price)s, %(usual)s between"
            " trades."
        )
        values = {"minutes": scene.rules.marking.minutes}
        yield _report(scene, sentence, values, own, start, closing[-1].price, usual)


def _pushed(scene: Scene, deals: list[Deal], start: int, usual: int) -> list[Deal]:
    """If the move is unusual and mostly one owner's doing, that owner's deals."""
    rule, change = scene.rules.marking, move(start, deals[-1].price)
    if not scene.is_unusual(rule, change, usual, deals[-1]):
        return []
    side = pushing_side(change)
    auction = [deal for deal in deals if deal.taker is None]
    auction_steps = sum(deal.step for deal in auction)
    pushes: Counter[Account] = Counter()
    for deal in deals:
        if deal.taker == side:
            pushes[scene.owner(deal, side)] += SIGN[side] * deal.step
        elif deal.taker is None:  # an auction's move is shared out by quantity
            share = auction_steps * deal.quantity // quantity(auction)
            pushes[scene.owner(deal, side)] += SIGN[side] * share
    for owner, push in pushes.most_common(1):
        if 100 * push >= rule.share_percent * abs(change):
            own = [deal for deal in deals if scene.owner(deal, side) == owner]
            alone = max((deal.beyond_others(start) for deal in own), key=abs)
            if 100 * abs(alone) >= rule.alone_percent * abs(change):
                return own
    return []


def _report(
    scene: Scene,
    sentence: str,
    values: dict[str, str] | dict[str, int],
    own: list[Deal],
    start: int,
    price: int,
    usual: int,
) -> Episode:
    change = move(start, price)
    side = pushing_side(change)
    accounts = accounts_on(side, own)
    told = sentence % {
        "who": names(accounts),
        "traded": traded(side),
        "quantity": f"{quantity(own):,}",
        "symbol": scene.tape.symbol,
        "direction": direction(change),
        "move": percent(change),
        "price": scene.price(price),
        "usual": against_usual(usual),
        **values,
    }
    return scene.report("marking", told, accounts, own)
