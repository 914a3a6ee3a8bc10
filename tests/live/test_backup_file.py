import json
import zipfile
from datetime import UTC, datetime

import pytest

from exchange_site.backups import archive

CONTENT = b"the rows of an exchange " * 20


@pytest.fixture
def backup(tmp_path):
    manifest = archive.Manifest(
        product=archive.PRODUCT,
        format=archive.BACKUP_FORMAT,
        version="1",
        made_at=datetime(2026, 6, 8, tzinfo=UTC),
        vendor="sqlite",
        migrations=[],
        journal_records=0,
        last_hashes=[],
        secret_key_check="",
    )
    (tmp_path / "rows").write_bytes(CONTENT)
    archive.pack(tmp_path / "backup", manifest, {"database": tmp_path / "rows"}, compress=True)
    return tmp_path / "backup"


def unpacked(file):
    with archive.scratch_folder(file.parent) as folder:
        return archive.unpack(file, folder), (folder / "database").read_bytes()


def test_any_changed_or_lost_byte_is_refused_or_changes_nothing(backup):
    whole, expected, refused = backup.read_bytes(), unpacked(backup), 0
    assert expected[1] == CONTENT
    flipped = [
        whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
        for place in range(len(whole))
    ]
    for content in [*flipped, *(whole[:length] for length in range(0, len(whole), 20))]:
        backup.write_bytes(content)
        try:
            assert unpacked(backup) == expected
        except archive.BackupError:
            refused += 1
    assert refused > len(whole) / 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"product": "another"}, "not a file of"),
        ({"format": 2, "parts": "of a new shape"}, "newer release"),
        ({"parts": {}}, "“manifest.json” is missing or changed"),
        ({"parts": {"database": {"size": len(CONTENT), "sha256": "0"}}}, "“database” is missing"),
        (
            {"parts": {name: {"size": 1, "sha256": ""} for name in ("../out", "database")}},
            "manifest",
        ),
    ],
)
def test_a_manifest_that_does_not_fit_is_refused(backup, change, words):
    with zipfile.ZipFile(backup) as source:
        manifest = json.loads(source.read(archive.MANIFEST))
    with zipfile.ZipFile(backup, "w") as target:
        target.writestr(archive.MANIFEST, json.dumps(manifest | change))
        target.writestr("database", CONTENT)
        target.writestr("../out", "x")
    with pytest.raises(archive.BackupError, match=words):
        unpacked(backup)
    assert not backup.with_name("out").exists()
