"""What earlier releases stored still opens, and means the same."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from surveillance.detection.recorder import Recorder
from surveillance.models import DayTape
from surveillance.services import tapes
from tests.formats.record import BACKUP_KEY, figures, told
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
FROM_BACKUP = """
import json
from members.desks import desk_of
from office import audiences
from office.services import audit_seals
from trading.feed import reading
from trading.fix.business.digest import Digest
from trading.fix.models import FixSession
from trading.fix.session.credentials import Caller
session, stream = FixSession.objects.get(), audiences.member("A")
unread = reading.after(stream, session.cursor)
reports = Digest(Caller(session, desk_of(session.broker), True), unread).replies
print(json.dumps({
    "stream": [type(item).__name__ for _number, item in reading.after(stream, 0)],
    "has_old_seals": len(list(audit_seals.checked())) > 1,
    "missed": [[dict(each.fields)[tag] for tag in (11, 150, 14, 151)] for each in reports],
}))
"""


def each_stored(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def read(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def cut_to(stored, found):
    """What is found, without the fields that were added after `stored` was written."""
    if isinstance(stored, dict) and isinstance(found, dict):
        return {key: cut_to(stored[key], found[key]) for key in stored if key in found}
    if isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        return list(map(cut_to, stored, found))
    return found


def replay(market, stored, start):
    happened = [market.apply(decode(command)) for command in stored["commands"][start:]]
    assert list(map(figures, happened)) == stored["trades"][start:]
    if "events" in stored:
        events = stored["events"][start:]
        assert cut_to(events, list(map(told, happened))) == events


@each_stored("*.json.gz")
def test_a_journal_gives_its_trades_from_the_start_and_from_each_snapshot(path):
    stored = read(path)
    assert any(stored["trades"])
    replay(Market(), stored, 0)
    assert stored["snapshots"]
    for number, snapshot in stored["snapshots"].items():
        replay(Market.restore(snapshot.encode()), stored, int(number))


def test_the_samples_hold_each_released_off_book_command_and_kind_of_state():
    accepted, held = set(), set()
    for stored in map(read, HERE.glob("v1-off-book/*.json.gz")):
        for command, events in zip(stored["commands"], stored["events"], strict=True):
            if not any("Refused" in event for event in events):
                accepted.add(type(decode(command)))
        for snapshot in stored["snapshots"].values():
            state = Market.restore(snapshot).state
            live = {
                "offers": state.offers.open,
                "reports": state.reports.live,
                "crosses": state.crosses.on_show,
                "loans": state.loans.live,
                "basket bids": state.loans.bids,
                "sales": state.sales.live,
                "sale bids": any(state.sales.bids.values()),
            }
            held |= {name for name, records in live.items() if records}
    assert len([kind for kind in accepted if kind.__module__ != "trading.engine.commands"]) == 34
    assert held == live.keys()


@pytest.mark.django_db
@each_stored("tapes.gz")
def test_a_stored_tape_reads_as_its_commands_would_be_taped_now(path):
    stored, recorder = read(path), Recorder(Market())
    for number, command in enumerate(stored["commands"], 1):
        recorder.apply(number, decode(command))
    taped = {(tape.day, tape.symbol): tape for tape in recorder.take_changed()}
    for day, symbol, version, summary, placings in stored["rows"]:
        packed = {"summary": bytes.fromhex(summary), "placings": bytes.fromhex(placings)}
        DayTape.objects.create(day=day, security_id=symbol, format=version, **packed)
    found = [tape for day in tapes.days(date.min, date.max) for tape in tapes.of_day(day)]
    DayTape.objects.all().delete()  # they name securities that this database lacks
    assert len(found) == len(stored["rows"])
    assert any(tape.deals and tape.placings for tape in found)
    assert found == [taped[tape.day, tape.symbol] for tape in found]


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


@each_stored("backup.zip")
def test_a_backup_restores_with_its_feed_seals_and_fix_session(path, tmp_path):
    installation = Installation(tmp_path, "")
    assert "Verified" in installation.run("restore", path, EXCHANGE_SECRET_KEY=BACKUP_KEY)
    assert installation.python(FROM_BACKUP) == {
        "stream": ["OrderNews", "TradeNews", "OrderNews"],
        "has_old_seals": True,
        "missed": [["by-fix", "F", 4, 6]],
    }
