"""One owner walking the price up or down, order after order."""

from collections.abc import Iterator
from itertools import chain, groupby

from rulebook.terms import Side
from rulebook.text import gettext as _
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import (
    Scene,
    accounts_on,
    against_usual,
    average_price,
    direction,
    names,
    percent,
    quantity,
    traded,
)
from surveillance.detection.tape import OTHER, SIGN, Deal, move

LONGEST_RUN = 30  # orders
WITHOUT_TURNING = 2  # a large investor moves the price too, so it takes this many times the move


def detect(scene: Scene) -> Iterator[Episode]:
    if not scene.tape.deals:
        return
    recent = scene.recent_deals(scene.rules.ramping.days)
    dealings = scene.by_owner(deal for deal in recent if deal.sets_price)
    active = {owner for owner, _side in scene.dealings}
    for (owner, side), deals in dealings.items():
        if owner not in active or len(deals) < scene.rules.ramping.least_orders:
            continue
        opposite, found = dealings.get((owner, OTHER[side]), []), None
        for run in _runs(scene, side, [deal for deal in deals if deal.taker != OTHER[side]]):
            turned = _turned(side, run, opposite)
            is_far = _is_unusual(scene, run, WITHOUT_TURNING)
            if (turned or is_far) and scene.is_today((turned or run)[-1]):
                found = _report(scene, side, run, turned)
        if found:
            yield found


def _runs(scene: Scene, side: Side, deals: list[Deal]) -> Iterator[list[Deal]]:
    """For each order, the longest run up to it that is unusual and mostly its owner's doing."""
    rule, sign, first = scene.rules.ramping, SIGN[side], 0
    orders = [list(own) for _id, own in groupby(deals, lambda deal: deal.leg(side).order_id)]
    if len(orders) < rule.least_orders:
        return
    least = scene.least_move(rule, scene.history.day_move, deals[0].price)
    starts = [own[0].previous or own[0].price for own in orders]
    steps = [sign * move(start, own[-1].price) for start, own in zip(starts, orders, strict=True)]
    for last, own in enumerate(orders):
        if last and sign * (own[-1].price - orders[last - 1][-1].price) < 0:
            first = last
        for start in range(max(first, last - LONGEST_RUN), last - rule.least_orders + 2):
            change = sign * move(starts[start], own[-1].price)
            if change < least or steps[start] <= 0:
                continue
            pushes = [step for step in steps[start : last + 1] if step > 0]
            run = list(chain.from_iterable(orders[start : last + 1]))
            if (
                len(pushes) >= rule.least_orders
                and 100 * sum(pushes) >= rule.share_percent * change
                and _is_unusual(scene, run, 1)
            ):
                yield run
                break


def _change(run: list[Deal]) -> int:
    return move(run[0].previous or run[0].price, run[-1].price)


def _is_unusual(scene: Scene, run: list[Deal], times: int) -> bool:
    usual = scene.history.day_move
    return scene.is_unusual(scene.rules.ramping, abs(_change(run)) // times, usual, run[-1])


def _turned(side: Side, run: list[Deal], opposite: list[Deal]) -> list[Deal]:
    """Its later deals the other way at the prices it made, if they undo half the run or more."""
    paid = average_price(run)
    later = [
        deal for deal in opposite if deal.id > run[-1].id and SIGN[side] * (deal.price - paid) >= 0
    ]
    return later if 2 * quantity(later) >= quantity(run) else []


def _report(scene: Scene, side: Side, run: list[Deal], turned: list[Deal]) -> Episode:
    accounts = accounts_on(side, run) | accounts_on(OTHER[side], turned)
    values = {
        "who": names(accounts),
        "symbol": scene.tape.symbol,
        "direction": direction(SIGN[side]),
        "move": percent(_change(run)),
        "price": scene.price(run[-1].price),
        "orders": len({deal.leg(side).order_id for deal in run}),
        "usual": against_usual(scene.history.day_move),
        "traded": traded(OTHER[side]),
        "quantity": f"{quantity(turned):,}",
    }
    sentence = (
        _(
            "%(who)s walked %(symbol)s %(direction)s %(move)s to %(price)s with %(orders)d orders,"
            " %(usual)s in a day, and then %(traded)s %(quantity)s at the prices it had made."
        )
        if turned
        else _(
            "%(who)s walked %(symbol)s %(direction)s %(move)s to %(price)s with %(orders)d orders,"
            " %(usual)s in a day."
        )
    )
    return scene.report("ramping", sentence % values, accounts, run + turned)
