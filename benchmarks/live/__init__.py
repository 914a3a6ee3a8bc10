"""Benchmarks of a running exchange, on the servers of DATABASE_URL and REDIS_URL.

Importing this package points Django, and every process started from here, at a scratch database.
"""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import django

from benchmarks import databases

SERVER_URL = os.environ.get("DATABASE_URL", "")
if not (SERVER_URL.startswith("postgres") and os.environ.get("REDIS_URL")):
    sys.exit("Set DATABASE_URL to a PostgreSQL server, and REDIS_URL.")

DATABASE = databases.new_name()
FOLDER = Path(tempfile.mkdtemp(prefix="exchange-benchmark-"))
atexit.register(shutil.rmtree, FOLDER, ignore_errors=True)


def url_of(database: str) -> str:
    return databases.url_on(SERVER_URL, database)


os.environ.update(
    DATABASE_URL=url_of(DATABASE),
    EXCHANGE_DATA_DIR=str(FOLDER),
    DJANGO_SETTINGS_MODULE="exchange_site.settings",
)
django.setup()
