"""Copying a whole database out and in, with each database's own means."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from django.db import connection
from django.db.backends.postgresql.client import DatabaseClient
from django.utils.translation import gettext as _

from exchange_site.backups.archive import BackupError, move, scratch_folder
from office import guards


class SQLite:
    compresses = False

    def dump(self, file: Path) -> None:
        """As the open transaction sees it."""
        with closing(sqlite3.connect(file)) as copy:
            connection.connection.backup(copy)

    def load(self, file: Path) -> None:
        with scratch_folder(self._path.parent) as near:
            draft = Path(shutil.move(file, near))
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            self.empty()
            move(draft, self._path)

    def empty(self) -> None:
        connection.close()
        for ending in ("", "-wal", "-shm"):
            Path(f"{self._path}{ending}").unlink(missing_ok=True)

    @property
    def _path(self) -> Path:
        return Path(connection.settings_dict["NAME"]).resolve()


class PostgreSQL:
    compresses = True

    def dump(self, file: Path) -> None:
        """As the open transaction sees it."""
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            cursor.execute("SELECT pg_export_snapshot()")
            [(snapshot,)] = cursor.fetchall()
        _run("pg_dump", "--format=custom", "--compress=1", f"--snapshot={snapshot}", f"-f{file}")

    def load(self, file: Path) -> None:
        _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(file))

    def empty(self) -> None:
        connection.close()
        tables = map(connection.ops.quote_name, connection.introspection.table_names())
        with connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE {', '.join(tables)} CASCADE")
        guards.remove()


def current() -> SQLite | PostgreSQL:
    return SQLite() if connection.vendor == "sqlite" else PostgreSQL()


def _run(program: str, *arguments: str) -> None:
    """The password goes by the environment, where other users of the machine cannot read it."""
    if not shutil.which(program):
        raise BackupError(_("%s is not on PATH. Install PostgreSQL’s client programs.") % program)
    (_psql, *address), secrets = DatabaseClient.settings_to_cmd_args_env(
        connection.settings_dict, ["--dbname"]
    )
    done = subprocess.run(
        [program, "--no-password", *address, *arguments],
        env=os.environ | (secrets or {}),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        message = _("%(program)s failed: %(cause)s")
        raise BackupError(message % {"program": program, "cause": done.stderr.strip()})
