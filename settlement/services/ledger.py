"""Writing the double-entry ledger. Every caller holds `lock` in its transaction."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from office import bulk
from office.fields import CASH_PLACES
from rulebook.money import to_decimal, to_units
from rulebook.netting import Leg, Place, changes
from settlement.models import Books, Holding, Instruction, LedgerEntry, Posting

BATCH = 500

_HOLDING = ("member_id", "account", "asset", "amount", "is_overdrawn")
_POSTING = ("entry_id", "member_id", "account", "asset", "amount", "key", "counter_id")


class Booking(NamedTuple):
    entry: LedgerEntry
    legs: Sequence[Leg]  # one at most in each asset


def lock() -> Books:
    return Books.objects.select_for_update().get_or_create(pk=1)[0]


def from_outside(entry: LedgerEntry, place: Place, units: int) -> Booking:
    """Negative units leave the ledger."""
    return Booking(entry, [Leg("cash", Place("", "", place.asset), place, units)])


def settlement_of(instruction: Instruction, day: date) -> Booking:
    entry = LedgerEntry(
        kind=LedgerEntry.Kind.SETTLEMENT,
        value_date=day,
        ref=instruction.reference,
        instruction=instruction,
    )
    return Booking(entry, instruction.legs)


def balances(places: Collection[Place] | None = None) -> dict[Place, int]:
    """Of these places, or else of all."""
    holdings = Holding.objects.all()
    if places is not None:
        members, assets = {each.member for each in places}, {each.asset for each in places}
        holdings = holdings.filter(member__code__in=members, asset__in=assets)
    return by_place(holdings)


def by_place(rows: QuerySet) -> dict[Place, int]:
    """The sums of records that have a member, an account, an asset and an amount."""
    sums = rows.order_by().values_list("member", "account", "asset").annotate(Sum("amount"))
    return {Place(*place): to_units(total) for *place, total in sums if place[0]}


def balance(place: Place) -> int:
    return balances([place]).get(place, 0)


def balances_on(day: date) -> dict[Place, int]:
    """At the end of that day."""
    found = balances()
    for place, units in by_place(Posting.objects.filter(entry__value_date__gt=day)).items():
        found[place] = found.get(place, 0) - units
    return found


def post(
    bookings: Sequence[Booking],
    *,
    may_overdraw: bool = False,
    before: Mapping[Place, int] | None = None,
) -> None:
    """As one batch, so that only its end must be covered. The database refuses one that is not.

    `before` has every balance, from a caller that has read them under the lock.
    """
    if not bookings:
        return
    bulk.insert([each.entry for each in bookings])
    bulk.insert_values(Posting, _POSTING, _postings(bookings))
    moved = changes(leg for each in bookings for leg in each.legs)
    before = balances(moved) if before is None else before
    new: list[tuple[object, ...]] = []
    changed: list[tuple[object, ...]] = []
    for place, units in moved.items():
        if place.member:
            total = before.get(place, 0) + units
            row = (*place, to_decimal(total), total < 0 and (may_overdraw or units >= 0))
            (changed if place in before else new).append(row)
    bulk.insert_values(Holding, _HOLDING, new)
    Holding.objects.bulk_create(
        [Holding(**dict(zip(_HOLDING, row, strict=True))) for row in changed],
        update_conflicts=True,
        unique_fields=["member", "account", "asset"],
        update_fields=["amount", "is_overdrawn"],
        batch_size=BATCH,
    )


def unsupported_holdings() -> list[Place]:
    """The holdings that are not the sum of their postings. It reads the whole ledger."""
    held, posted = balances(), by_place(Posting.objects.all())
    return sorted(each for each in {*held, *posted} if held.get(each, 0) != posted.get(each, 0))


def _postings(bookings: Iterable[Booking]) -> Iterator[tuple[object, ...]]:
    for entry, legs in bookings:
        key = entry.pk
        for leg in legs:
            for (member, account, asset), units in (
                (leg.giver, -leg.units),
                (leg.taker, leg.units),
            ):
                amount = to_decimal(units)
                stem, stored = f"{key}:{asset}:", to_units(amount, CASH_PLACES)
                yield (
                    key,
                    member or None,
                    account,
                    asset,
                    amount,
                    f"{stem}{stored}",
                    f"{stem}{-stored}",
                )
