"""The settlement run. At any time, twice at once or killed halfway, it has the same result."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cache

from django.db import transaction
from django.db.models import F, QuerySet, Window
from django.db.models.functions import RowNumber

from office import clock, rules
from office.models import User
from office.services import audit
from rulebook import shortfall
from rulebook.money import to_units
from rulebook.netting import Place
from rulebook.settlement_schema import Rank
from settlement.models import FailStep, Instruction
from settlement.services import (
    books,
    buy_in_results,
    dates,
    dispatches,
    fails,
    instructions,
    ledger,
    official,
    prefunding,
)
from trading.models import TradingDay

Kind = Instruction.Kind


def run(*, actor: User | None = None) -> int:
    """Returns how many instructions settled."""
    instructions.take_up_closed_days()  # a transaction for each day, in case there are many
    with transaction.atomic():
        locked = books.lock_up_to_date()
        buy_in_results.take_up()
        instructions.follow_calendar()
        unsent = Instruction.objects.open().filter(
            route=Instruction.Route.DEPOSITORY, dispatch=None
        )
        dispatches.make(_official(unsent.order_by("id")))
        today = rules.today()
        if not rules.calendar().is_business_day(today):
            return 0
        settled = _settle(due_today(), today)
        if settled:
            audit.record("settlement.run", None, actor=actor, settled=settled)
            prefunding.book_transfers(prefunding.unbooked(locked))
            buy_in_results.take_up()  # an auction for what has just been delivered must not trade
        return settled


def due_today() -> list[Instruction]:
    """What the built-in ledger may settle now, in order of priority."""
    ours = Instruction.objects.open().filter(route=Instruction.Route.LEDGER)
    return in_order(_official(ours.filter(settlement_date__lte=rules.today())))


def settles_apart(instruction: Instruction) -> bool:
    return instruction.kind == Kind.DIRECT and bool(rules.in_force().settlement.direct_trades)


def in_order(due: Iterable[Instruction]) -> list[Instruction]:
    """The rulebook's order for a shortfall; within one rank, the oldest first."""
    order, today = rules.in_force().settlement.shortfall.order, rules.today()
    # Where funds are blocked each trade was covered in its turn, and only that order is sure to be.
    is_prefunded = rules.in_force().blocked_funds is not None

    def rank(instruction: Instruction) -> Rank:
        if instruction.kind == Kind.BUY_IN:
            return "buy_in"
        if instruction.kind == Kind.DIRECT and not is_prefunded:
            return "direct"
        return "recycled" if instruction.settlement_date < today else "ordinary"

    def turn(each: Instruction) -> tuple[object, ...]:
        made = (each.made_at, each.trade_id or 0, each.pk)
        return order.index(rank(each)), each.settlement_date, *made

    return sorted(due, key=turn)


def first_in_order(due: QuerySet[Instruction], count: int) -> list[Instruction]:
    """Those of one kind and date share a rank, so only the oldest of each can come first."""
    age = ("made_at", F("trade").asc(nulls_first=True), "pk")
    place = Window(RowNumber(), partition_by=["kind", "settlement_date"], order_by=age)
    oldest = due.annotate(place=place).filter(place__lte=count).values("pk")
    return in_order(Instruction.objects.filter(pk__in=[each["pk"] for each in oldest]))[:count]


def _official(rows: Iterable[Instruction]) -> list[Instruction]:
    """Without the trades of a day that members may still ask to correct."""

    @cache
    def is_official(trade_date: date) -> bool:
        return official.is_official(TradingDay.objects.get(date=trade_date))

    return [each for each in rows if each.trade_id is None or is_official(each.trade_date)]


def _without_guarantees(held: dict[Place, int]) -> dict[Place, int]:
    """What was drawn for a purchase that never settled is still in the account."""
    spare = defaultdict(int, held)
    unspent = FailStep.objects.filter(
        kind=FailStep.Kind.GUARANTEE, fail__instruction__status__in=("cancelled", "compensated")
    )
    for step in unspent.select_related("fail__instruction"):
        if step.amount:
            spare[step.fail.place] = max(spare[step.fail.place] - to_units(step.amount), 0)
    return spare


def _settle(due: list[Instruction], today: date) -> int:
    if not due:
        return 0
    terms = rules.in_force().settlement
    apart = {each.pk for each in due if settles_apart(each)}
    deals = [shortfall.Deal(each.pk, each.legs) for each in due]
    held = ledger.balances({leg.giver for deal in deals for leg in deal.legs})
    market = shortfall.settle([each for each in deals if each.key not in apart], held, terms.gross)
    spare = _without_guarantees(market.left) if apart else {}
    direct = shortfall.settle(
        [each for each in deals if each.key in apart], spare, shortfall.BOTH_LEGS
    )
    waiting = {each.pk: each for each in due}
    settled = [waiting.pop(key) for key in (*market.settled, *direct.settled)]
    instructions.book_as_settled(settled, today)

    cut_off, late = cache(dates.cut_off), []
    for key, instruction in waiting.items():
        outcome = direct if key in apart else market
        lacking = [leg for leg in shortfall.BOTH_LEGS if (key, leg) in outcome.lacking]
        if clock.now() >= cut_off(instruction.trade_date, instruction.settlement_date):
            at_fault = [leg for leg in lacking if (key, leg) in outcome.at_fault]
            late.append(fails.Finding(instruction, lacking, at_fault))
        else:
            fails.note_lack(instruction, lacking)
    fails.suspend(late)
    return len(settled)
