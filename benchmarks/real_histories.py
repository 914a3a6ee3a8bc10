"""Import two exchanges' real price histories, and hold the result against the files themselves.

FOLDER holds georgia-price-history.csv and macedonia-price-history.csv.
"""

import argparse
import csv
import json
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

from scratch_exchange import Exchange, scratch_exchange

ONE_SHARE = "ONE"  # the Macedonian file names none
GEORGIAN_FLAGS = (
    *("--column", "ID=symbol", "--column", "Weighted closing price=close"),
    *("--column", "Volume in Securities=volume", "--column", "Volume in GEL=turnover"),
)
MACEDONIAN_FLAGS = ("--set", f"symbol={ONE_SHARE}", "--column", "Turnover in BEST=turnover")
CHARTED_VOLUMES = """
import json, re
from django.test import Client
from listings.models import Security
volumes, browser = {}, Client(SERVER_NAME="localhost")
for symbol in Security.objects.values_list("symbol", flat=True):
    page = browser.get(f"/securities/{symbol}/").content.decode()
    if chart := re.search(r'id="chart-data"[^>]*>(.*?)</script>', page):
        volumes[symbol] = sum(day["volume"] for day in json.loads(chart[1])["days"])
print(json.dumps(volumes))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folder
    georgia, macedonia = (folder / f"{each}-price-history.csv" for each in ("georgia", "macedonia"))
    if missing := [str(path) for path in (georgia, macedonia) if not path.is_file()]:
        parser.error(f"not found: {', '.join(missing)}")
    files = {
        georgia: (GEORGIAN_FLAGS, volumes_in(georgia, "ID", "Volume in Securities")),
        macedonia: (MACEDONIAN_FLAGS, volumes_in(macedonia, "", "Volume")),
    }
    filled = [row for _flags, rows in files.values() for row in rows if row[1] is not None]
    expected: Counter[str] = Counter()
    for symbol, volume in filled:
        expected[symbol] += volume

    with scratch_exchange("georgia") as exchange:
        exchange.list_shares(expected)
        for path, (flags, rows) in files.items():
            check_import(exchange, path, flags, rows)
        exported = exchange.folder / "exported.csv"
        exchange.run("export", "price-history", exported)
        require(sorted(volumes_in(exported, "symbol", "volume")) == sorted(filled), "stored rows")
        again = exchange.run("import", "price-history", exported).output
        require(f"unchanged: {len(filled):,};" in again, "the export, imported again")
        charted = exchange.run("shell", "--no-imports", "-c", CHARTED_VOLUMES).output
        require(json.loads(charted.splitlines()[-1]) == expected, "the volumes on the charts")
    print(f"The charts of all {len(expected)} securities have their files' volumes.")


def volumes_in(path: Path, symbol: str, volume: str) -> list[tuple[str, int | None]]:
    """Read without the product's reader."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        texts = [
            (row[symbol] if symbol else ONE_SHARE, row[volume]) for row in csv.DictReader(file)
        ]
    return [
        (name, None if text == "NA" else int(Decimal(text.replace(",", ""))))
        for name, text in texts
    ]


def check_import(
    exchange: Exchange, path: Path, flags: tuple[str, ...], rows: list[tuple[str, int | None]]
) -> None:
    output = exchange.run("import", "price-history", path, *flags).output
    empty = [number for number, row in enumerate(rows, start=2) if row[1] is None]
    total = sum(volume or 0 for _symbol, volume in rows)
    require(f"Rows: {len(rows):,}; new: {len(rows) - len(empty):,};" in output, f"{path}: rows")
    require(f"Total, Volume: {total:,}\n" in output, f"{path}: volume")
    skipped = [int(each) for each in re.findall(r"Skipped row (\d+)", output)]
    require(skipped == empty, f"{path}: skipped rows")
    print(f"{path.name}: {len(rows):,} rows, volume {total:,}; skipped as empty: {empty or 'none'}")


def require(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"MISMATCH: {what}")


if __name__ == "__main__":
    main()
