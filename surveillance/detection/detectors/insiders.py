"""Trading ahead of news that moves the price, and by listed insiders when they may not."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from rulebook.terms import Side
from rulebook.text import gettext as _
from surveillance.detection.baseline import LEAST_SAMPLE, rank
from surveillance.detection.episodes import Episode
from surveillance.detection.knowledge import Insider, News
from surveillance.detection.scene import (
    DAY,
    Scene,
    accounts_on,
    direction,
    names,
    percent,
    quantity,
    size,
    traded,
    trades,
)
from surveillance.detection.tape import OTHER, SIDES, SIGN, WHOLE, Account, Deal, pushing_side
from trading.engine import moments

LONGEST_WAIT = 21 * DAY  # for a thin security to trade after its news
ANSWER_DAYS = 3


def detect_in_closed_period(scene: Scene) -> Iterator[Episode]:
    day, periods = scene.tape.day, scene.known.closed_periods
    period = next(
        (each for each in periods if each.first_day <= day <= (each.last_day or day)), None
    )
    if period is None:
        return
    insiders = scene.known.insiders_on(day)
    found: dict[Insider, list[tuple[Side, Deal]]] = defaultdict(list)
    for (owner, side), deals in scene.by_owner(scene.tape.deals).items():
        if owner in insiders:
            found[insiders[owner]] += [(side, deal) for deal in deals]
    for insider, legs in found.items():
        accounts = {deal.leg(side).account for side, deal in legs}
        sides = {side for side, _deal in legs}
        deals = list({deal.id: deal for _side, deal in legs}.values())
        sentence = _(
            "%(who)s %(traded)s %(quantity)s %(symbol)s in %(trades)s for the listed insider"
            " %(name)s, or someone related, in the closed period that began on %(first)s."
        ) % {
            "who": names(accounts),
            "traded": traded(*sides) if len(sides) == 1 else _("bought and sold"),
            "quantity": f"{quantity(deals):,}",
            "symbol": scene.tape.symbol,
            "trades": trades(len(deals)),
            "name": insider.name,
            "first": period.first_day,
        }
        yield scene.report("closed_period", sentence, accounts, deals)


def detect_before_disclosure(scene: Scene) -> Iterator[Episode]:
    """The market's answer to the news says which way an informed person would have traded."""
    today = scene.tape.priced
    for news in scene.known.news:
        if not today or not news.at <= today[-1].at <= news.at + LONGEST_WAIT:
            continue
        if change := _reaction(scene, news, today):
            yield from _informed(scene, news, change)


def _reaction(scene: Scene, news: News, today: list[Deal]) -> int:
    """The first unusual move from the price before the news, on the next days with trades."""
    rule, level = scene.rules.before_disclosure, WHOLE * WHOLE
    days = [deals for deals in scene.history.days if deals[-1].at >= news.at]
    if len(days) >= ANSWER_DAYS:
        return 0
    least = scene.least_move(rule, scene.history.day_move, today[0].price)
    for deals in [*days, today]:
        after = [deal for deal in deals if deal.at >= news.at]
        # Day by day from each one's own reference, which allows for dividends and splits.
        start, base = after[0].previous or after[0].price, level
        for deal in after:
            level = base * deal.price // start
            if abs(change := level // WHOLE - WHOLE) >= least:
                return change if deals is today else 0
    return 0


def _informed(scene: Scene, news: News, change: int) -> Iterator[Episode]:
    rule, side = scene.rules.before_disclosure, pushing_side(change)
    since = news.at - rule.days * DAY
    every = [deal for tape in [*scene.history.tapes, scene.tape] for deal in tape.deals]
    dealings = scene.by_owner(deal for deal in every if since <= deal.at < news.at)
    habits, rare = _habits(scene, [deal for deal in every if deal.at < since], since)
    insiders = scene.known.insiders_on(moments.to_datetime(news.at, scene.zone).date())
    deals: list[Deal] = []
    listed = []
    for (owner, own_side), own in dealings.items():
        net = size(own) - size(dealings.get((owner, OTHER[side]), ()))
        if own_side != side or net <= 0:
            continue
        if owner in insiders:
            listed.append(insiders[owner].name)
            deals += own
            continue
        least = rule.size_multiple * (1 if _is_urgent(side, own) else rule.patient_multiple)
        usual = max(least * scene.usual_size, rule.habit_multiple * habits[owner])
        if rare and net >= max(int(usual), rare, size(own) // 2):
            deals += own
    if deals:
        yield _report(scene, news, change, deals, listed)


def _is_urgent(side: Side, deals: list[Deal]) -> bool:
    """Who knows what is coming cannot wait to be met, and comes back for more."""
    taken: Counter[int] = Counter()
    for deal in deals:
        if deal.taker != OTHER[side]:
            taken[deal.leg(side).order_id or -deal.id] += deal.size
    return 2 * taken.total() >= size(deals) and 4 * max(taken.values()) <= 3 * taken.total()


def _habits(scene: Scene, deals: list[Deal], until: int) -> tuple[Counter[Account], int]:
    """The largest position that each owner built in any earlier span of the same length, and
    a position that few of anybody's passed: 0 if the history is too short to say."""
    span = scene.rules.before_disclosure.days * DAY
    positions: Counter[tuple[Account, int]] = Counter()
    for deal in deals:
        for side in SIDES:
            positions[scene.owner(deal, side), (until - deal.at) // span] += SIGN[side] * deal.size
    largest: Counter[Account] = Counter()
    for (owner, _span), position in positions.items():
        largest[owner] = max(largest[owner], abs(position))
    if len(positions) < LEAST_SAMPLE:
        return largest, 0
    rarity = scene.rules.before_disclosure.rarity_percent
    return largest, max(rank(map(abs, positions.values()), rarity), 1)


def _report(scene: Scene, news: News, change: int, deals: list[Deal], listed: list[str]) -> Episode:
    side = pushing_side(change)
    accounts = accounts_on(side, deals)
    sentence = _(
        "%(who)s %(traded)s %(quantity)s %(symbol)s, %(times)s times the usual trade, in the"
        " %(days)d days before the disclosure of %(day)s sent the price %(direction)s %(move)s,"
        " %(why)s."
    ) % {
        "who": names(accounts),
        "traded": traded(side),
        "quantity": f"{quantity(deals):,}",
        "symbol": scene.tape.symbol,
        "times": scene.times_usual(size(deals)),
        "days": scene.rules.before_disclosure.days,
        "day": moments.to_datetime(news.at, scene.zone).date(),
        "direction": direction(change),
        "move": percent(change),
        "why": _("and %s is a listed insider") % ", ".join(sorted(set(listed)))
        if listed
        else _("having built no such position before"),
    }
    number = news.disclosure_id
    subjects = [f"disclosure {number}", *accounts]
    return scene.report(
        "before_disclosure", sentence, accounts, deals, subjects=subjects, disclosure_id=number
    )
