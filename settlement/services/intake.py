"""Many deposits at once, with the checks and records that `deposits.book` gives one."""

from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.utils.translation import gettext as _

from members import services as members
from members.models import Account
from office import rules
from office.models import User
from office.progress import Progress, unseen
from office.services import audit
from rulebook.money import LARGEST_DAY_AMOUNT, spell, to_units
from rulebook.netting import Place
from rulebook.refusal import Refusal
from settlement.models import LedgerEntry, Posting
from settlement.services import books, deposits, instructions, ledger
from trading.engine.commands import MoveFunds
from trading.models import Balance, Transfer
from trading.services import transfers

BATCH = 10_000


class Deposit(NamedTuple):
    place: Place
    units: int


def held() -> dict[Place, int]:
    """Where funds are blocked: the engine's balances, with what waits for it in the inbox."""
    if not rules.in_force().blocked_funds:
        return ledger.balances()
    found = ledger.by_place(Balance.objects.all())
    for place, units in ledger.by_place(Transfer.objects.filter(entry__sequence=None)).items():
        found[place] = found.get(place, 0) + units
    return found


class Intake:
    """One that `locks` belongs in a transaction, and only such a one may `write`."""

    def __init__(self, *, locks: bool, actor: User | None) -> None:
        rulebook = rules.in_force()
        self.actor, self.goes_to_engine = actor, rulebook.blocked_funds is not None
        self.article = (rulebook.blocked_funds or rulebook.settlement).article
        if not self.goes_to_engine:
            instructions.require_followed()
        if locks and rulebook.settlement.is_followed:
            books.lock_up_to_date()
        self.held, self.booked = held(), _booked()
        self._expected = dict(self.held)
        open_accounts = Account.objects.filter(is_open=True)
        self._open = set(open_accounts.values_list("member__code", "number"))
        self._smallest_part = cache(deposits.smallest_part)
        self._waiting: list[tuple[str, Deposit]] = []

    def add(self, place: Place, amount: Decimal, ref: str) -> bool:
        """False if this very deposit is booked already."""
        units = deposits.whole_parts(amount, self._smallest_part(place.asset), self.article)
        deposit = Deposit(place, units)
        if earlier := self.booked.get((place.member, ref)):
            if earlier != deposit:
                message = _("This reference was already used for a different booking.")
                raise Refusal("duplicate_request", self.article, message)
            return False
        if place[:2] not in self._open:
            members.require_account(place.member, place.account)
        if self._expected.get(place, 0) + units > LARGEST_DAY_AMOUNT:
            raise Refusal(
                "invalid_quantity", self.article, _("The holding would become too large.")
            )
        self._expected[place] = self._expected.get(place, 0) + units
        self._waiting.append((ref, deposit))
        return True

    def write(self, progress: Progress = unseen) -> None:
        for start in range(0, len(self._waiting), BATCH):
            progress(start, len(self._waiting))
            batch = self._waiting[start : start + BATCH]
            if self.goes_to_engine:
                commands = [
                    (MoveFunds(**place._asdict(), amount=units), ref)
                    for ref, (place, units) in batch
                ]
                transfers.send_deposits(commands, actor=self.actor)
            else:
                self._post(batch)

    def _post(self, batch: list[tuple[str, Deposit]]) -> None:
        kind, today = LedgerEntry.Kind.DEPOSIT.value, rules.today()
        bookings = []
        for ref, (place, units) in batch:
            key = f"{kind}:{place.member}:{ref}"
            entry = LedgerEntry(kind=kind, value_date=today, ref=ref, key=key)
            bookings.append(ledger.from_outside(entry, place, units))
        ledger.post(bookings, before=self.held)
        for _ref, (place, units) in batch:
            self.held[place] = self.held.get(place, 0) + units
        trail = (
            (booking.entry, {"place": " ".join(filter(None, place)), "amount": spell(units)})
            for booking, (_ref, (place, units)) in zip(bookings, batch, strict=True)
        )
        audit.record_many(f"ledger.{kind}", trail, actor=self.actor)


def _booked() -> dict[tuple[str, str], Deposit]:
    """By member and reference, in the engine or the ledger: a new rulebook may switch them."""
    place = ("member", "account", "asset", "amount")
    sent = Transfer.objects.filter(amount__gt=0, entry__reason="").values_list("ref", *place)
    posted = Posting.objects.filter(
        entry__kind=LedgerEntry.Kind.DEPOSIT, entry__key__isnull=False, member__isnull=False
    ).values_list("entry__ref", *place)
    return {
        (member, ref): Deposit(Place(member, account, asset), to_units(amount))
        for rows in (sent, posted)
        for ref, member, account, asset, amount in rows.order_by().iterator()
    }
