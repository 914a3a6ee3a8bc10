"""Orders made to meet each other: again and again between two owners, or round a circle."""

from collections import defaultdict
from collections.abc import Iterator

from rulebook.text import gettext as _
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import Scene, accounts_on, names, quantity, size, trades
from surveillance.detection.tape import Account, Deal
from trading.engine.moments import SECOND


def detect(scene: Scene) -> Iterator[Episode]:
    rule = scene.rules.prearranged
    if not any(_is_fitted(scene, deal) for deal in scene.tape.deals):
        return
    between: dict[frozenset[Account], list[Deal]] = defaultdict(list)
    bought: dict[Account, list[Deal]] = defaultdict(list)
    for deal in scene.recent_deals(rule.days):
        if not _is_fitted(scene, deal):
            continue
        buyer, seller = scene.owner(deal, "buy"), scene.owner(deal, "sell")
        if scene.is_today(deal) and (circle := _circle(scene, deal, bought)):
            yield _report_circle(scene, circle)
        bought[buyer].append(deal)
        # Off the book, two parties are allowed to choose each other.
        gap = abs(deal.buy.placed_at - deal.sell.placed_at)
        if deal.is_on_book and gap <= rule.seconds * SECOND:
            between[frozenset((buyer, seller))].append(deal)
    for deals in between.values():
        if len(deals) >= rule.least_trades and scene.is_today(deals[-1]):
            yield _report_pair(scene, deals)


def _is_fitted(scene: Scene, deal: Deal) -> bool:
    """Whether it is large, and negotiated or made of two orders for about just that quantity."""
    accounts = (deal.buy.account, deal.sell.account)
    is_matched = _is_alike(scene, deal.buy.ordered, deal.sell.ordered)
    return (
        (deal.is_negotiated or (is_matched and 2 * deal.quantity > deal.buy.ordered > 0))
        and deal.size >= scene.rules.prearranged.size_multiple * scene.usual_size
        and scene.known.providers.isdisjoint(accounts)
        and scene.owner(deal, "buy") != scene.owner(deal, "sell")
    )


def _wanted(deal: Deal) -> int:
    return deal.buy.ordered or deal.quantity


def _is_alike(scene: Scene, one: int, other: int) -> bool:
    return 100 * abs(one - other) <= scene.rules.prearranged.tolerance_percent * max(one, other)


def _circle(scene: Scene, last: Deal, bought: dict[Account, list[Deal]]) -> list[Deal] | None:
    """The shortest chain of like deals that began with the last one's buyer selling."""
    origin, chains, seen = scene.owner(last, "buy"), [[last]], {last.id}
    for _length in range(1, scene.rules.prearranged.longest_circle):
        longer = []
        for chain in chains:
            for deal in reversed(bought.get(scene.owner(chain[0], "sell"), ())):
                is_earlier = deal.id < chain[0].id and deal.id not in seen
                if is_earlier and _is_alike(scene, _wanted(deal), _wanted(last)):
                    if scene.owner(deal, "sell") == origin:
                        return [deal, *chain]
                    seen.add(deal.id)
                    longer.append([deal, *chain])
        chains = longer
    return None


def _report_circle(scene: Scene, deals: list[Deal]) -> Episode:
    route = [deal.sell.account for deal in deals] + [deals[-1].buy.account]
    sentence = _(
        "About %(quantity)s %(symbol)s, %(times)s times the usual trade, went round from"
        " %(route)s in trades of matching size, and ended with their first owner."
    ) % {
        "quantity": f"{deals[0].quantity:,}",
        "symbol": scene.tape.symbol,
        "times": scene.times_usual(deals[0].size),
        "route": _(" to ").join(names([account]) for account in route),
    }
    return scene.report("prearranged", sentence, {*route, *accounts_on("buy", deals)}, deals)


def _report_pair(scene: Scene, deals: list[Deal]) -> Episode:
    accounts = accounts_on("buy", deals) | accounts_on("sell", deals)
    gap = max(abs(deal.buy.placed_at - deal.sell.placed_at) for deal in deals)
    sentence = _(
        "%(who)s met in %(trades)s for %(quantity)s %(symbol)s, on average %(times)s times the"
        " usual trade, each time with orders of matching size sent within %(seconds)d seconds."
    ) % {
        "who": names(accounts),
        "trades": trades(len(deals)),
        "quantity": f"{quantity(deals):,}",
        "symbol": scene.tape.symbol,
        "times": scene.times_usual(size(deals) // len(deals)),
        "seconds": gap // SECOND + 1,
    }
    return scene.report("prearranged", sentence, accounts, deals)
