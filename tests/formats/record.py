"""Records what this release stores: `python -m tests.formats.record tests/formats/NAME`.

Run it once for each new format version. A folder is never recorded again.
"""

import gzip
import json
import os
import sqlite3
import sys
from pathlib import Path

import django
import time_machine

from rulebook import loading
from tests.engine.flows import Scenario, trades_in

PRESETS = ("banja-luka", "armenia", "georgia", "beirut")


def figures(events):
    return [[each.id, each.symbol, each.price, each.quantity] for each in trades_in(events)]


def write(path, content):
    path.write_bytes(gzip.compress(content, mtime=0))


def record_journal(preset, folder):
    from trading.journal.records import encode

    scenario = Scenario(loading.read_text(preset), 1)
    stored = {"commands": [], "trades": [], "snapshots": {}}
    for number, command in enumerate(scenario.run(), 1):
        stored["commands"].append(encode(command))
        stored["trades"].append(figures(scenario.market.apply(command)))
        if number % 200 == 0:
            stored["snapshots"][number] = scenario.market.snapshot().decode()
    write(folder / f"{preset}.json.gz", json.dumps(stored).encode())


def record_database(folder):
    from django.conf import settings
    from django.core.management import call_command
    from django.test.utils import setup_test_environment

    from tests.live.desk import Desk
    from tests.live.world import World
    from trading.journal import bell

    setup_test_environment()
    call_command("migrate", verbosity=0)
    with time_machine.travel(0) as traveller:
        world = World(traveller, loading.read_text("banja-luka"))
        world.begin(None)
        bell.wait = lambda _name, _seconds: world.runner.drain()
        world.at("10:00")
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


if __name__ == "__main__":
    os.environ.update(DJANGO_SETTINGS_MODULE="tests.settings", DATABASE_URL="")
    django.setup()
    target = Path(sys.argv[1])
    target.mkdir()
    for name in PRESETS:
        record_journal(name, target)
    record_database(target)
