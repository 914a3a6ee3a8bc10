"""Break a trading exchange again and again, then check that nothing was lost or doubled.

The seed fixes the faults and the orders. How they interleave is up to the machine.
"""

import argparse
import random
import time
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from benchmarks.faults import checks, cluster, orders, servers
from benchmarks.faults.fix_broker import FixBroker
from benchmarks.faults.rest_broker import RestBroker
from benchmarks.live import exchange
from benchmarks.live.processes import wait_for
from benchmarks.targets import verdict
from settlement.services import deposits
from trading.models import Trade, TradingDay

REST_FIRMS, FIX_FIRM = ["A", "B"], "F"
FIRMS = [*REST_FIRMS, FIX_FIRM]
FIRST_DAY = date(2026, 10, 23)  # summer time ends two days later
FAULTS_A_DAY = 25
DEPOSIT = 10**9
ANSWERS_BETWEEN_FAULTS = 3

_MOST_AT_RISK = {"kill a web process": REST_FIRMS, "kill the FIX gateway": [FIX_FIRM]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="print each fault")
    options, started = parser.parse_args(), time.monotonic()
    with servers.PostgreSQL() as database, exchange.scratch_database():
        tokens, deposited = _found()
        with cluster.with_own_clock() as processes:
            run = Run(cluster.Cluster(processes, database, options.seed), tokens, options)
            run.break_things()
            problems = list(run.problems(deposited))
            _report(run, problems, time.monotonic() - started)
            if problems:
                raise SystemExit("\n".join(["FAILED", *problems[:30]]))


class Run:
    def __init__(
        self, exchange_: cluster.Cluster, tokens: dict[str, str], options: argparse.Namespace
    ) -> None:
        self.cluster, self._options = exchange_, options
        self._fix = FixBroker(FIX_FIRM, tokens[FIX_FIRM], options.seed)
        busy = exchange_.busy_ports
        by_rest = (RestBroker(firm, tokens[firm], options.seed, busy) for firm in REST_FIRMS)
        self.brokers = [*by_rest, self._fix]
        self.done: Counter[str] = Counter()
        self.longest_seconds = 0.0

    def break_things(self) -> None:
        self.cluster.start()
        for broker in self.brokers:
            broker.start()
        self._await_trading()
        chance, size = random.Random(self._options.seed), self._options.faults
        is_trading = True
        for number, name in enumerate(_faults(list(self.cluster.faults), size, chance), 1):
            if self._options.verbose:
                print(f"{time.strftime('%X')} {number} {name}", flush=True)
            time.sleep(chance.random() / 5)
            if is_trading:
                self._await_worst_moment(name)
            self.cluster.faults[name]()
            self.done[name] += 1
            is_trading = False
            if number == min(size // 2, FAULTS_A_DAY // 2):
                self._await_trading()
                self.cluster.go_down_for_days()
                self._await_trading()
                is_trading = True
            elif number % FAULTS_A_DAY == 0:
                self.cluster.next_day()  # so that the next faults meet a close
            # Else the next one comes before it has recovered, though not in the first round.
            elif chance.random() < 0.5 or number < len(self.cluster.faults):
                self.longest_seconds = max(self.longest_seconds, self._await_trading())
                is_trading = True
        self._await_trading()
        for broker in self.brokers:
            broker.finish()
        self.cluster.end_day()
        wait_for(lambda: not checks.unfinished_work(), "the close and settlement")
        wait_for(lambda: not any(self._fix.missed_reports()), "every FIX report")

    def problems(self, deposited: dict[str, int]) -> Iterator[str]:
        for broker in self.brokers:
            yield from checks.orders(broker.firm, broker.sent)
        yield from checks.nothing_doubled()
        yield from self._fix.doubled_reports()
        yield from checks.one_writer()
        yield from checks.days()
        yield from checks.ledger_balances(deposited)
        yield from checks.verifies()

    def _await_worst_moment(self, fault: str) -> None:
        if fault != "crash PostgreSQL":
            self.cluster.await_order(_MOST_AT_RISK.get(fault, FIRMS))
            return
        # Just after an answer: a commit that was not durable yet is then lost.
        answers, deadline = self.brokers[0].sent.acknowledged, time.monotonic() + 1
        before = len(answers)
        while len(answers) == before and time.monotonic() < deadline:
            time.sleep(0.0002)

    def _await_trading(self) -> float:
        """Until every broker has new orders on the market. Returns the seconds."""
        started = time.monotonic()
        goals = [len(each.sent.acknowledged) + ANSWERS_BETWEEN_FAULTS for each in self.brokers]
        for broker, goal in zip(self.brokers, goals, strict=True):
            sent = broker.sent
            wait_for(lambda sent=sent, goal=goal: len(sent.acknowledged) >= goal, broker.firm)
        return time.monotonic() - started


def _faults(names: list[str], how_many: int, chance: random.Random) -> list[str]:
    """Shuffled rounds, so that a short run has every kind."""
    rounds = range(how_many // len(names) + 1)
    return [name for _round in rounds for name in chance.sample(names, len(names))][:how_many]


def _found() -> tuple[dict[str, str], dict[str, int]]:
    """The tokens, and what was deposited of each asset."""
    morning = datetime.combine(FIRST_DAY, cluster.MORNING, exchange.ZONE)
    tokens, assets = exchange.found(FIRMS, orders.SYMBOLS, morning), ["BAM", *orders.SYMBOLS]
    for firm in FIRMS:
        for asset in assets:
            place = {"member": firm, "account": "", "asset": asset}
            deposits.book(**place, amount=Decimal(DEPOSIT), ref=asset, actor=None)
    checks.post_witness()
    return tokens, dict.fromkeys(assets, DEPOSIT * len(FIRMS))


def _report(run: Run, problems: list[str], seconds: float) -> None:
    answered = sum(len(each.sent.acknowledged) for each in run.brokers)
    print(f"Fault run: {run.done.total()} faults and one start after days down, {seconds:.0f} s")
    print("  " + ", ".join(f"{name} {times}" for name, times in sorted(run.done.items())))
    print(f"  {run.cluster.frozen_in_transaction} of the freezes were inside a transaction")
    print(
        f"  {answered:,} orders acknowledged, {sum(each.sent.repeats for each in run.brokers):,}"
        f" repeats, {Trade.objects.count():,} trades, {TradingDay.objects.count()} days,"
        f" {len(checks.writers())} runners; trading was back within {run.longest_seconds:.0f} s"
    )
    print(f"  {len(problems)} problems; target 0: {verdict(not problems)}")


main()
