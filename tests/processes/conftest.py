import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from benchmarks import databases
from tests.processes.installation import PATIENCE_SECONDS, Installation

PREPARE = "from exchange_site.demo import database; database.prepare(); print(0)"
# The first has no window to draw, and takes half the time.
CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM_FLAGS = [
    *("--disable-background-networking", "--disable-gpu"),
    *("--disable-software-rasterizer", "--in-process-gpu"),
]


@contextmanager
def installed(folder, like=""):
    """In a new PostgreSQL database where the tests run on PostgreSQL."""
    server, template = os.environ.get("DATABASE_URL", ""), urlsplit(like).path[1:]
    with databases.scratch(server, like=template) as url:
        made = Installation(folder, url)
        yield made
        if made.process and made.process.poll() is None:
            made.process.terminate()
            made.process.wait(PATIENCE_SECONDS)
        if made.log.exists():
            print(made.log.read_text())


@pytest.fixture
def installation(tmp_path):
    with installed(tmp_path) as made:
        yield made


@pytest.fixture(scope="session")
def empty_tables(tmp_path_factory):
    """PostgreSQL's come from the migrations. Other tests run those on SQLite."""
    with installed(tmp_path_factory.mktemp("tables")) as made:
        if made.environment["DATABASE_URL"]:
            made.run("migrate")
        else:
            made.python(PREPARE)
            with closing(sqlite3.connect(made.data / "exchange.sqlite3")) as database:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        yield made


@pytest.fixture
def migrated(empty_tables, tmp_path):
    """`exchange init` then finds its tables made, which saves it many seconds."""
    template = empty_tables.environment["DATABASE_URL"]
    with installed(tmp_path, like=template) as made:
        if not template:
            made.data.mkdir()
            shutil.copy(empty_tables.data / "exchange.sqlite3", made.data)
        yield made


def fail_on_policy_violations(browser, problems):
    """In every tab, those that a test opens itself included."""

    def note(message):
        if "Content Security Policy" in message.text:
            problems.append(f"{message.page.url}: {message.text}")

    def watched(opener):
        def open_and_watch(**options):
            opened = opener(**options)
            opened.on("console", note)
            return opened

        return open_and_watch

    browser.new_page, browser.new_context = watched(browser.new_page), watched(browser.new_context)


@pytest.fixture
def page():
    chromium = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Browser tests need chromium on PATH."
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        problems = []
        fail_on_policy_violations(browser, problems)
        tab = browser.new_page(viewport={"width": 1440, "height": 1000})
        tab.set_default_timeout(30_000)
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
