"""How much each member will deal with each other one in basket repos in a day."""

from msgspec.structs import replace

from rulebook.money import LARGEST_VALUE, minor_unit, spell
from rulebook.refusal import Refusal
from rulebook.text import gettext as _
from trading.engine.loans import commands, legs
from trading.engine.loans.events import BasketLimitChanged
from trading.engine.loans.records import Limit
from trading.engine.venue import Venue


def set_limits(venue: Venue, command: commands.SetBasketLimits) -> None:
    rule, state = venue.rules.basket_repos, venue.state.loans
    if rule is None:
        raise legs.not_offered("basket_repo")
    article, coin = rule.limits_article or rule.article, minor_unit(venue.rules.currency)
    if command.member in command.limits:
        raise Refusal("self_trade", article, _("A member sets no limit for itself."))
    if any(not 0 <= each <= LARGEST_VALUE or each % coin for each in command.limits.values()):
        message = _("A limit is from 0 to %(most)s, and a multiple of %(coin)s.")
        message %= {"most": spell(LARGEST_VALUE), "coin": spell(coin)}
        raise Refusal("invalid_quantity", article, message)
    for counterparty, amount in command.limits.items():
        limit = state.limits.get(command.member, {}).get(counterparty)
        if limit is None:
            state.last_limit_id += 1
            limit = Limit(state.last_limit_id, command.member, counterparty, 0)
        _keep(venue, replace(limit, amount=amount))


def room(venue: Venue, one: str, other: str) -> int:
    return min(each.amount - each.used if each else 0 for each in _both(venue, one, other))


def use(venue: Venue, one: str, other: str, amount: int) -> None:
    for limit in filter(None, _both(venue, one, other)):
        _keep(venue, replace(limit, used=limit.used + amount))


def begin_day(venue: Venue) -> None:
    for own in venue.state.loans.limits.values():
        for limit in own.values():
            if limit.used:
                _keep(venue, replace(limit, used=0))


def _both(venue: Venue, one: str, other: str) -> list[Limit | None]:
    limits = venue.state.loans.limits
    return [limits.get(one, {}).get(other), limits.get(other, {}).get(one)]


def _keep(venue: Venue, limit: Limit) -> None:
    venue.state.loans.limits.setdefault(limit.member, {})[limit.counterparty] = limit
    venue.events.append(BasketLimitChanged(venue.state.now, limit))
