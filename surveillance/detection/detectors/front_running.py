"""A member dealing for itself, or for accounts related to it, just ahead of a large client."""

from collections import defaultdict
from collections.abc import Iterator

from rulebook.terms import Side
from rulebook.text import gettext as _
from surveillance.detection.episodes import Episode
from surveillance.detection.scene import (
    Scene,
    accounts_on,
    average_price,
    names,
    quantity,
    size,
    traded,
)
from surveillance.detection.tape import (
    OTHER,
    SIGN,
    Account,
    Deal,
    account_of,
    move,
    parts_of,
)
from trading.engine.moments import MINUTE


def detect(scene: Scene) -> Iterator[Episode]:
    rule = scene.rules.front_running
    window = rule.minutes * MINUTE
    for (account, side), deals in _by_client(scene).items():
        firm = _firm(scene, account)
        if (firm, side) not in scene.dealings:
            continue
        for starts in sorted({deal.leg(side).placed_at for deal in deals}):
            # A large order is often sent in slices.
            client = [deal for deal in deals if 0 <= deal.leg(side).placed_at - starts <= window]
            ordered = {deal.leg(side).order_id: deal.leg(side).ordered for deal in client}
            wanted = sum(ordered.values())
            if wanted * client[0].price < rule.size_multiple * scene.usual_size:
                continue
            if found := _run_ahead(scene, firm, side, starts, client):
                yield _report(scene, side, found[0], client, found[1], wanted)
                break


def _run_ahead(
    scene: Scene, firm: Account, side: Side, starts: int, client: list[Deal]
) -> tuple[list[Deal], list[Deal]] | None:
    """The deals ahead and back. Each account is also judged alone: a busy firm hides a clerk."""
    rule, sign, other = scene.rules.front_running, SIGN[side], OTHER[side]
    since, until = starts - rule.minutes * MINUTE, client[-1].at + rule.minutes * MINUTE
    earlier = [
        deal
        for deal in scene.dealings[firm, side]
        if since <= deal.leg(side).placed_at < starts
        and deal.id < client[0].id
        and _was_chosen(scene, side, deal)
    ]
    if not earlier:
        return None
    opposite = [deal for deal in scene.dealings.get((firm, other), ()) if since <= deal.at <= until]
    every = accounts_on(side, earlier) | accounts_on(other, opposite)
    for accounts in [every, *({each} for each in sorted(every) if len(every) > 1)]:
        ahead = [deal for deal in earlier if deal.leg(side).account in accounts]
        own = [deal for deal in opposite if deal.leg(other).account in accounts]
        against = (deal for deal in own if deal.at < starts and _was_chosen(scene, other, deal))
        if size(ahead) < max(scene.usual_size, 2 * size(against), 1):
            continue
        paid, back = average_price(ahead), _unwound(side, ahead, own, starts)
        harm = max(sign * move(paid, deal.price) for deal in client)
        gain = max(harm, sign * move(paid, average_price(back)) if back else 0)
        if harm <= 0 or gain < 100 * rule.gain_percent:
            continue
        habit = max(scene.usual_order(accounts, ahead[0]), scene.usual_size)
        if size(ahead) >= (habit if back else rule.habit_multiple * habit):
            return ahead, back
    return None


def _firm(scene: Scene, account: Account) -> Account:
    return scene.known.owner(account_of(parts_of(account)[0], ""))


def _by_client(scene: Scene) -> dict[tuple[Account, Side], list[Deal]]:
    found = defaultdict(list)
    for (owner, side), deals in scene.dealings.items():
        for deal in deals:
            leg = deal.leg(side)
            if leg.placed_at and owner != _firm(scene, leg.account):
                found[leg.account, side].append(deal)
    return found


def _was_chosen(scene: Scene, side: Side, deal: Deal) -> bool:
    """A market maker that is hit did not choose its moment."""
    since = deal.leg(side).placed_at
    return deal.taker == side or not any(
        each.side != side and each.at <= deal.at and since <= (each.ended_at or since)
        for each in scene.placings.get(scene.owner(deal, side), ())
    )


def _unwound(side: Side, ahead: list[Deal], opposite: list[Deal], since: int) -> list[Deal]:
    """Its deals back at a profit, if they undo half of what it did or more."""
    paid = average_price(ahead)
    back = [deal for deal in opposite if since <= deal.at and SIGN[side] * (deal.price - paid) > 0]
    return back if 2 * quantity(back) >= quantity(ahead) else []


def _report(
    scene: Scene, side: Side, ahead: list[Deal], client: list[Deal], back: list[Deal], wanted: int
) -> Episode:
    own = accounts_on(side, ahead) | accounts_on(OTHER[side], back)
    leg, tick = client[0].leg(side), scene.tape.tick
    values = {
        "who": names(own),
        "traded": traded(side),
        "quantity": f"{quantity(ahead):,}",
        "symbol": scene.tape.symbol,
        "price": scene.price(ahead[0].price),
        "minutes": max(leg.placed_at - ahead[0].leg(side).placed_at, 0) // MINUTE + 1,
        "client": leg.account,
        "wanted": f"{wanted:,}",
        "times": scene.times_usual(wanted * client[0].price),
        "paid": scene.price((average_price(client) + tick // 2) // tick * tick),
        "back": traded(OTHER[side]),
    }
    sentence = (
        _(
            "%(who)s %(traded)s %(quantity)s %(symbol)s from %(price)s within %(minutes)d min"
            " before its client %(client)s ordered %(wanted)s, %(times)s times the usual trade,"
            " and %(back)s again at a profit while the client got about %(paid)s."
        )
        if back
        else _(
            "%(who)s %(traded)s %(quantity)s %(symbol)s from %(price)s, far more than it usually"
            " does, within %(minutes)d min before its client %(client)s ordered %(wanted)s,"
            " %(times)s times the usual trade, and got about %(paid)s."
        )
    )
    deals = list({deal.id: deal for deal in ahead + client + back}.values())
    accounts = {*own, leg.account}
    return scene.report("front_running", sentence % values, accounts, deals, subjects=own)
