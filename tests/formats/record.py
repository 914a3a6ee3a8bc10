"""Records what this release stores: `python -m tests.formats.record tests/formats/NAME`.

Parts named after the folder (journals, off_book, tapes, database, backup) are recorded alone.
Run it once for each new format version. A folder is never recorded again.
"""

import gzip
import json
import os
import sqlite3
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import django
import msgspec
import time_machine
from django.db import connection

from rulebook import loading
from surveillance.detection.recorder import Recorder
from tests.engine.flows import Scenario, trades_in
from tests.formats.off_book import STORIES
from trading.engine.market import Market

BACKUP_KEY = "an invented key, for the stored sample of a backup"
PRESETS = ("banja-luka", "armenia", "georgia", "beirut")


def figures(events):
    return [[each.id, each.symbol, each.price, each.quantity] for each in trades_in(events)]


def write(path, content):
    path.write_bytes(gzip.compress(content, mtime=0))


def told(events):
    """Events in JSON's own types, each under the name of its class."""
    return json.loads(msgspec.json.encode([{type(each).__name__: each} for each in events]))


def write_journal(path, market, commands, *, snapshot_every):
    from trading.journal.records import encode

    stored = {"commands": [], "trades": [], "events": [], "snapshots": {}}
    for number, command in enumerate(commands, 1):
        events = market.apply(command)
        stored["commands"].append(encode(command))
        stored["trades"].append(figures(events))
        stored["events"].append(told(events))
        if number % snapshot_every == 0:
            stored["snapshots"][number] = market.snapshot().decode()
    write(path, json.dumps(stored).encode())


def record_journals(folder):
    for preset in PRESETS:
        scenario = Scenario(loading.read_text(preset), 1)
        path = folder / f"{preset}.json.gz"
        write_journal(path, scenario.market, scenario.run(), snapshot_every=200)


def record_off_book(folder):
    for story in STORIES:
        sent, path = story().sent, folder / f"{story.__name__.replace('_', '-')}.json.gz"
        write_journal(path, Market(), sent, snapshot_every=max(len(sent) // 4, 1))


def record_tapes(folder):
    """The rows that surveillance stores of a day, with the commands that made them."""
    from surveillance.models import DayTape
    from surveillance.services import tapes
    from trading.journal.records import encode

    scenario = Scenario(loading.read_text("banja-luka"), 1, days=1)
    recorder, stored = Recorder(scenario.market), {"commands": []}
    for number, command in enumerate(scenario.run(), 1):
        recorder.apply(number, command)
        stored["commands"].append(encode(command))
    with patch.object(DayTape.objects, "bulk_create") as insert:
        tapes.keep(recorder.take_changed())
    stored["rows"] = [
        [str(row.day), row.security_id, row.format, row.summary.hex(), row.placings.hex()]
        for row in insert.call_args.args[0]
    ]
    write(folder / "tapes.gz", json.dumps(stored).encode())


@contextmanager
def open_market():
    from django.core.management import call_command
    from django.test.utils import setup_test_environment, teardown_test_environment

    from tests.live.world import World
    from trading.journal import bell

    setup_test_environment()
    connection.close()
    for ending in ("", "-wal", "-shm"):  # of an earlier part
        Path(f"{connection.settings_dict['NAME']}{ending}").unlink(missing_ok=True)
    call_command("migrate", verbosity=0)
    with time_machine.travel(0) as traveller:
        world = World(traveller, loading.read_text("banja-luka"))
        world.begin(None)
        bell.wait = lambda _name, _seconds: world.runner.drain()
        world.at("10:00")
        yield world
    teardown_test_environment()


def record_backup(folder):
    """With feed blocks, audit seals, and a FIX session that has yet to hear of a fill."""
    from django.core.management import call_command

    from office.services import audit_seals
    from tests.live.fixing import logged_on

    with open_market() as world:
        fix = logged_on(world)
        fix.buy("by-fix", 10)
        fix.everything()
        fix.close()
        world.order("B", "sell", 4, "10.00")
        audit_seals.seal_due()
        call_command("backup", folder / "backup.zip", "--without-keys")


def record_database(folder):
    from django.conf import settings

    from tests.live.desk import Desk

    with open_market() as world:
        desk = Desk(world)
        world.trade()
        world.order("A", "buy", 5, "9.90", validity="gtc")
        desk.admitted("2026-06-10")
        desk.disclose()
        desk.sanction("public_reprimand")
        desk.on("2026-06-08")
        world.close_books()
    with sqlite3.connect(settings.DATABASES["default"]["NAME"]) as database:
        write(folder / "database.sql.gz", "\n".join(database.iterdump()).encode())


PARTS = {
    "journals": record_journals,
    "off_book": record_off_book,
    "tapes": record_tapes,
    "database": record_database,
    "backup": record_backup,
}

if __name__ == "__main__":
    os.environ.update(DJANGO_SETTINGS_MODULE="tests.settings", DATABASE_URL="")
    os.environ["EXCHANGE_SECRET_KEY"] = BACKUP_KEY
    django.setup()
    target = Path(sys.argv[1])
    target.mkdir()
    for part in sys.argv[2:] or PARTS:
        PARTS[part](target)
