"""Which trades settle when cash or securities run short, and who is at fault for the rest."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rulebook.money import minor_unit, round_to_step
from rulebook.netting import Leg, Place, changes
from rulebook.settlement_schema import Penalty

BOTH_LEGS = ("securities", "cash")


class Deal(NamedTuple):
    """Legs that move together or not at all."""

    key: int
    legs: Sequence[Leg]


class Outcome(NamedTuple):
    settled: list[int]
    lacking: set[tuple[int, str]]  # a deal's key, and the kind of leg that is not covered
    at_fault: set[tuple[int, str]]  # those of them that do not just wait for somebody else
    left: dict[Place, int]  # what remains once the waiting deals' needs are set aside


Held = defaultdict[Place, int]


def settle(deals: Sequence[Deal], balances: Mapping[Place, int], gross: Collection[str]) -> Outcome:
    """`deals` are in order of priority. One that cannot be covered holds up no smaller one."""
    held, waiting, settled = defaultdict(int, balances), list(deals), []
    while batch := _batch(waiting, held, gross) or _in_turn(waiting, held.copy(), BOTH_LEGS):
        for deal in batch:
            _move(deal, held)
        keys = [deal.key for deal in batch]
        settled += keys
        waiting = _without(waiting, set(keys))
    lacking: set[tuple[int, str]] = {
        (deal.key, leg.kind) for deal in waiting for leg in deal.legs if held[leg.giver] < leg.units
    }
    at_fault = _at_fault(waiting, held, lacking)
    for deal in waiting:
        for leg in deal.legs:
            held[leg.giver] = max(held[leg.giver] - leg.units, 0)
    return Outcome(settled, lacking, at_fault, dict(held))


def least_top_up(
    deals: Sequence[Deal],
    balances: Mapping[Place, int],
    gross: Collection[str],
    place: Place,
    keys: Collection[int],
    *,
    most: int,
    coin: int,
) -> int:
    """The cash that `place` needs to pay for the deals `keys`, or `most` if no less will do."""

    def is_enough(top_up: int) -> bool:
        held = {**balances, place: balances.get(place, 0) + top_up}
        settled = set(settle(deals, held, gross).settled)
        moved = changes(leg for deal in deals if deal.key in settled for leg in deal.legs)
        waiting = (deal for deal in deals if deal.key in keys and deal.key not in settled)
        owed = sum(leg.units for deal in waiting for leg in deal.legs if leg.giver == place)
        return held[place] + moved[place] >= owed

    if most < coin or not is_enough(most - coin):  # the usual case, without a search
        return most
    return min(bisect_left(range(0, most, coin), True, key=is_enough) * coin, most)


def penalty(rule: Penalty, value: int, currency: str, minimum: int) -> int:
    """`minimum` is the rule's, in the trade's currency."""
    share = max(value * Fraction(rule.per_mille or 0) / 1000, Fraction(minimum))
    return round_to_step(share.numerator, share.denominator, minor_unit(currency), "half_up")


def pro_rata(amount: int, part: int, whole: int, currency: str) -> int:
    return round_to_step(amount * part, whole, minor_unit(currency), "half_up")


def _move(deal: Deal, held: Held) -> None:
    for leg in deal.legs:
        held[leg.giver] -= leg.units
        held[leg.taker] += leg.units


def _without(deals: Sequence[Deal], keys: Collection[int]) -> list[Deal]:
    return [deal for deal in deals if deal.key not in keys]


def _batch(deals: list[Deal], held: Held, gross: Collection[str]) -> list[Deal]:
    """Gross legs must be covered each in its turn, and net legs only in their sum."""
    while True:
        after = held.copy()
        taken = _in_turn(deals, after, gross)
        keys = {deal.key for deal in taken}
        last_first = [deal for deal in reversed(deals) if deal.key in keys]
        dropped = set()
        # Securities first: a purchase that is not delivered needs no cash.
        for kind in BOTH_LEGS:
            for deal in last_first:
                for leg in deal.legs:
                    if leg.kind == kind and after[leg.giver] < min(held[leg.giver], 0):
                        after[leg.giver] += leg.units
                        dropped.add(deal.key)
            if dropped:
                break
        if not dropped:
            return taken
        deals = _without(deals, dropped)


def _in_turn(deals: list[Deal], held: Held, checked: Collection[str]) -> list[Deal]:
    """A deal passes an earlier one that waits for the same asset only once nothing else moves."""
    taken: list[Deal] = []
    may_pass = False
    while deals:
        awaited: set[Place] = set()
        left = []
        for deal in deals:
            legs = [leg for leg in deal.legs if leg.kind in checked]
            short = {leg.giver for leg in legs if held[leg.giver] < leg.units}
            if short or (not may_pass and any(leg.giver in awaited for leg in legs)):
                awaited |= short
                left.append(deal)
            else:
                _move(deal, held)
                taken.append(deal)
        is_stuck = len(left) == len(deals)
        if is_stuck and may_pass:
            break
        deals, may_pass = left, is_stuck
    return taken


def _at_fault(
    waiting: list[Deal], held: Held, lacking: set[tuple[int, str]]
) -> set[tuple[int, str]]:
    at_fault: set[tuple[int, str]] = set()
    while found := _short_anyway(waiting, held, at_fault) & (lacking - at_fault):
        at_fault |= found
    unexplained = waiting
    starved: set[Place] = set()
    while unexplained:
        explained = [
            deal
            for deal in unexplained
            for leg in deal.legs
            if (deal.key, leg.kind) in at_fault
            or ((deal.key, leg.kind) in lacking and leg.giver in starved)
        ]
        if not explained:  # a circle in which each waits for the next: its first deal is to blame
            explained = unexplained[:1]
            at_fault |= {(explained[0].key, kind) for kind in BOTH_LEGS} & lacking
        starved |= {leg.taker for deal in explained for leg in deal.legs}
        unexplained = _without(unexplained, {deal.key for deal in explained})
    return at_fault


def _short_anyway(
    waiting: list[Deal], held: Held, at_fault: set[tuple[int, str]]
) -> set[tuple[int, str]]:
    """The legs that would not be covered even if all came in that others hold up."""
    hoped = held.copy()
    for deal in waiting:
        culprits = {leg.giver.member for leg in deal.legs if (deal.key, leg.kind) in at_fault}
        for place, units in changes(deal.legs).items():
            if units > 0 and place.member not in culprits:
                hoped[place] += units
    short: set[tuple[int, str]] = set()
    for deal in waiting:
        for leg in deal.legs:
            if hoped[leg.giver] < leg.units:
                short.add((deal.key, leg.kind))
            else:
                hoped[leg.giver] -= leg.units
    return short
