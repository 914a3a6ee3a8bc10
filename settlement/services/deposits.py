"""Cash and securities that enter the ledger, leave it, or change accounts."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security
from members import services as members
from members.models import OWN_ACCOUNT
from office import rules
from office.models import User
from office.services import audit
from rulebook.money import (
    LARGEST_DAY_AMOUNT,
    LARGEST_VALUE,
    SCALE,
    as_spelt,
    minor_unit,
    spell,
    to_units,
)
from rulebook.netting import Leg, Place
from rulebook.refusal import Refusal
from settlement.models import Instruction, LedgerEntry
from settlement.services import books, instructions, ledger
from trading.models import Transfer
from trading.services import transfers


@transaction.atomic
def book(
    *, member: str, account: str, asset: str, amount: Decimal, ref: str, actor: User | None
) -> LedgerEntry | Transfer:
    """A negative amount withdraws. The same ref applies once."""
    instructions.require_followed()
    books.lock_up_to_date()
    members.require_account(member, account, even_closed=amount < 0)
    place = Place(member, account, asset)
    return enter(place, units_of(asset, amount), ref=ref, day=rules.today(), actor=actor)


def enter(
    place: Place, units: int, *, ref: str, day: date, actor: User | None, is_fact: bool = False
) -> LedgerEntry | Transfer:
    """For callers that hold the lock. `is_fact`: it has happened at the depository already.

    Where funds are blocked it goes to the engine, and the ledger copies it from there.
    """
    if rules.in_force().blocked_funds:
        amount = as_spelt(units)
        return transfers.send_transfer(**place._asdict(), amount=amount, ref=ref, actor=actor)[0]
    kind = LedgerEntry.Kind.DEPOSIT if units > 0 else LedgerEntry.Kind.WITHDRAWAL
    entry = LedgerEntry(kind=kind, value_date=day, ref=ref, key=f"{kind}:{place.member}:{ref}")
    return _post_once(ledger.from_outside(entry, place, units), actor, is_fact)


@transaction.atomic
def move_to_client(
    *, member: str, account: str, asset: str, amount: Decimal, ref: str, actor: User | None
) -> LedgerEntry:
    """From the member's own account, which answers for its clients. Never the other way."""
    instructions.require_followed()
    books.lock_up_to_date()
    rulebook = rules.in_force()
    if rulebook.blocked_funds:
        message = _("Where funds are blocked, book a withdrawal and a deposit instead.")
        raise Refusal("not_allowed", rulebook.blocked_funds.article, message)
    members.require_account(member, account, even_closed=True)
    if account == OWN_ACCOUNT or amount < 0:
        message = _("Only the member's own assets can be moved, and only to a client's account.")
        raise Refusal("not_allowed", rulebook.accounts.article, message)
    kind, own = LedgerEntry.Kind.MOVE, Place(member, OWN_ACCOUNT, asset)
    entry = LedgerEntry(kind=kind, value_date=rules.today(), ref=ref, key=f"{kind}:{member}:{ref}")
    leg = Leg("cash", own, Place(member, account, asset), units_of(asset, amount))
    return _post_once(ledger.Booking(entry, [leg]), actor, is_fact=False)


def smallest_part(asset: str) -> int:
    securities = Security.objects.exclude(kind=Security.Kind.CURRENCY)
    return SCALE if securities.filter(symbol=asset).exists() else minor_unit(asset)


def units_of(asset: str, amount: Decimal) -> int:
    article = rules.in_force().settlement.article
    if asset not in transfers.assets():
        message = _("“%s” is neither a security nor a currency of this exchange.") % asset
        raise Refusal("unknown_security", article, message)
    return whole_parts(amount, smallest_part(asset), article)


def whole_parts(amount: Decimal, smallest: int, article: str) -> int:
    units = to_units(amount)
    if not 0 < abs(units) <= LARGEST_VALUE or units % smallest:
        message = _("The amount is zero, too large, or finer than the asset can be divided.")
        raise Refusal("invalid_quantity", article, message)
    return units


def _post_once(booking: ledger.Booking, actor: User | None, is_fact: bool) -> LedgerEntry:
    [leg], article = booking.legs, rules.in_force().settlement.article
    if earlier := LedgerEntry.objects.filter(key=booking.entry.key).first():
        same = {"member": leg.taker.member, "account": leg.taker.account, "asset": leg.taker.asset}
        if not earlier.postings.filter(**same, amount=as_spelt(leg.units)).exists():
            message = _("This reference was already used for a different booking.")
            raise Refusal("duplicate_request", article, message)
        return earlier
    if ledger.balance(leg.taker) + leg.units > LARGEST_DAY_AMOUNT:
        raise Refusal("invalid_quantity", article, _("The holding would become too large."))
    source = leg.giver if leg.units > 0 else leg.taker
    if source.member and not is_fact:
        _require_free(source, abs(leg.units), article)
    ledger.post([booking], may_overdraw=is_fact)
    details = {"place": " ".join(filter(None, leg.taker)), "amount": spell(leg.units)}
    audit.record(f"ledger.{booking.entry.kind}", booking.entry, actor=actor, **details)
    return booking.entry


def _require_free(place: Place, units: int, article: str) -> None:
    due = Instruction.objects.open().filter(settlement_date__lte=rules.today())
    owed = sum(leg.units for each in due for leg in each.legs if leg.giver == place)
    free = max(ledger.balance(place) - owed, 0)
    if units > free:
        message = _("The account has %(free)s %(asset)s beyond what it owes by today.")
        message %= {"free": spell(free), "asset": place.asset}
        raise Refusal("insufficient_funds", article, message)
