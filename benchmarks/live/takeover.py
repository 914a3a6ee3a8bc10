"""How long the market stands still when its runner is killed, in mid-day after many commands.

Two real engine workers. The time runs from the kill to the commit of an order sent just after it:
first with a standby that has followed the journal, then with a worker that starts only then.
"""

import argparse
import time
from collections.abc import Iterator

from benchmarks.live import exchange, flow
from benchmarks.live.processes import Processes, wait_for, worker
from benchmarks.targets import verdict
from trading.engine.commands import Command
from trading.journal.runner import SNAPSHOT_EVERY
from trading.models import EngineStatus, InboxEntry, Order, Snapshot

TARGET_SECONDS = 10
AT_ONCE = 20_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commands", type=int, default=1_000_000)
    size = parser.parse_args().commands
    size += SNAPSHOT_EVERY - 1000 - size % SNAPSHOT_EVERY  # as far from a snapshot as can be
    with exchange.scratch_database(), Processes() as processes:
        exchange.found(flow.FIRMS, flow.SYMBOLS)
        for name in ("first", "second"):
            processes.start(name, worker("engine"))
        commands = flow.commands(seed=2)
        for sent in range(0, size, AT_ONCE):
            flow.send(commands, min(AT_ONCE, size - sent))
            wait_for(_is_worked_off, "the runner")
        live = Order.objects.filter(status="active").count()
        since = EngineStatus.objects.get().head_sequence - Snapshot.objects.latest("pk").pk
        leader = wait_for(processes.leader, "a leader")
        processes.kill(leader)
        standby = _seconds_to_an_answer(commands)
        processes.kill(wait_for(processes.leader, "a leader"))
        processes.start(leader)
        restart = _seconds_to_an_answer(commands)
    print(f"Takeover after {size:,} commands, with {live:,} live orders")
    outcome = verdict(standby < TARGET_SECONDS)
    print(f"  by a standby {standby:.1f} s; target {TARGET_SECONDS} s: {outcome}")
    print(f"  by a new process, {since:,} commands after its snapshot, {restart:.1f} s")


def _is_worked_off() -> bool:
    if InboxEntry.objects.latest("pk").sequence is None:
        time.sleep(0.05)
        return False
    return True


def _seconds_to_an_answer(commands: Iterator[tuple[Command, str]]) -> float:
    started = time.perf_counter()
    flow.send(commands, 1)
    wait_for(_is_worked_off, "a successor")
    return time.perf_counter() - started


if __name__ == "__main__":
    main()
