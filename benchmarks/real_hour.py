"""Replay an hour of real Nasdaq orders, check every trade, and report time and memory.

FOLDER holds nasdaq-hour-orders.csv.gz, nasdaq-hour-securities.csv and nasdaq-hour-trades.csv.gz.
Only a wrong result fails the run; timing never does.
"""

import argparse
import csv
import gzip
import json
import resource
import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from typing import Any

FILES = ("nasdaq-hour-orders.csv.gz", "nasdaq-hour-securities.csv", "nasdaq-hour-trades.csv.gz")
EXPECTED_REFUSALS = ["unknown_order"] * 4


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--runs", type=int, default=3, help="the best of these is reported")
    options = parser.parse_args()
    packed, securities, trades = paths = [options.folder / name for name in FILES]
    if missing := [str(path) for path in paths if not path.is_file()]:
        parser.error(f"not found: {', '.join(missing)}")
    if options.runs < 1:
        parser.error("--runs must be 1 or more")

    with tempfile.TemporaryDirectory() as scratch:
        orders = Path(scratch, "orders.csv")
        orders.write_bytes(gzip.decompress(packed.read_bytes()))
        runs = [replay(orders, securities) for _run in range(options.runs)]
        bare_seconds, rows = min(bare_pass(orders) for _run in range(options.runs))

    for _seconds, output in runs:
        result = json.loads(output)
        if problem := mismatch(result, trades):
            print(f"MISMATCH: {problem}", file=sys.stderr)
            return 1
    seconds = min(seconds for seconds, _output in runs)
    print(f"{rows:,} rows: {len(result['trades']):,} trades and the refusals are as expected")
    print(f"wall time    {seconds:.2f} s, the best of {options.runs} (target: under 5 s)")
    print(f"peak memory  {peak_megabytes():.0f} MB (target: under 300 MB)")
    print(
        f"csv.reader   {bare_seconds:.3f} s; replay takes {seconds / bare_seconds:.0f} times that"
    )
    return 0


def replay(orders: Path, securities: Path) -> tuple[float, bytes]:
    command = [sys.executable, "-m", "exchange_site", "replay", str(orders), "--format", "json"]
    command += ["--securities", str(securities), "--rulebook", "banja-luka", "--date", "2026-06-08"]
    started = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(f"The replay ended with status {done.returncode}.")
    return time.perf_counter() - started, done.stdout


def bare_pass(orders: Path) -> tuple[float, int]:
    """A yardstick for the machine: the time to split the same file into cells."""
    started = time.perf_counter()
    with orders.open(newline="", encoding="utf-8") as file:
        rows = sum(1 for _row in csv.reader(file)) - 1
    return time.perf_counter() - started, rows


def mismatch(result: dict[str, Any], trades: Path) -> str | None:
    with gzip.open(trades, "rt", newline="", encoding="utf-8") as file:
        expected = [essentials(row) for row in csv.DictReader(file)]
    pairs = zip_longest(expected, map(essentials, result["trades"]))
    for number, (wanted, made) in enumerate(pairs, start=1):
        if wanted != made:
            return f"trade {number} should be {wanted}, and is {made}"
    reasons = [each["reason"] for each in result["rejections"]]
    if reasons != EXPECTED_REFUSALS:
        return f"the refusals should be {EXPECTED_REFUSALS}, and begin {reasons[:10]}"
    return None


def essentials(trade: dict[str, Any]) -> tuple[str, str, int, Decimal]:
    return trade["buy"], trade["sell"], int(trade["quantity"]), Decimal(trade["price"])


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


if __name__ == "__main__":
    sys.exit(main())
