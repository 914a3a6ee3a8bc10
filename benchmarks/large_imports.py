"""Time `exchange import` on made-up files, and on a tenth of their rows.

Each size has an exchange of its own. Only a wrong result fails the run; timing never does.
"""

import argparse
import random
from collections.abc import Iterator
from datetime import date, timedelta

from scratch_exchange import Run, scratch_exchange

SYMBOLS = [f"S{number}" for number in range(50)]
MEMBERS = [f"M{number}" for number in range(20)]
HEADERS = {
    "price-history": "symbol day open high low close average trades volume turnover",
    "accounts": "member number type holder agreement",
    "holdings": "member account asset amount",
    "holder-lists": "symbol holder id quantity category",
    "issuers": "code name country founded_on",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", default="", metavar="URL", help="PostgreSQL; else SQLite")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--rulebook", default="banja-luka")
    parser.add_argument("--kinds", nargs="+", choices=HEADERS, default=list(HEADERS))
    options = parser.parse_args()
    if "holdings" in options.kinds and "accounts" not in options.kinds:
        parser.error("holdings need accounts")
    sizes = (options.rows // 10, options.rows)
    small, large = (measure(options, size) for size in sizes)
    print(f"{'':14}{'rows':>9}{'wall s':>9}{'CPU s':>9}{'peak MB':>9}")
    for kind in large:
        for size, run in zip(sizes, (small[kind], large[kind]), strict=True):
            print(f"{kind:14}{size:9,}{run.seconds:9.1f}{run.cpu_seconds:9.1f}{run.megabytes:9.0f}")
        growth = (
            big / little for big, little in zip(large[kind][1:], small[kind][1:], strict=True)
        )
        print(f"{'  growth':14}{10:8.1f}x" + "".join(f"{each:8.1f}x" for each in growth))
    print("Targets: 100,000 rows in under 30 s on PostgreSQL, and growth of 10x at most.")
    print("Start-up is included. CPU and memory are the command's, without the server's.")


def measure(options: argparse.Namespace, size: int) -> dict[str, Run]:
    runs = {}
    with scratch_exchange(options.rulebook, options.server) as exchange:
        exchange.list_shares(SYMBOLS, issued=size)
        exchange.load("members", "code name", [(code, f"Pretend {code}") for code in MEMBERS])
        for kind in (each for each in HEADERS if each in options.kinds):
            runs[kind] = exchange.load(kind, HEADERS[kind], rows_of(kind, size))
            if f"Rows: {size:,}; new: {size:,};" not in runs[kind].output:
                raise SystemExit(f"MISMATCH: {kind}\n{runs[kind].output[-500:]}")
    return runs


def rows_of(kind: str, size: int) -> Iterator[tuple[object, ...]]:
    chance = random.Random(kind)
    for index in range(size):
        member, account = MEMBERS[index % len(MEMBERS)], f"{index:08}"
        symbol = SYMBOLS[index % len(SYMBOLS)]
        day = date(2025, 12, 31) - timedelta(days=index // len(SYMBOLS))
        if kind == "price-history":
            cents, volume = chance.randrange(100, 100_000), chance.randrange(1, 100_000)
            prices = (_money(cents + step) for step in (1, 9, -9, 2, 0))
            yield symbol, day, *prices, chance.randrange(1, 99), volume, _money(cents * volume)
        elif kind == "accounts":
            yield member, account, "client", f"Imaginary Client {index}", f"{index}/2020"
        elif kind == "holdings":
            yield member, account, symbol, chance.randrange(1, 100_000)
        elif kind == "holder-lists":
            yield SYMBOLS[0], f"Imaginary Holder {index}", account, 1, "other"
        else:
            yield f"I{index}", f"Imaginary Issuer {index}", "BA", day


def _money(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


if __name__ == "__main__":
    main()
