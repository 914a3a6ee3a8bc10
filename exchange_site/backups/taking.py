"""A backup reads next to nothing through the models, so it also works before an upgrade's
migrations."""

from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from exchange_site.backups import archive, databases
from exchange_site.data_dir import SECRET_KEY_FILE
from office.models import AuditSeal
from office.transactions import consistent_read
from trading.models import EngineStatus


def take(path: Path, *, with_keys: bool) -> archive.Manifest:
    """The file appears whole or not at all."""
    if path.exists():
        raise archive.BackupError(_("%s exists already.") % path)
    database = databases.current()
    with archive.scratch_folder(path.parent) as scratch:
        with consistent_read():
            manifest = _describe()
            database.dump(scratch / archive.DATABASE)
        files = {archive.DATABASE: scratch / archive.DATABASE, **_folder_files(with_keys)}
        archive.pack(scratch / "backup", manifest, files, compress=not database.compresses)
        archive.move(scratch / "backup", path)
    return manifest


def check_of(secret_key: str) -> str:
    """Tells keys apart without giving one away."""
    return salted_hmac("backup", "check", secret_key, algorithm="sha256").hexdigest()


def _describe() -> archive.Manifest:
    records, last_hash = EngineStatus.objects.values_list("head_sequence", "head_hash").get()
    hashes = [last_hash] if records else []
    if AuditSeal._meta.db_table in connection.introspection.table_names():
        hashes += AuditSeal.objects.order_by("-number").values_list("hash", flat=True)[:1]
    return archive.Manifest(
        product=archive.PRODUCT,
        format=archive.BACKUP_FORMAT,
        version=version(archive.PRODUCT),
        made_at=timezone.now(),
        vendor=connection.vendor,
        migrations=sorted(MigrationRecorder(connection).applied_migrations()),
        journal_records=records,
        last_hashes=hashes,
        secret_key_check=check_of(settings.SECRET_KEY),
    )


def _folder_files(with_keys: bool) -> dict[str, Path]:
    """A key that the settings give is kept by the operator, and stays out."""
    names = [each for each in archive.FOLDER_FILES if with_keys or each not in archive.KEY_FILES]
    if with_keys and settings.GIVEN_SECRET_KEY:
        names.remove(SECRET_KEY_FILE)
    return {name: path for name in names if (path := settings.DATA_DIR / name).exists()}
