"""Every check that can come first does. What fails later is undone."""

from contextlib import ExitStack
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils.translation import gettext as _

from exchange_site import data_dir
from exchange_site.backups import archive, databases, taking
from exchange_site.backups.archive import BackupError, Manifest
from office.commands import has_migrations_to_run
from office.progress import Progress
from office.services import audit
from trading import integrity
from trading.feed import restores


def restore(
    path: Path, *, allow_other_key: bool, keep_unverified: bool, progress: Progress
) -> tuple[Manifest, integrity.Findings]:
    _require_empty_database()
    database = databases.current()
    with archive.scratch_folder(settings.DATA_DIR) as scratch, ExitStack() as undo:
        manifest = archive.unpack(path, scratch)
        _require_fit(manifest)
        if not allow_other_key:
            _require_its_key(manifest, scratch)
        names = [name for name in manifest.parts if name != archive.DATABASE]
        _require_no_other_exchange(names, scratch)
        for name in names:  # first, so that not even a power cut leaves a database without them
            _put_in_place(scratch / name, undo)
        database.load(scratch / archive.DATABASE)
        undo.callback(database.empty)
        if has_migrations_to_run():
            call_command("migrate", verbosity=0)
        findings = integrity.examine(manifest.last_hashes, progress)
        if findings.problems and not keep_unverified:
            advice = _("The backup does not verify. --keep-unverified restores it all the same.")
            raise BackupError("\n".join([advice, *findings.problems]))
        restores.raise_id_base()
        audit.record(
            "exchange.restored",
            None,
            actor=None,
            backup_made_at=manifest.made_at,
            journal_records=manifest.journal_records,
            problems=findings.problems,
        )
        undo.pop_all()
    return manifest, findings


def _require_empty_database() -> None:
    if connection.introspection.table_names(include_views=True):
        message = _(
            "The database %s is not empty. "
            "Set EXCHANGE_DATA_DIR to a new folder, or DATABASE_URL to a new database."
        )
        raise BackupError(message % connection.settings_dict["NAME"])


def _require_fit(manifest: Manifest) -> None:
    if manifest.vendor != connection.vendor:
        message = _("The backup is of a %(theirs)s database, and cannot go into %(ours)s.")
        raise BackupError(message % {"theirs": manifest.vendor, "ours": connection.vendor})
    if not set(manifest.migrations) <= set(MigrationLoader(None).disk_migrations):
        message = _("Release %s made this backup, with tables that this one does not know.")
        raise BackupError(message % manifest.version)


def _require_its_key(manifest: Manifest, scratch: Path) -> None:
    key, packed = settings.SECRET_KEY, scratch / data_dir.SECRET_KEY_FILE
    if packed.exists() and not settings.GIVEN_SECRET_KEY:
        key = packed.read_text().strip()
    if manifest.secret_key_check not in map(taking.check_of, [key, *settings.SECRET_KEY_FALLBACKS]):
        raise BackupError(
            _(
                "The backup was made under another secret key, which its second factors and other "
                "encrypted values need. Set EXCHANGE_SECRET_KEY to that key. If it is lost, "
                "--allow-other-key restores the rest."
            )
        )


def _require_no_other_exchange(names: list[str], scratch: Path) -> None:
    """A secret key alone proves none: every command makes one, this one too."""
    differing = [name for name in names if _differs(scratch / name)]
    own_database = settings.DATA_DIR / data_dir.SQLITE_FILE
    is_in_use = own_database.exists() and str(own_database) != str(connection.settings_dict["NAME"])
    if differing and (is_in_use or differing != [data_dir.SECRET_KEY_FILE]):
        message = _("%(folder)s holds another exchange’s %(files)s. Use a new data folder.")
        raise BackupError(message % {"folder": settings.DATA_DIR, "files": ", ".join(differing)})


def _differs(unpacked: Path) -> bool:
    present = settings.DATA_DIR / unpacked.name
    return present.exists() and present.read_bytes() != unpacked.read_bytes()


def _put_in_place(unpacked: Path, undo: ExitStack) -> None:
    target = settings.DATA_DIR / unpacked.name
    if _differs(unpacked):  # no key is ever destroyed
        aside = target.with_name(f"{target.name}.replaced-{target.stat().st_mtime_ns}")
        archive.move(target, aside)
        undo.callback(archive.move, aside, target)
    if not target.exists():
        archive.move(unpacked, target)
        undo.callback(target.unlink)
