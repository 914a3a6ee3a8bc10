"""One owner moving the price just when it is taken as the day's first or last."""

from collections.abc import Iterator
from typing import NamedTuple

from rulebook.terms import Side
from rulebook.text import gettext as _
from surveillance.detection import spikes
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
from surveillance.detection.tape import OTHER, SIGN, Deal, move
from trading.engine.moments import MINUTE

OPENING = 2 * MINUTE  # from the first trade
PAYING_UP_PERCENT = 70  # of the usual move: one price may be all there was, but several are chosen


class Push(NamedTuple):
    """An owner's deals up to its furthest price."""

    side: Side
    deals: list[Deal]
    start: int

    @property
    def change(self) -> int:
        return move(self.start, self.deals[-1].price)


def detect(today: Scene) -> Iterator[Episode]:
    for scene in today.with_hindsight():
        tape, deals, window = scene.tape, scene.priced, scene.rules.marking.minutes * MINUTE
        if deals and tape.opened_at and deals[0].at <= tape.opened_at + 2 * window:
            yield from _at_the_open(scene, [d for d in deals if d.at <= deals[0].at + OPENING])
        if ends := tape.ended_at:
            yield from _at_the_close(scene, [d for d in deals if ends - window <= d.at <= ends])


def _at_the_open(scene: Scene, opening: list[Deal]) -> Iterator[Episode]:
    """Prices move overnight for honest reasons, but those moves outlast the next few trades."""
    for push in _pushes(scene, opening):
        if back := _undoing(scene, push):
            yield _report(scene, push, _("at the opening"), back)


def _at_the_close(scene: Scene, closing: list[Deal]) -> Iterator[Episode]:
    rule = scene.rules.marking
    for push in _pushes(scene, closing):
        kept = SIGN[push.side] * move(push.start, closing[-1].price)
        if 2 * kept < abs(push.change):
            continue
        is_plain = spikes.is_plain(scene, rule, min(kept, abs(push.change)), push.deals[0])
        back = None if is_plain else _undoing(scene, push)
        if is_plain or back:
            yield _report(scene, push, _("in the session's last %d minutes") % rule.minutes, back)


def _pushes(scene: Scene, deals: list[Deal]) -> Iterator[Push]:
    """The moves among these deals that were mostly one owner's doing."""
    rule = scene.rules.marking
    for (_owner, side), dealt in scene.by_owner(deals).items():
        sign, own = SIGN[side], [deal for deal in dealt if deal.taker != OTHER[side]]
        if not own:
            continue
        furthest = max(sign * deal.price for deal in own)
        while sign * own[-1].price < furthest:
            own.pop()
        push = Push(side, own, _auction(deals, own[0])[0].previous or own[-1].price)
        change = sign * push.change
        if change <= 0 or change < 100 * rule.least_percent:
            continue
        share = sum(sign * _step(deals, deal) for deal in own)
        alone = max(sign * deal.beyond_others(push.start) for deal in own)
        is_own_doing = 100 * share >= rule.share_percent * change
        if is_own_doing and 100 * alone >= rule.alone_percent * change:
            yield push


def _auction(deals: list[Deal], deal: Deal) -> list[Deal]:
    """All the deals of its auction, or else itself."""
    if deal.taker:
        return [deal]
    return [each for each in deals if each.at == deal.at and each.taker is None]


def _step(deals: list[Deal], deal: Deal) -> int:
    """An auction's move is shared out by quantity."""
    together = _auction(deals, deal)
    return sum(each.step for each in together) * deal.quantity // quantity(together)


def _undoing(scene: Scene, push: Push) -> Deal | None:
    rule, usual = scene.rules.marking, scene.history.step
    if usual and len({deal.price for deal in push.deals}) > 1:
        usual = max(usual * PAYING_UP_PERCENT // 100, 1)
    least = scene.least_move(rule, usual, push.start)
    if abs(push.change) < least:
        return None
    return spikes.undoing(scene, push.deals, push.start, least)


def _report(scene: Scene, push: Push, when: str, back: Deal | None) -> Episode:
    accounts = accounts_on(push.side, push.deals)
    told = _(
        "%(who)s %(traded)s %(quantity)s %(symbol)s %(when)s and moved its price %(direction)s"
        " %(move)s to %(price)s, %(usual)s between trades."
    ) % {
        "who": names(accounts),
        "traded": traded(push.side),
        "quantity": f"{quantity(push.deals):,}",
        "symbol": scene.tape.symbol,
        "when": when,
        "direction": direction(push.change),
        "move": percent(push.change),
        "price": scene.price(push.deals[-1].price),
        "usual": against_usual(scene.history.step),
    }
    return scene.report("marking", told + spikes.sequel(scene, back), accounts, push.deals)
