"""An account that sends very many orders and amendments for each trade that it makes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from rulebook.text import gettext as _
from surveillance.detection.baseline import LEAST_SAMPLE, rank
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import Scene, names, trades
from surveillance.detection.tape import Account, Placing


def detect(scene: Scene) -> Iterator[Episode]:
    rule, tape = scene.rules.excessive_orders, scene.tape
    busy = {account for account, count in tape.order_counts.items() if count >= rule.least_orders}
    placings: dict[Account, list[Placing]] = defaultdict(list)
    for placing in tape.placings if busy else ():
        if placing.account in busy:
            placings[placing.account].append(placing)
    for account, own in placings.items():
        habit = _habit(scene, account)
        allowed = rule.provider_multiple if account in scene.known.providers else 1
        most = int(max(rule.orders_per_trade * allowed, rule.habit_multiple * habit))
        dealt = [
            deal.sequence
            for deal in tape.deals
            if deal.is_on_book and account in (deal.buy.account, deal.sell.account)
        ]
        for count in range(len(own), rule.least_orders - 1, -1):
            made = bisect_right(dealt, own[count - 1].sequence)
            if count > most * max(made, 1):
                yield _report(scene, own[:count], made, most)
                break


def _habit(scene: Scene, account: Account) -> int:
    """Its usual orders per trade in this security, if it is regularly there."""
    days = scene.history.orders_per_trade.get(account, [])
    ratios = [orders // max(made, 1) for orders, made in days]
    return rank(ratios, 75) if len(days) >= LEAST_SAMPLE else 0


def _report(scene: Scene, placings: list[Placing], made: int, most: int) -> Episode:
    account = placings[0].account
    sentence = _(
        "%(who)s sent %(orders)s orders and amendments in %(symbol)s by %(time)s and made"
        " %(trades)s, where more than %(most)s for each trade is unusual for it."
    ) % {
        "who": names([account]),
        "orders": f"{len(placings):,}",
        "symbol": scene.tape.symbol,
        "time": scene.clock(placings[-1].at),
        "trades": trades(made),
        "most": f"{most:,}",
    }
    return scene.report("excessive_orders", sentence, [account], placings=placings)
