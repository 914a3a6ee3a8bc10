"""What earlier releases stored still opens, and means the same."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.formats.record import figures
from tests.live.desk import PDF
from tests.processes.installation import Installation
from trading.engine.market import Market
from trading.journal.records import decode

HERE = Path(__file__).parent

CONTENTS = """
import hashlib, json
from listings.models import Application, DisclosureVersion
from office.models import Document, RulebookVersion, Sanction
print(json.dumps({
    "rulebook": RulebookVersion.objects.get().rules.currency,
    "application": Application.objects.get().status,
    "upload": hashlib.sha256(DisclosureVersion.objects.get().file_local.read()).hexdigest(),
    "sanction": Sanction.objects.get().name,
    "prices": bytes(Document.objects.get(name="price-list-2026-06-08.csv").content).decode(),
}))
"""


def each_stored(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def trades_of(market, commands):
    return [figures(market.apply(decode(command))) for command in commands]


@each_stored("*.json.gz")
def test_a_journal_gives_its_trades_from_the_start_and_from_each_snapshot(path):
    stored = json.loads(gzip.decompress(path.read_bytes()))
    assert any(stored["trades"])
    assert trades_of(Market(), stored["commands"]) == stored["trades"]
    assert stored["snapshots"]
    for number, snapshot in stored["snapshots"].items():
        rest = stored["commands"][int(number) :]
        assert trades_of(Market.restore(snapshot.encode()), rest) == stored["trades"][int(number) :]


@each_stored("database.sql.gz")
def test_a_database_migrates_verifies_and_keeps_its_files(path, tmp_path):
    installation = Installation(tmp_path, "")
    installation.data.mkdir()
    with closing(sqlite3.connect(installation.data / "exchange.sqlite3")) as database:
        database.executescript(gzip.decompress(path.read_bytes()).decode())
    installation.run("migrate")
    installation.run("makemigrations", "--check", "--dry-run")
    assert "Verified" in installation.run("verify")
    contents = installation.python(CONTENTS)
    assert "10.00" in contents.pop("prices")
    assert contents == {
        "rulebook": "BAM",
        "application": "admitted",
        "upload": hashlib.sha256(PDF).hexdigest(),
        "sanction": "Public reprimand",
    }
