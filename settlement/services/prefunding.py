"""The ledger beside the engine's deposits, where the rulebook blocks funds.

The engine counts a trade when it is made, and the ledger when it settles. Deposits and withdrawals
enter through the engine alone, and the ledger copies each once. So for every account and asset:

    engine's balance = ledger's holding + what is still to settle - withdrawals still to pay out
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from office import rules
from office.models import User
from rulebook.money import SCALE, spell, to_units
from rulebook.netting import Place, changes
from rulebook.refusal import Refusal
from rulebook.schema import Rulebook
from settlement.models import BookedSplit, Books, LedgerEntry
from settlement.services import instructions, ledger
from trading.engine.commands import MoveFunds
from trading.journal import inbox
from trading.models import Balance, EngineStatus, Transfer


class Unbooked(NamedTuple):
    transfer: Transfer
    place: Place
    units: int  # in today's shares, if there has been a split since
    day: date


def applies(rulebook: Rulebook) -> bool:
    return rulebook.blocked_funds is not None and rulebook.settlement.is_followed


def follow_from_founding(books: Books) -> None:
    """An exchange that has always had both needs no opening balances."""
    if books.follows_engine_after is None:
        today = rules.today()
        begun = [each for each in rules.approved_versions() if each.effective_on <= today]
        if all(applies(each.rules) for each in begun) and applies(rules.in_force()):
            books.follows_engine_after = 0
            books.save()


def follow_the_rulebook(books: Books) -> None:
    """When new rules bring the ledger and blocked funds together, or part them."""
    is_following = books.follows_engine_after is not None
    if applies(rules.in_force()) and not is_following:
        # The runner writes this row first, so its tables now stand still.
        books.follows_engine_after = EngineStatus.objects.select_for_update().get().head_sequence
        books.save()
        _open_books(books)
    elif is_following and not applies(rules.in_force()) and not unbooked(books):
        books.follows_engine_after = None
        books.save()


def unbooked(books: Books) -> list[Unbooked]:
    """The transfers that the engine has accepted and the ledger has not booked."""
    if books.follows_engine_after is None:
        return []
    accepted = Transfer.objects.filter(
        entry__sequence__gt=books.follows_engine_after, entry__reason="", booking=None
    )
    transfers = list(accepted.select_related("entry", "comparison").order_by("entry__sequence"))
    if not transfers:
        return []
    zone, found = rules.in_force().zone, []
    splits = [each.action for each in BookedSplit.objects.select_related("action__security")]
    for transfer in transfers:
        day, units = transfer.entry.received_at.astimezone(zone).date(), to_units(transfer.amount)
        for split in splits:
            if split.security.symbol == transfer.asset and day < split.ex_date:
                units = after_split(units, split.new_shares, split.old_shares)
        place = Place(transfer.member_id, transfer.account, transfer.asset)
        found.append(Unbooked(transfer, place, units, day))
    return found


def after_split(units: int, new_shares: int | None, old_shares: int | None) -> int:
    """Fractions of a share fall away."""
    whole = abs(units) // SCALE * (new_shares or 1) // (old_shares or 1) * SCALE
    return whole if units > 0 else -whole


def book_transfers(transfers: list[Unbooked]) -> None:
    """A withdrawal waits until earlier trades have brought in, or no longer need, its funds."""
    if not transfers:
        return
    held = defaultdict(int, ledger.balances([each.place for each in transfers]))
    has_withdrawals = any(each.units < 0 for each in transfers)
    unsettled = list(instructions.unsettled_legs()) if has_withdrawals else []
    today, bookings = rules.today(), []
    for transfer, place, units, day in transfers:
        if units < 0:
            asked = transfer.entry.received_at
            needed = sum(leg.units for at, leg in unsettled if leg.giver == place and at <= asked)
            if held[place] - needed < -units:
                continue
        held[place] += units
        # What a statement showed was there on the statement's day.
        comparison = getattr(transfer, "comparison", None)
        entry = LedgerEntry(
            kind=LedgerEntry.Kind.DEPOSIT if transfer.amount > 0 else LedgerEntry.Kind.WITHDRAWAL,
            value_date=comparison.day if comparison else day if units > 0 else today,
            ref=transfer.ref,
            transfer=transfer,
        )
        booking = ledger.from_outside(entry, place, units)
        bookings.append(booking if units else booking._replace(legs=[]))
    ledger.post(bookings)


def differences(books: Books) -> dict[Place, int]:
    """What the engine has more than the equation above allows. It should be nothing."""
    if books.follows_engine_after is None:
        return {}
    expected = changes(leg for _at, leg in instructions.unsettled_legs())
    for place, units in ledger.balances().items():
        expected[place] += units
    for each in unbooked(books):
        expected[each.place] += each.units
    engine = ledger.by_place(Balance.objects.all())
    gaps = {place: engine.get(place, 0) - expected[place] for place in sorted({*engine, *expected})}
    return {place: units for place, units in gaps.items() if units}


def tell_engine(moved: Mapping[Place, int], *, actor: User | None) -> None:
    """For instructions that begin or end without the engine, such as a buy-in."""
    if rules.in_force().blocked_funds:
        require_free(moved)
        _move_in_engine(moved.items(), actor)


def require_free(moved: Mapping[Place, int]) -> None:
    """Refuses now what the engine would refuse later."""
    rule = rules.in_force().blocked_funds
    if rule is None:
        return
    for (member, account, asset), units in moved.items():
        balance = Balance.objects.filter(member__code=member, account=account, asset=asset).first()
        free = to_units(balance.free) if balance else 0
        if free + units < 0:
            message = _("%(member)s needs %(needed)s %(asset)s on deposit, and has %(free)s free.")
            message %= {
                "member": member,
                "needed": spell(-units),
                "asset": asset,
                "free": spell(free),
            }
            raise Refusal("insufficient_funds", rule.article, message)


def _move_in_engine(moved: Iterable[tuple[Place, int]], actor: User | None) -> None:
    for (member, account, asset), units in moved:
        if units:
            command = MoveFunds(member=member, account=account, asset=asset, amount=units)
            inbox.submit(command, actor=actor)


def _open_books(books: Books) -> None:
    """The ledger takes over what the engine knows, and the engine what only the ledger knows."""
    gaps, known, today = differences(books), ledger.by_place(Balance.objects.all()), rules.today()
    bookings = [
        ledger.from_outside(
            LedgerEntry(kind=LedgerEntry.Kind.OPENING, value_date=today, ref=str(today)), *gap
        )
        for gap in gaps.items()
        if gap[0] in known
    ]
    ledger.post(bookings, may_overdraw=True)
    unknown = [(place, -units) for place, units in gaps.items() if place not in known and units < 0]
    _move_in_engine(unknown, None)
