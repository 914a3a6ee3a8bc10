"""Race the engine, with every check of its rulebook, against three order books from PyPI.

All get the same flow, already in their own form, and take turns in each round. A ratio is the
median of the rounds' ratios, because a machine's speed drifts between rounds. The peers come with
the extra `bench`. Only a wrong result fails the run.
"""

import argparse
import gc
import sys
from functools import partial
from operator import truediv
from pathlib import Path
from statistics import median

from benchmarks.engine import flows
from benchmarks.engine.contestants import PEERS, Engine
from benchmarks.engine.markets import BUILD, cpu_seconds
from benchmarks.targets import verdict

REAL_FILES = Path(__file__).parents[2] / "shared" / "real-files"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real-files", type=Path, default=REAL_FILES, metavar="FOLDER")
    parser.add_argument("--commands", type=int, default=100_000, help="of the seeded flow")
    parser.add_argument("--rounds", type=int, default=15)
    options = parser.parse_args()
    if min(options.rounds, options.commands) < 1:
        parser.error("--rounds and --commands must be 1 or more")

    # Each flow is made just before its race. Made after the other, its commands would lie
    # scattered in memory, while the peers' inputs are always fresh.
    makers = [partial(flows.seeded, options.commands)]
    if (options.real_files / flows.REAL_ORDERS).is_file():
        makers.insert(0, partial(flows.real_hour, options.real_files))
    else:
        print(f"real hour: skipped, since {options.real_files} has no {flows.REAL_ORDERS}")
    try:
        agreed = [race(make(), options.rounds) for make in makers]
    except ModuleNotFoundError as error:
        parser.error(f"{error.name} is missing: install the extra `bench`")
    return 0 if all(agreed) else 1


def race(flow: flows.Flow, rounds: int) -> bool:
    gc.freeze()  # or each contestant's collections would go through the flow
    seconds: dict[str, list[float]] = {}
    for _round in range(rounds):
        field = []
        for kind in (Engine, *PEERS):
            field.append(kind(flow.steps))
            seconds.setdefault(kind.name, []).append(cpu_seconds(field[-1].run))
    engine, *peers = field
    rate = {name: len(flow.steps) / median(times) for name, times in seconds.items()}
    print(
        f"{flow.name}, {len(flow.steps):,} commands, {len(engine.deals()):,} trades: "
        f"engine ({BUILD}) {rate['engine']:,.0f}/s"
    )
    agreements = [peer.agrees_with(engine) for peer in peers]
    for peer, agreement in zip(peers, agreements, strict=True):
        ratio = median(map(truediv, seconds[peer.name], seconds["engine"]))
        print(
            f"  {ratio:.2f} times {peer.name} ({rate[peer.name]:,.0f}/s; "
            f"{agreement or 'MISMATCH'}), target over 1: {verdict(ratio > 1 and bool(agreement))}"
        )
    return all(agreements)


if __name__ == "__main__":
    sys.exit(main())
