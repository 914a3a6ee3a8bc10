import os
import secrets
import shutil
import sqlite3
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest
from playwright.sync_api import sync_playwright

from tests.processes.installation import PATIENCE_SECONDS, Installation

PREPARE = "from exchange_site.demo import database; database.prepare(); print(0)"


@contextmanager
def own_database():
    """An empty PostgreSQL database where the tests run on PostgreSQL; else none, for SQLite."""
    url = os.environ.get("DATABASE_URL", "")
    if not url:
        yield ""
        return
    name = f"test_exchange_{secrets.token_hex(4)}"
    with psycopg.connect(url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(url)._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def installation(tmp_path):
    with own_database() as url:
        made = Installation(tmp_path, url)
        yield made
        if made.process and made.process.poll() is None:
            made.process.terminate()
            made.process.wait(PATIENCE_SECONDS)
        if made.log.exists():
            print(made.log.read_text())


@pytest.fixture(scope="session")
def empty_tables(tmp_path_factory):
    made = Installation(tmp_path_factory.mktemp("tables"), "")
    made.python(PREPARE)
    with closing(sqlite3.connect(made.data / "exchange.sqlite3")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return made.data / "exchange.sqlite3"


@pytest.fixture
def migrated(installation, request):
    """`exchange init` then finds its tables made, which saves it many seconds."""
    if installation.environment["DATABASE_URL"]:
        installation.python(PREPARE)
    else:
        installation.data.mkdir()
        shutil.copy(request.getfixturevalue("empty_tables"), installation.data)
    return installation


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Browser tests need chromium on PATH."
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        tab = browser.new_page(viewport={"width": 1440, "height": 1000})
        tab.set_default_timeout(30_000)
        problems = []
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("response", lambda each: each.status >= 400 and problems.append(each.url))
        tab.on(
            "request",
            lambda each: (
                each.url.startswith(("http://127.0.0.1", "data:")) or problems.append(each.url)
            ),
        )
        yield tab
        browser.close()
    assert problems == []
