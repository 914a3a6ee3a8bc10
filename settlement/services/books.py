"""Bringing the ledger up to date with the market, before anything else is written to it."""

from collections import defaultdict

from listings.models import CorporateAction
from office.services import audit
from rulebook.money import SCALE
from rulebook.netting import Place, changes
from settlement.models import BookedSplit, Books, Instruction, LedgerEntry
from settlement.services import instructions, ledger, prefunding


def lock_up_to_date() -> Books:
    """Call it inside a transaction."""
    books = ledger.lock()
    prefunding.follow_from_founding(books)
    # Read in this order, whatever came after a split is never seen without it.
    transfers = prefunding.unbooked(books)
    applied = CorporateAction.objects.filter(kind="split", applied_on__isnull=False, booking=None)
    splits = list(applied.select_related("security").order_by("applied_on", "id"))
    instructions.take_up_closed_days()
    for split in splits:
        earlier = [each for each in prefunding.unbooked(books) if each.day < split.ex_date]
        prefunding.book_transfers(earlier)
        _book_split(books, split)
        transfers = prefunding.unbooked(books)
    prefunding.book_transfers(transfers)
    prefunding.follow_the_rulebook(books)
    return books


def _book_split(books: Books, split: CorporateAction) -> None:
    """On the ex-date, as in the engine, for holdings and for what is still to be delivered.

    An account's fraction falls away once, from its holding and its open trades together.
    """
    symbol, ex_date = split.security.symbol, split.ex_date

    def converted(units: int) -> int:
        return prefunding.after_split(units, split.new_shares, split.old_shares)

    cum = list(Instruction.objects.open().filter(security__symbol=symbol, trade_date__lt=ex_date))
    coming_before = changes(leg for each in cum for leg in each.legs)
    for instruction in cum:
        instruction.quantity = converted(instruction.quantity * SCALE) // SCALE
        instruction.save(update_fields=["quantity"])
    coming_after = changes(leg for each in cum for leg in each.legs)
    for each in prefunding.unbooked(books):
        if each.day < ex_date:
            coming_before[each.place] += each.units
            coming_after[each.place] += converted(each.units)

    held: dict[Place, int] = defaultdict(int, ledger.balances())
    bookings = []
    for place in sorted(each for each in {*held, *coming_before} if each.asset == symbol):
        position = held[place] + coming_before[place]
        target = converted(held[place])
        if position >= 0 and held[place] >= 0:
            target = max(converted(position) - coming_after[place], 0)
        if target != held[place]:
            entry = LedgerEntry(kind=LedgerEntry.Kind.SPLIT, value_date=ex_date, ref=symbol)
            bookings.append(ledger.from_outside(entry, place, target - held[place]))
    ledger.post(bookings, may_overdraw=True)
    BookedSplit.objects.create(action=split)
    if bookings or cum:
        audit.record("ledger.split", split, actor=None, instructions=len(cum))
