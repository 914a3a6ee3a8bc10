"""Running a past day again under a draft rulebook, to see what would have been different."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, tzinfo
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from msgspec.structs import replace

from office import rules
from office.models import RulebookVersion, User
from office.services import audit
from rulebook.business_days import ONE_DAY
from rulebook.money import spell
from rulebook.refusal import Refusal
from trading.engine import commands, moments
from trading.engine.records import Trade
from trading.journal import records
from trading.models import Rehearsal, TradingDay
from trading.replay.report import price_fields
from trading.replay.session import Results

MOST_ROWS = 500

Row = dict[str, Any]


@transaction.atomic
def request(version: RulebookVersion, day: TradingDay, *, actor: User | None) -> Rehearsal:
    """The job `run_rehearsals` does the work."""
    if day.closed_at is None:
        article = rules.in_force().rule_changes.article
        raise Refusal("not_allowed", article, _("Choose a day that has closed."))
    audit.record("rulebook.rehearsed", version, actor=actor, day=day.date)
    return Rehearsal.objects.create(version=version, text=version.text, day=day, requested_by=actor)


def run(rehearsal: Rehearsal) -> None:
    day, zone = rehearsal.day_id, rules.in_force().zone
    try:
        actual = _run_day(day, None, Results())
        drafted = _run_day(day, rehearsal.text, actual)
    except Exception as error:
        rehearsal.result = {"error": f"{type(error).__name__}: {error}"}
        rehearsal.save()
        raise
    trades = list(_trade_changes(actual, drafted, zone))
    refusals = list(_refusal_changes(actual, drafted, zone))
    rehearsal.result = {
        "trades_before": len(_standing(actual)),
        "trades_after": len(_standing(drafted)),
        "refusals_before": len(actual.refusals),
        "refusals_after": len(drafted.refusals),
        "trades": trades[:MOST_ROWS],
        "refusals": refusals[:MOST_ROWS],
        "prices": list(_price_changes(day, actual, drafted)),
        "left_out": max(len(trades) - MOST_ROWS, 0) + max(len(refusals) - MOST_ROWS, 0),
    }
    rehearsal.save()


def _run_day(day: date, draft: str | None, actual: Results) -> Results:
    """From the true state of the evening before, the day's own commands."""
    zone = rules.in_force().zone
    starts, ends = moments.midnight(day, zone), moments.midnight(day + ONE_DAY, zone)
    market, head = records.latest_state(before=moments.to_datetime(starts))
    results, has_begun = Results(), False
    for command in _commands(head, until=ends):
        if command.at < starts:
            market.apply(command)
            continue
        if market.has_started and not has_begun:
            market.apply(commands.AdvanceClock(at=starts - 1))
            if draft:
                market.state.future_rulebooks[day] = draft
        has_begun = True
        if draft:
            command = _under_draft(command, draft, actual, results)
        results.collect(command, market.apply(command))
    return results


def _commands(head: tuple[int, str], *, until: int) -> Iterator[commands.Command]:
    for record in records.checked(head):
        command = records.decode(record.command)
        if command.at >= until:
            break
        if not record.skipped:
            yield command
    yield commands.AdvanceClock(at=until - 1)


def _under_draft(
    command: commands.Command, draft: str, actual: Results, so_far: Results
) -> commands.Command:
    if isinstance(command, commands.StartMarket):
        return replace(command, rulebook=draft)
    if isinstance(command, commands.CancelTrade | commands.MoveTrade):
        # Trades are numbered differently under the draft, so the same one is found by its terms.
        meant = actual.trades.get(command.trade_id)
        same = (each.id for each in _standing(so_far) if meant and _terms(each) == _terms(meant))
        return replace(command, trade_id=next(same, 0))
    return command


def _standing(results: Results) -> list[Trade]:
    return [trade for trade in results.trades.values() if not trade.cancelled]


def _terms(trade: Trade) -> tuple[object, ...]:
    parties = (trade.buy.member, trade.buy.ref, trade.sell.member, trade.sell.ref)
    return (*parties, trade.quantity, trade.price)


def _trade_changes(actual: Results, drafted: Results, zone: tzinfo) -> Iterator[Row]:
    def full_terms(trade: Trade) -> tuple[object, ...]:
        return (*_terms(trade), trade.amount, trade.settlement_date)

    changed = []
    for change, own, other in (("lost", actual, drafted), ("new", drafted, actual)):
        unmatched = Counter(map(full_terms, _standing(other)))
        for trade in _standing(own):
            unmatched[full_terms(trade)] -= 1
            if unmatched[full_terms(trade)] < 0:
                changed.append((trade, change))
    for trade, change in sorted(changed, key=lambda pair: pair[0].at):
        yield {
            "change": change,
            "time": _clock_time(trade.at, zone),
            "symbol": trade.symbol,
            "quantity": trade.quantity,
            "price": spell(trade.price, 2),
            "amount": spell(trade.amount, 2),
            "settlement_date": trade.settlement_date.isoformat(),
            "buy": f"{trade.buy.member} {trade.buy.ref}",
            "sell": f"{trade.sell.member} {trade.sell.ref}",
        }


def _refusal_changes(actual: Results, drafted: Results, zone: tzinfo) -> Iterator[Row]:
    before, after = (
        {
            command: refused
            for command, refused in results.refusals
            if isinstance(command, commands.OrderCommand)
        }
        for results in (actual, drafted)
    )
    for command in sorted({**before, **after}, key=lambda command: command.at):
        old, new = before.get(command), after.get(command)
        if (old and old.reason) != (new and new.reason):
            yield {
                "time": _clock_time(command.at, zone),
                "command": type(command).__name__,
                "order": f"{command.member} {command.ref}",
                "before": f"{old.reason} ({old.rule})" if old else "",
                "after": f"{new.reason} ({new.rule})" if new else "",
            }


def _price_changes(day: date, actual: Results, drafted: Results) -> Iterator[Row]:
    after = {each.symbol: price_fields(each) for each in drafted.prices.get(day, ())}
    for prices in actual.prices.get(day, ()):
        new = after.get(prices.symbol, {})
        for name, value in price_fields(prices).items():
            if name != "symbol" and value != new.get(name):
                yield {
                    "symbol": prices.symbol,
                    "figure": name,
                    "before": value,
                    "after": new.get(name),
                }


def _clock_time(at: int, zone: tzinfo) -> str:
    return f"{moments.to_datetime(at, zone):%H:%M:%S}"
