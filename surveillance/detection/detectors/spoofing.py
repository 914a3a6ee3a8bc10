"""Large orders shown on one side, and withdrawn once their owner has traded on the other."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import attrgetter

from rulebook.terms import Side
from rulebook.text import gettext as _
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import Scene, accounts_on, names, quantity, traded
from surveillance.detection.tape import Deal, Placing
from trading.engine.moments import MINUTE, NEVER, SECOND

_ENDED, _PLACED = attrgetter("ended_at"), attrgetter("at")


def detect(scene: Scene) -> Iterator[Episode]:
    for (owner, side), deals in scene.dealings.items():
        shown = [each for each in scene.placings.get(owner, ()) if each.shown]
        own = [each for each in shown if each.side == side]
        withdrawn = [each for each in shown if each.side != side and _is_fleeting(scene, each)]
        withdrawn.sort(key=_ENDED)
        rounds = [
            (deal, baits)
            for deal in (deals if withdrawn else ())
            if (baits := _baits(scene, deal, withdrawn))
            and _is_lopsided(scene, deal, side, baits, own)
        ]
        if rounds:
            yield _report(scene, side, rounds)


def _is_fleeting(scene: Scene, placing: Placing) -> bool:
    rule = scene.rules.spoofing
    return (
        placing.is_withdrawn
        and 100 * placing.filled <= rule.tolerance_percent * placing.quantity
        and (placing.ended_at or NEVER) - placing.at <= rule.minutes * MINUTE
    )


def _baits(scene: Scene, deal: Deal, withdrawn: list[Placing]) -> list[Placing]:
    """Those that stood at the deal, or until just before its auction, if they are large."""
    rule = scene.rules.spoofing
    reach = rule.seconds * SECOND
    since, until = (deal.at - reach, deal.at) if deal.taker is None else (deal.at, deal.at + reach)
    near = withdrawn[
        bisect_left(withdrawn, since, key=_ENDED) : bisect_right(withdrawn, until, key=_ENDED)
    ]
    moment = deal.sequence
    if near and deal.taker is None:  # only what stood together counts, not each amendment anew
        moment = max(near, key=attrgetter("shown")).last_sequence
    baits = [each for each in near if each.sequence < moment <= each.last_sequence]
    shown = sum(each.shown for each in baits)
    if not baits or shown * deal.price < rule.size_multiple * scene.usual_size:
        return []
    return baits if _book_percent(baits) >= rule.book_percent else []


def _book_percent(baits: list[Placing]) -> int:
    shown = sum(each.shown for each in baits)
    return 100 * shown // (shown + max(each.depth for each in baits))


def _is_lopsided(
    scene: Scene, deal: Deal, side: Side, baits: list[Placing], own: list[Placing]
) -> bool:
    """A market maker also withdraws after a trade, but it showed both sides, at its usual size."""
    standing = (
        each.shown
        for each in own[: bisect_right(own, deal.at, key=_PLACED)]
        if (each.ended_at or NEVER) >= deal.at
    )
    meant = max(sum(standing), deal.quantity)
    rule, shown = scene.rules.spoofing, sum(each.shown for each in baits)
    if shown < rule.imbalance_multiple * meant:
        return False
    accounts = {deal.leg(side).account, *(each.account for each in baits)}
    habit = scene.usual_order(accounts, deal, 75)  # a quote that leans is larger than most
    return shown * deal.price >= rule.habit_multiple * habit


def _report(scene: Scene, side: Side, rounds: list[tuple[Deal, list[Placing]]]) -> Episode:
    deals = [deal for deal, _baits in rounds]
    every = {(each.order_id, each.sequence): each for _deal, baits in rounds for each in baits}
    deal, largest = max(rounds, key=lambda found: sum(each.shown for each in found[1]))
    shown = sum(each.shown for each in largest)
    accounts = accounts_on(side, deals) | {each.account for each in every.values()}
    sentence = _(
        "%(who)s showed %(orders)s for up to %(shown)s %(symbol)s, %(times)s times the usual trade"
        " and %(share)d%% of that side of the book, %(traded)s %(quantity)s on the other side, and"
        " withdrew what it had shown within %(seconds)d seconds of trading."
    ) % {
        "who": names(accounts),
        "orders": _("offers") if side == "buy" else _("bids"),
        "shown": f"{shown:,}",
        "symbol": scene.tape.symbol,
        "times": scene.times_usual(shown * deal.price),
        "share": _book_percent(largest),
        "traded": traded(side),
        "quantity": f"{quantity(deals):,}",
        "seconds": max(abs(_ENDED(each) - deal.at) for each in largest) // SECOND + 1,
    }
    return scene.report("spoofing", sentence, accounts, deals, list(every.values()))
