"""Turning trades into instructions and obligations, and keeping both true to later changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from office import audiences, bulk, clock, rules
from office.fields import exact
from office.models import User
from office.services import audit, notices
from rulebook.money import to_units
from rulebook.netting import Leg, account_positions, legs_of
from rulebook.refusal import Refusal, setting
from rulebook.shortfall import BOTH_LEGS, pro_rata
from settlement import day_trades
from settlement.day_trades import DayTrade
from settlement.figures import DayFigures
from settlement.models import AccountObligation, Fail, InstructedDay, Instruction
from settlement.services import dates, fails, ledger
from trading.models import Trade, TradingDay

Kind, Status = Instruction.Kind, Instruction.Status

_SAME_AS_TRADE = (
    *("security_id", "quantity", "currency", "value", "amount"),
    *("seller_id", "sell_account", "buyer_id", "buy_account"),
)
# Each field of an instruction, and the trade's field that fills it.
_FROM_TRADE = {"trade_id": "id", "made_at": "at", "traded_quantity": "quantity"} | {
    name: name for name in _SAME_AS_TRADE
}
_terms_of = attrgetter(*_FROM_TRADE.values())


def take_up_closed_days(known: DayFigures | None = None) -> None:
    """Figures that were just read spare it reading that day's trades again."""
    for trade_date in list(_days_behind().order_by("date").values_list("date", flat=True)):
        with transaction.atomic():
            ledger.lock()
            if day := _days_behind().filter(date=trade_date).first():
                _take_up(day, _trades_to_instruct(day, known))


def require_followed() -> None:
    if not rules.in_force().settlement.is_followed:
        message = _("This exchange only reports its trades, and keeps no ledger.")
        raise Refusal("not_allowed", setting("settlement.through"), message)


@transaction.atomic
def instruct(kind: str, *, cycle: int, actor: User | None, **terms: Any) -> Instruction:
    """An instruction made today that no trade stands behind.

    `terms` are the instruction's parties, accounts, security,
    quantity, currency, value and amount, and its route if that is not today's. Where funds are
    blocked, the caller sees to it that the engine counts it: `prefunding.tell_engine`.
    """
    ledger.lock()
    today = rules.today()
    if "route" not in terms:
        require_followed()
        terms["route"] = rules.in_force().settlement.through
    instruction = Instruction.objects.create(
        kind=kind,
        made_at=clock.now(),
        trade_date=today,
        cycle=cycle,
        settlement_date=dates.settlement_date(today, cycle),
        traded_quantity=terms["quantity"],
        **terms,
    )
    _record_own_obligations(instruction)
    audit.record("instruction.made", instruction, actor=actor, kind=kind)
    return instruction


def instruct_buy_in(trade: Trade, fail: Fail) -> Instruction:
    """For a trade of the buy-in auction, which the day's own instructions leave out."""
    assert trade.cycle is not None
    instruction = _for_trade(
        trade,
        kind=Kind.BUY_IN,
        remedies=fail,
        route=fail.instruction.route,
        trade_date=trade.day_id,
        cycle=trade.cycle,
        settlement_date=dates.settlement_date(trade.day_id, trade.cycle),
    )
    instruction.save()
    _record_own_obligations(instruction)
    audit.record("instruction.made", instruction, actor=None, kind=Kind.BUY_IN)
    return instruction


def end(instructions: Sequence[Instruction], status: str, day: date) -> None:
    """Closes the defaults on them too."""
    ended = {"status": status, "ended_on": day, "lacks_securities": False, "lacks_cash": False}
    for start in range(0, len(instructions), ledger.BATCH):
        keys = [each.pk for each in instructions[start : start + ledger.BATCH]]
        Instruction.objects.filter(pk__in=keys).update(**ended)
    for instruction in instructions:
        vars(instruction).update(ended)
    if instructions:
        fails.close_all(instructions, status)


def split_off(whole: Instruction, quantity: int, amount: Decimal) -> Instruction:
    """Returns the rest, which takes over the rank and the running defaults. End `whole` next."""
    Instruction.objects.filter(pk=whole.pk).update(is_superseded=True)
    rest: Instruction = Instruction.objects.get(pk=whole.pk)
    rest.pk = rest.dispatch = None
    rest.is_superseded, rest.advice = False, ""
    rest.quantity = rest.traded_quantity = whole.quantity - quantity
    value = pro_rata(to_units(whole.value), rest.quantity, whole.quantity, whole.currency)
    rest.value, rest.amount = exact(value), whole.amount - amount
    rest.save(force_insert=True)
    whole.fails.filter(status=Fail.Status.OPEN).update(instruction=rest)
    if rest.trade_id is None or rest.kind == Kind.BUY_IN:
        _record_own_obligations(rest)
    return rest


def book_as_settled(
    instructions: Sequence[Instruction], day: date, *, may_overdraw: bool = False
) -> None:
    bookings = [ledger.settlement_of(each, day) for each in instructions]
    ledger.post(bookings, may_overdraw=may_overdraw)
    end(instructions, Status.SETTLED, day)


def follow_calendar() -> None:
    """Moves what has not fallen due to where the calendar now puts it."""
    recent = {"settlement_date__gte": rules.today() - dates.CALENDAR_MEMORY}
    pending = Instruction.objects.filter(status=Status.PENDING)
    obligations = AccountObligation.objects.all()
    groups = {
        group
        for rows in (pending, obligations)
        for group in rows.filter(**recent)
        .order_by()
        .values_list("trade_date", "cycle", "settlement_date")
        .distinct()
    }
    for trade_date, cycle, old in sorted(groups):
        new = dates.settlement_date(trade_date, cycle)
        if new == old:
            continue
        same = {"trade_date": trade_date, "cycle": cycle, "settlement_date": old}
        members = set(obligations.filter(**same).values_list("member__code", flat=True))
        pending.filter(**same).update(settlement_date=new)
        obligations.filter(**same).update(settlement_date=new)
        days: dict[str, Any] = {"trade_date": trade_date, "old": old, "new": new}
        audit.record("settlement.moved", None, actor=None, **days)
        title = _("Trades of %(trade_date)s settle on %(new)s, not on %(old)s") % days
        for member in sorted(members):
            notices.send(audiences.member(member), title, _("The calendar has changed."))


def unsettled_legs() -> Iterator[tuple[datetime, Leg]]:
    """All that is traded and still to settle, with when it was traded. Today's trades too."""
    for instruction in Instruction.objects.open():
        yield from ((instruction.made_at, leg) for leg in instruction.legs)
    for day in TradingDay.objects.filter(instructed=None):
        if rules.in_force(day.date).settlement.is_followed:
            bought_in = Instruction.objects.filter(kind=Kind.BUY_IN, trade__day=day).values("trade")
            for trade in day.trades.to_settle().exclude(pk__in=bought_in):
                yield from ((trade.at, leg) for leg in trade_legs(trade))


def trade_legs(trade: Trade) -> list[Leg]:
    return legs_of(trade.delivery, trade.buy_account, trade.sell_account)


def _days_behind() -> QuerySet[TradingDay]:
    return TradingDay.objects.filter(revision__gt=0).exclude(instructed__revision=F("revision"))


def _trades_to_instruct(day: TradingDay, known: DayFigures | None) -> list[DayTrade]:
    trades: Iterable[DayTrade]
    if known and (known.day.date, known.day.revision) == (day.date, day.revision):
        trades = known.trades
    else:
        trades = day_trades.read(day.trades.all())
    return [trade for trade in trades if trade.is_to_settle and trade.session != "buy_in"]


def _take_up(day: TradingDay, trades: list[DayTrade]) -> None:
    terms = rules.in_force(day.date).settlement
    groups: defaultdict[tuple[str, int], list[DayTrade]] = defaultdict(list)
    for trade in trades:
        kind = Kind.ORDINARY if trade.settles == "netted" else Kind.DIRECT
        groups[kind, terms.days if trade.cycle is None else trade.cycle].append(trade)
    AccountObligation.objects.filter(trade_date=day.date, instruction=None).delete()
    standing = _supersede_corrected(day, trades) if terms.is_followed else set()
    for (kind_name, cycle), group in groups.items():
        shared = {
            "kind": kind_name,
            "trade_date": day.date,
            "cycle": cycle,
            "settlement_date": dates.settlement_date(day.date, cycle),
        }
        legs = (leg for trade in group for leg in trade.legs)
        gross = terms.gross if kind_name == Kind.ORDINARY else BOTH_LEGS
        _record_obligations(legs, gross, **shared)
        if terms.is_followed:
            fresh = (_terms_of(trade) for trade in group if trade.id not in standing)
            bulk.insert_values(Instruction, list(_FROM_TRADE), fresh, route=terms.through, **shared)
    InstructedDay.objects.update_or_create(day=day, defaults={"revision": day.revision})


def _supersede_corrected(day: TradingDay, trades: list[DayTrade]) -> set[int | None]:
    """Returns the trades whose instructions still stand."""
    accounts = {trade.id: (trade.buy_account, trade.sell_account) for trade in trades}
    standing: set[int | None] = set()
    made = Instruction.objects.filter(trade__day=day, is_superseded=False)
    for each in made.exclude(kind=Kind.BUY_IN).order_by("id"):
        if accounts.get(each.trade_id or 0) == (each.buy_account, each.sell_account):
            standing.add(each.trade_id)
            continue
        each.is_superseded = True
        each.save(update_fields=["is_superseded"])
        audit.record("instruction.superseded", each, actor=None)
        if each.is_open:
            end([each], Status.CANCELLED, rules.today())
        elif each.status == Status.SETTLED:
            _reverse(each)
    return standing


def _reverse(settled: Instruction) -> None:
    """The ledger is never rewritten: both sides give back what they got."""
    kept = ("security_id", "quantity", "currency", "value", "amount", "route")
    instruct(
        Kind.REVERSAL,
        cycle=0,
        actor=None,
        seller_id=settled.buyer_id,
        sell_account=settled.buy_account,
        buyer_id=settled.seller_id,
        buy_account=settled.sell_account,
        **{name: getattr(settled, name) for name in kept},
    )


def _for_trade(trade: Trade, **shared: Any) -> Instruction:
    return Instruction(**dict(zip(_FROM_TRADE, _terms_of(trade), strict=True)), **shared)


def _record_own_obligations(instruction: Instruction) -> None:
    same = ("kind", "trade_date", "cycle", "settlement_date")
    shared = {name: getattr(instruction, name) for name in same}
    _record_obligations(instruction.legs, BOTH_LEGS, instruction=instruction, **shared)


def _record_obligations(legs: Iterable[Leg], gross: Iterable[str], **shared: Any) -> None:
    rows = (
        (*place, "gross" if is_gross else "net", exact(delivers), exact(receives))
        for place, is_gross, delivers, receives in account_positions(legs, set(gross))
    )
    names = ("member_id", "account", "asset", "basis", "delivers", "receives")
    bulk.insert_values(AccountObligation, names, rows, **shared)
