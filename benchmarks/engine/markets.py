"""A market in continuous trading under a shipped rulebook, and a way to time it."""

import gc
import time
from collections.abc import Callable, Iterable
from datetime import date
from datetime import time as time_of_day

from rulebook.loading import load, read_text
from trading.engine import commands, matching, moments
from trading.engine.events import Refused
from trading.engine.market import Market
from trading.engine.records import MemberTerms, SecurityTerms

DAY = date(2026, 6, 8)
MEMBERS = tuple(f"M{number:02}" for number in range(21))
BUILD = "plain Python" if matching.__file__.endswith(".py") else "compiled"


def ten_o_clock(preset: str) -> int:
    return moments.local(DAY, time_of_day(10), load(preset).zone)


def open_market(preset: str, security: SecurityTerms) -> Market:
    market, midnight = Market(), moments.midnight(DAY, load(preset).zone)
    market.apply(commands.StartMarket(at=midnight, rulebook=read_text(preset), seed="benchmark"))
    market.apply(commands.DefineSecurity(terms=security))
    accept(market, (commands.DefineMember(terms=MemberTerms(code=code)) for code in MEMBERS))
    market.apply(commands.AdvanceClock(at=ten_o_clock(preset)))
    assert market.quote(security.symbol).phase == "continuous"
    return market


def accept(market: Market, flow: Iterable[commands.Command]) -> None:
    for command in flow:
        events = market.apply(command)
        if events and isinstance(events[-1], Refused):
            raise SystemExit(f"{command} was refused: {events[-1].message}")


def cpu_seconds(work: Callable[[], object], *, collect_first: bool = True) -> float:
    """The collector stays on, but need not pay for the garbage of whoever ran before."""
    if collect_first:
        gc.collect()
    started = time.process_time()
    work()
    return time.process_time() - started
