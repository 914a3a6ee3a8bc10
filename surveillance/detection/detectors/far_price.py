"""Trades and orders at prices far from the last one, with no news to explain it."""

from collections import defaultdict
from collections.abc import Iterator

from rulebook.text import gettext as _
from surveillance.detection import spikes
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import (
    Scene,
    accounts_on,
    against_usual,
    names,
    percent,
    quantity,
)
from surveillance.detection.tape import WHOLE, Account, Deal, Placing, move


def detect(scene: Scene) -> Iterator[Episode]:
    for each in scene.with_hindsight():
        yield from _trades(each)
    yield from _orders(scene)


def _trades(scene: Scene) -> Iterator[Episode]:
    rule, history = scene.rules.far_price, scene.history
    before = history.days[-1] if history.days and not scene.tape.is_adjusted else []
    left: int | None = None  # the price that a far trade left behind: going back to it is normal
    for deals in (before, scene.tape.deals):
        for group in _by_order(deals):
            start, last = group[0].previous, group[-1]
            if not start or abs(move(start, last.price)) < 100 * rule.least_percent:
                continue
            gap, least = _gap(group, start), scene.least_move(rule, history.step, start)
            if abs(gap) < least:
                continue
            if left and abs(last.price - left) < abs(last.price - start):
                left = None
                continue
            if last.sets_price:
                left = left or start
            if deals is before:
                continue
            if spikes.is_plain(scene, rule, gap, last):
                yield _report(scene, group, start, None)
            elif back := spikes.undoing(scene, group, start, least):
                yield _report(scene, group, start, back)


def _gap(deals: list[Deal], start: int) -> int:
    return min(
        (deal.beyond_others(start) for deal in deals if deal.price == deals[-1].price), key=abs
    )


def _by_order(deals: list[Deal]) -> list[list[Deal]]:
    """An order that sweeps the book, or an auction, makes its move in several small steps."""
    groups: dict[tuple[int, int], list[Deal]] = defaultdict(list)
    for deal in deals:
        if deal.sets_price:
            groups[deal.sequence, deal.leg(deal.taker).order_id if deal.taker else 0].append(deal)
        elif deal.session == "reported":
            groups[deal.sequence, -deal.id].append(deal)
    return list(groups.values())


def _report(scene: Scene, deals: list[Deal], start: int, back: Deal | None) -> Episode:
    price = deals[-1].price
    far = [deal for deal in deals if 2 * abs(deal.price - start) >= abs(price - start)]
    buyers, sellers = accounts_on("buy", far), accounts_on("sell", far)
    sentence = _(
        "%(buyers)s bought %(quantity)s %(symbol)s from %(sellers)s at %(price)s, %(move)s"
        " %(where)s the last price of %(start)s, %(usual)s between trades."
    ) % {
        "buyers": names(buyers),
        "quantity": f"{quantity(far):,}",
        "symbol": scene.tape.symbol,
        "sellers": names(sellers),
        "price": scene.price(price)
        if far[0].price == price
        else _("prices as far as %s") % scene.price(price),
        "move": percent(move(start, price)),
        "where": _("above") if price > start else _("below"),
        "start": scene.price(start),
        "usual": against_usual(scene.history.step),
    }
    return scene.report("far_price", sentence + spikes.sequel(scene, back), buyers | sellers, far)


def _orders(scene: Scene) -> Iterator[Episode]:
    least = int(scene.rules.far_price.order_percent * 100)
    least_gap = scene.rules.least_ticks * scene.tape.tick
    far: dict[Account, list[Placing]] = defaultdict(list)
    for placing in scene.tape.placings:
        if placing.shown and placing.price and placing.last_price:
            gap = abs(placing.price - placing.last_price)
            if gap >= least_gap and gap * WHOLE >= least * placing.last_price:
                far[placing.account].append(placing)
    for account, placings in far.items():
        price, start = placings[0].price or 0, placings[0].last_price or 1
        sentence = _(
            "%(who)s placed an order in %(symbol)s at %(price)s, %(move)s away from the last price"
            " of %(start)s (such orders that day: %(count)d)."
        ) % {
            "who": names([account]),
            "symbol": scene.tape.symbol,
            "price": scene.price(price),
            "move": percent(move(start, price)),
            "start": scene.price(start),
            "count": len(placings),
        }
        yield scene.report("far_price", sentence, [account], placings=placings)
