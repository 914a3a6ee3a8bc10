"""How much of a member's failed payments its bank guarantee has to pay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from office import rules
from rulebook import shortfall
from rulebook.money import minor_unit, to_units
from rulebook.netting import Place
from settlement.models import Fail, FailStep, Instruction
from settlement.services import ledger, settling


def missing(unpaid: Sequence[Fail]) -> Iterator[tuple[Fail, int]]:
    """In the order in which they settle. The member's own cash goes to the first."""
    fails = {each.instruction: each for each in unpaid}
    own = _own_cash([each for each in unpaid if each.instruction.route == Instruction.Route.LEDGER])
    for instruction in settling.in_order(fails):
        fail, amount = fails[instruction], to_units(instruction.amount)
        if instruction.route == Instruction.Route.LEDGER:
            covered = min(own[fail.place], amount)
            own[fail.place] -= covered
        else:
            # We cannot see what the account has there, only what the bank was told to pay in.
            drawn = FailStep.objects.filter(fail__instruction=instruction, kind="guarantee")
            covered = sum(to_units(each.amount) for each in drawn if each.amount)
        yield fail, max(amount - covered, 0)


def _own_cash(unpaid: Sequence[Fail]) -> dict[Place, int]:
    """What each account has, with what the sales that wait for these payments would bring in."""
    by_place = defaultdict(list)
    for fail in unpaid:
        by_place[fail.place].append(fail.instruction)
    due = [each for each in settling.due_today() if not settling.settles_apart(each)]
    deals = [shortfall.Deal(each.pk, each.legs) for each in due]
    held, gross, own = defaultdict(int, ledger.balances()), rules.in_force().settlement.gross, {}
    for place, owed in by_place.items():
        total, keys = sum(to_units(each.amount) for each in owed), {each.pk for each in owed}
        coin, most = minor_unit(place.asset), max(total - max(held[place], 0), 0)
        needed = shortfall.least_top_up(deals, held, gross, place, keys, most=most, coin=coin)
        held[place] += needed
        own[place] = total - needed
    return own
