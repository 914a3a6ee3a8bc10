"""Trades in which the securities stay with their owner."""

from collections import defaultdict
from collections.abc import Iterator

from rulebook.text import gettext as _
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import Scene, accounts_on, names, quantity, size, trades
from surveillance.detection.tape import Account, Deal
from trading.engine.moments import SECOND


def detect(scene: Scene) -> Iterator[Episode]:
    own: dict[Account, list[Deal]] = defaultdict(list)
    own_size: dict[Account, int] = defaultdict(int)
    reached, turnover = set(), 0
    for deal in scene.tape.deals:
        turnover += deal.size
        owner = scene.owner(deal, "buy")
        is_pool = deal.buy.account == deal.sell.account and deal.buy.account in scene.known.pooled
        if owner == scene.owner(deal, "sell") and not is_pool:
            own[owner].append(deal)
            own_size[owner] += deal.size
            # In a busy security, two orders of one owner now and then meet by accident.
            least = scene.rules.same_owner.turnover_percent * (scene.history.turnover or turnover)
            if len(own[owner]) == 1 and _is_stray(scene, deal):
                least = int(least * scene.rules.same_owner.stray_multiple)
            if 100 * own_size[owner] >= least:
                reached.add(owner)
    for owner in sorted(reached):
        yield _report(scene, own[owner], turnover)


def _is_stray(scene: Scene, deal: Deal) -> bool:
    """Whether its orders look unaware of each other: neither sent together nor of one size."""
    if not deal.is_on_book:
        return False
    rule, buy, sell = scene.rules.prearranged, deal.buy, deal.sell
    gap = 100 * abs(buy.ordered - sell.ordered)
    is_alike = gap <= rule.tolerance_percent * max(buy.ordered, sell.ordered)
    return not is_alike and abs(buy.placed_at - sell.placed_at) > rule.seconds * SECOND


def _report(scene: Scene, deals: list[Deal], turnover: int) -> Episode:
    accounts = accounts_on("buy", deals) | accounts_on("sell", deals)
    usual = scene.history.turnover
    values = {
        "who": names(accounts),
        "quantity": f"{quantity(deals):,}",
        "symbol": scene.tape.symbol,
        "trades": trades(len(deals)),
        "share": f"{100 * size(deals) // (usual or turnover):,}",
        "whole": _("a usual day's turnover") if usual else _("the day's turnover so far"),
    }
    sentence = (
        _(
            "%(who)s traded %(quantity)s %(symbol)s with itself in %(trades)s, which made"
            " %(share)s%% of %(whole)s with no change of owner."
        )
        if len(accounts) == 1
        else _(
            "The related accounts %(who)s traded %(quantity)s %(symbol)s with each other in"
            " %(trades)s, which made %(share)s%% of %(whole)s with no change of owner."
        )
    )
    return scene.report("same_owner", sentence % values, accounts, deals)
