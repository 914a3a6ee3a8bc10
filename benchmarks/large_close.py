"""Time the close of a large day, and of a tenth of it, on the PostgreSQL of DATABASE_URL.

Each size has an exchange of its own. Only a wrong result fails the run; timing never does.
"""

import argparse
import json
import os
from typing import NamedTuple

from benchmarks.scratch_exchange import scratch_exchange
from benchmarks.targets import verdict

STAGES = "benchmarks.large.closing"
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 60, 500, 12


class Close(NamedTuple):
    steps: dict[str, float]
    megabytes: float

    @property
    def seconds(self) -> float:
        return sum(self.steps.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=100_000, help="a multiple of 20")
    trades = parser.parse_args().trades
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        parser.error("set DATABASE_URL to a PostgreSQL server")
    small, large = measure(trades // 10), measure(trades)
    print(f"Close of {trades:,} trades, 500 securities and 50 members")
    print("  " + ", ".join(f"{name} {seconds:.1f} s" for name, seconds in large.steps.items()))
    _judge("time", large.seconds, MOST_SECONDS, " s")
    _judge("peak memory", large.megabytes, MOST_MEGABYTES, " MB")
    _judge(f"against a tenth ({small.seconds:.1f} s)", large.seconds / small.seconds, MOST_GROWTH)


def measure(trades: int) -> Close:
    """The engine's worker closes the market, and then one jobs worker does the rest."""
    with scratch_exchange("banja-luka", os.environ["DATABASE_URL"]) as exchange:
        exchange.run("trade", trades, module=STAGES)
        runs = [exchange.run(stage, module=STAGES) for stage in ("close_market", "close_books")]
    steps = {}
    for run in runs:
        steps |= json.loads(run.output.splitlines()[-1])
    return Close(steps, max(run.megabytes for run in runs))


def _judge(name: str, figure: float, most: int, unit: str = "x") -> None:
    print(f"  {name}: {figure:.1f}{unit}; target {most}{unit}: {verdict(figure < most)}")


if __name__ == "__main__":
    main()
