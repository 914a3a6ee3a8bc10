"""The depository's statements beside the ledger: the morning's deposits, and the breaks.

A surplus is taken as a deposit only if nothing else could explain it. So a statement never counts
again what a confirmation or a booking by hand also brings in.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from listings.models import CorporateAction, Security
from members.models import Account
from office import rules
from office.fields import exact
from office.models import User
from office.services import audit
from office.tables.errors import one_line
from rulebook.netting import Place
from rulebook.refusal import Refusal
from settlement.depository.records import Contents, StatementLine
from settlement.models import Comparison, DepositoryFile, Instruction, LedgerEntry, Posting
from settlement.services import books, deposits, dispatches, instructions, ledger, prefunding
from trading.models import Transfer
from trading.services import transfers

Status = Comparison.Status


def compare(file: DepositoryFile, contents: Contents, *, actor: User | None) -> None:
    if not (contents.lines or contents.complete):
        return
    instructions.require_followed()
    rows = sorted(_rows(file, contents), key=lambda row: row.day)
    for day, of_the_day in groupby(rows, key=lambda row: row.day):
        ours, doubts = ledger.balances_on(day), _doubts(day)
        later = Comparison.objects.filter(day__gt=day).exclude(account=None)
        outdated = set(later.values_list("account", "asset").distinct())
        open_breaks = Comparison.objects.filter(status=Status.BREAK).exclude(account=None)
        earlier = {(each.account_id, each.asset): each for each in open_breaks}
        for row in of_the_day:
            if row.account is None:
                row.save()
                continue
            place, key = _place(row), (row.account.pk, row.asset)
            row.ours = exact(ours.get(place, 0))
            if key in outdated:
                row.status = Status.OUTDATED
                row.save()
                continue
            if replaced := earlier.get(key):
                replaced.status = Status.OUTDATED
                replaced.save()
            _judge(row, doubts.get(place, ""), actor)


def look_again(*, actor: User | None) -> None:
    """After confirmations, which may explain the breaks of a statement that came before them."""
    breaks = Comparison.objects.filter(status=Status.BREAK).exclude(account=None)
    for day, rows in groupby(breaks.order_by("day", "id"), key=lambda row: row.day):
        ours, doubts = ledger.balances_on(day), _doubts(day)
        for row in rows:
            row.ours, row.cause = exact(ours.get(_place(row), 0)), ""
            _judge(row, doubts.get(_place(row), ""), actor)


def can_be_accepted(row: Comparison) -> bool:
    return row.is_break and row.account_id is not None


@transaction.atomic
def accept(row: Comparison, *, reason: str, actor: User | None) -> None:
    """Books the difference as a deposit or a withdrawal."""
    row, article = _open_break(row), rules.in_force().settlement.article
    if not can_be_accepted(row):
        raise Refusal("not_allowed", article, _("This line names no account and asset of ours."))
    place = _place(row)
    if place in _in_flight() or exact(ledger.balances_on(row.day).get(place, 0)) != row.ours:
        message = _("Our figure has changed since. Close this break, or load a new statement.")
        raise Refusal("not_allowed", article, message)
    _book(row, actor)
    _close(row, Status.ACCEPTED, reason, actor)


@transaction.atomic
def explain(row: Comparison, *, reason: str, actor: User | None) -> None:
    _close(_open_break(row), Status.EXPLAINED, reason, actor)


def _open_break(row: Comparison) -> Comparison:
    books.lock_up_to_date()
    row = Comparison.objects.get(pk=row.pk)
    if not row.is_break:
        raise Refusal("not_allowed", rules.in_force().settlement.article, _("It is closed."))
    return row


def _close(row: Comparison, status: str, reason: str, actor: User | None) -> None:
    row.status, row.note = status, reason
    row.save()
    audit.record(f"break.{status}", row, actor=actor, reason=reason, difference=row.difference)


def _place(row: Comparison) -> Place:
    assert row.account is not None
    return Place(row.account.member_id, row.account.number, row.asset)


def _rows(file: DepositoryFile, contents: Contents) -> list[Comparison]:
    """One for each day, account and asset."""
    accounts: dict[str, Account] = {}
    for account, *numbers in dispatches.account_numbers().values():
        accounts |= dict.fromkeys(numbers, account)
    securities = list(Security.objects.exclude(kind=Security.Kind.CURRENCY))
    by_name = {name: each for each in securities for name in (each.isin, each.symbol)}
    assets = set(transfers.assets())
    rows: dict[tuple[date, Account | str, str], Comparison] = {}

    def row_of(line: StatementLine) -> Comparison:
        security, amount = by_name.get(line.asset), line.amount
        asset = security.symbol if security else one_line(line.asset)[:100]
        row = Comparison(file=file, day=line.day, asset=asset, theirs=amount, status=Status.BREAK)
        row.subject = one_line(line.account)[:100]
        if line.account not in accounts:
            row.cause = _("No account of ours has this number.")
        elif asset not in assets:
            row.cause = _("This asset is not traded here.")
        elif not line.is_face_amount:
            row.account = accounts[line.account]
        elif security and security.nominal and not amount % security.nominal:
            row.account, row.theirs = accounts[line.account], amount // security.nominal
        else:
            row.cause = _("The face amount is not a whole number of securities.")
        return row

    for row in map(row_of, contents.lines):
        first = rows.setdefault((row.day, row.account or row.subject, row.asset), row)
        if first is not row:
            first.account = None
            first.cause = _("The statement gives this balance more than once.")
    symbols = {each.symbol for each in securities}
    held: dict[date, defaultdict[tuple[str, str], list[str]]] = {}
    for day, number in contents.complete:
        if day not in held:
            held[day] = defaultdict(list)
            for place, units in ledger.balances_on(day).items():
                if units and place.asset in symbols:
                    held[day][place.member, place.account].append(place.asset)
        if owner := accounts.get(number):
            for symbol in held[day][owner.member_id, owner.number]:
                absent = row_of(StatementLine(day, number, symbol, Decimal(0)))
                rows.setdefault((day, owner, symbol), absent)
    return list(rows.values())


def _judge(row: Comparison, doubt: str, actor: User | None) -> None:
    difference = row.difference or 0
    if not difference:
        row.status = Status.AGREED
    elif difference < 0:
        row.cause = f"{_('The depository has less than we do.')} {doubt}".strip()
    else:
        row.cause = doubt or _may_be_paid_away(row)
    row.save()
    if row.is_break and not row.cause:
        try:
            with transaction.atomic():
                _book(row, actor)
            row.status = Status.DEPOSITED
        except Refusal as refusal:
            row.cause = refusal.message[:300]
        row.save()


def _may_be_paid_away(row: Comparison) -> str:
    """A surplus that only shows a statement's ignorance of a settlement booked here."""
    others = Comparison.objects.filter(account=row.account, asset=row.asset).exclude(pk=row.pk)
    matched = others.filter(status__in=(Status.AGREED, Status.DEPOSITED, Status.ACCEPTED))
    if matched.filter(day=row.day, theirs=row.theirs).exists():
        return _("We had this figure before for that day, and have booked a payment since.")
    paid = Posting.objects.filter(
        **_place(row)._asdict(),
        amount__lt=0,
        entry__instruction__route=Instruction.Route.LEDGER,
        entry__value_date__range=(matched.aggregate(last=Max("day"))["last"] or date.min, row.day),
    )
    if paid.exists():
        return _("The statement may not show what the built-in ledger has paid from this account.")
    return ""


def _book(row: Comparison, actor: User | None) -> None:
    units = deposits.units_of(row.asset, row.difference or Decimal(0))
    if units < 0:
        prefunding.require_free({_place(row): units})
    ref = f"statement-line-{row.pk}"
    booked = deposits.enter(_place(row), units, ref=ref, day=row.day, actor=actor, is_fact=True)
    if isinstance(booked, Transfer):
        row.transfer = booked


def _in_flight() -> set[Place]:
    """Deposits and withdrawals that the engine or the ledger has yet to book."""
    waiting = Transfer.objects.filter(entry__sequence=None)
    places = set(ledger.by_place(waiting))
    return places | {each.place for each in prefunding.unbooked(ledger.lock())}


def _doubts(day: date) -> dict[Place, str]:
    """What else than a deposit could explain a difference."""
    doubts = {}
    by_hand = Posting.objects.filter(entry__value_date__gt=day).exclude(
        entry__kind=LedgerEntry.Kind.SETTLEMENT
    )
    later = set(ledger.by_place(by_hand))
    for place in later | _in_flight():
        doubts[place] = _("A deposit or withdrawal booked here may be the same one.")
    sent = Instruction.objects.open().filter(dispatch__isnull=False, settlement_date__lte=day)
    for instruction in sent:
        for leg in instruction.legs:
            doubts[leg.taker] = _("%s is due and not confirmed.") % instruction.reference
    # We split on the ex-date, and a depository after the record date.
    splitting = CorporateAction.objects.filter(booking__isnull=False, record_date__gte=day)
    if symbols := set(splitting.values_list("security__symbol", flat=True)):
        for member, account in Account.objects.values_list("member__code", "number"):
            for symbol in symbols:
                doubts[Place(member, account, symbol)] = _("A split is under way.")
    return doubts
