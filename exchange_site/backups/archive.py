"""A backup as a file: a ZIP of the database, the data folder's keys and a manifest."""

import hashlib
import lzma
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO

import msgspec
from django.utils.translation import gettext as _

from exchange_site.data_dir import SECRET_KEY_FILE
from office.signing_keys import OWN_FILE as SIGNING_KEY_FILE

PRODUCT = "open-exchange-platform"
BACKUP_FORMAT = 1
MANIFEST = "manifest.json"
DATABASE = "database"
KEY_FILES = (SECRET_KEY_FILE, SIGNING_KEY_FILE)
FOLDER_FILES = (*KEY_FILES, "demo-clock", "demo-logins.json")

_CHUNK_BYTES = 2**20
_LARGEST_MANIFEST_BYTES = 2**20
# What the reader of ZIP files raises on bytes that it does not expect.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError),
    *(KeyError, ValueError, RuntimeError, OSError),
)


class BackupError(Exception):
    """The message says why, to the operator."""


class Part(msgspec.Struct, frozen=True):
    size: int
    sha256: str


class Heading(msgspec.Struct, frozen=True):
    """What every format has."""

    product: str
    format: int


class Manifest(Heading, frozen=True):
    version: str
    made_at: datetime
    vendor: str
    migrations: list[tuple[str, str]]
    journal_records: int
    last_hashes: list[str]  # of the journal and of the audit trail's seals
    secret_key_check: str
    parts: dict[str, Part] = {}


@contextmanager
def scratch_folder(beside: Path) -> Iterator[Path]:
    """Private, and on the same disk, so that what is finished there can be renamed."""
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=beside) as name:
        yield Path(name)


def pack(path: Path, manifest: Manifest, files: dict[str, Path], *, compress: bool) -> None:
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with open(path, "xb", opener=_private) as output:
        with zipfile.ZipFile(output, "w", method, compresslevel=1) as archive:
            parts = {}
            for name, file in files.items():
                with file.open("rb") as source, archive.open(name, "w", force_zip64=True) as target:
                    parts[name] = _copy(iter(lambda: source.read(_CHUNK_BYTES), b""), target)
            listed = msgspec.json.encode(msgspec.structs.replace(manifest, parts=parts))
            archive.writestr(MANIFEST, msgspec.json.format(listed))
        output.flush()
        os.fsync(output.fileno())


def unpack(path: Path, folder: Path) -> Manifest:
    """Each part is checked against the manifest."""
    with path.open("rb") as file:
        archive, manifest = _open(file)
        for name, expected in manifest.parts.items():
            with open(folder / name, "xb", opener=_private) as target:
                if _copy(_chunks(archive, name, expected.size), target) != expected:
                    raise _damaged(name)
                target.flush()
                os.fsync(target.fileno())
    return manifest


def move(source: Path, target: Path) -> None:
    """So that it outlasts a power cut."""
    source.replace(target)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _open(file: IO[bytes]) -> tuple[zipfile.ZipFile, Manifest]:
    foreign = BackupError(_("This is not a file of “exchange backup”, or it is cut short."))
    try:
        archive = zipfile.ZipFile(file)
        size = min(archive.getinfo(MANIFEST).file_size, _LARGEST_MANIFEST_BYTES)
    except _DAMAGE as error:
        raise foreign from error
    text = b"".join(_chunks(archive, MANIFEST, size))
    try:
        heading = msgspec.json.decode(text, type=Heading)
    except ValueError as error:
        raise foreign from error
    if heading.product != PRODUCT:
        raise foreign
    if heading.format > BACKUP_FORMAT:
        raise BackupError(_("A newer release made this backup. Install that one to restore it."))
    try:
        manifest = msgspec.json.decode(text, type=Manifest)
    except ValueError as error:
        raise _damaged(MANIFEST) from error
    if not {DATABASE} <= set(manifest.parts) <= {DATABASE, *FOLDER_FILES}:
        raise _damaged(MANIFEST)
    return archive, manifest


def _chunks(archive: zipfile.ZipFile, name: str, size: int) -> Iterator[bytes]:
    try:
        if archive.getinfo(name).file_size != size:
            raise _damaged(name)
        with archive.open(name) as source:
            while chunk := source.read(_CHUNK_BYTES):
                yield chunk
    except _DAMAGE as error:
        raise _damaged(name) from error


def _copy(chunks: Iterator[bytes], target: IO[bytes]) -> Part:
    digest, size = hashlib.sha256(), 0
    for chunk in chunks:
        digest.update(chunk)
        size += target.write(chunk)
    return Part(size, digest.hexdigest())


def _damaged(name: str) -> BackupError:
    return BackupError(_("The backup is damaged: its part “%s” is missing or changed.") % name)


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
