"""Run inside an installation's own process, with several commands to one start."""

import hashlib
import io
import json
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from allauth.mfa.adapter import get_adapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import override_settings

from exchange_site import data_dir
from exchange_site.backups import databases
from office import signing_keys
from office.models import AuditEntry, Upload, User
from office.services import uploads
from tests.live.world import add_member, add_security
from trading.feed import restores
from trading.models import Order

PASSWORD = "an invented phrase"


def run(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output, stderr=output)
    return output.getvalue()


def set_up():
    assert "no issues" in run("check", "--deploy", "--fail-level", "WARNING")
    run("init", "--rulebook", "banja-luka")
    add_security("MILL", currency="BAM", starting_price=Decimal("20.00"))
    tokens = {code: add_member(code) for code in "AB"}
    broker = User.objects.get(username="a")
    broker.email = "a@firm.example"
    broker.set_password(PASSWORD)
    broker.save()
    secret = {"secret": get_adapter().encrypt("its secret")}
    Authenticator.objects.create(user=User.objects.get(username="admin"), type="totp", data=secret)
    uploads.keep(b"%PDF-kept", "paper.pdf", actor=None)
    signing_keys.own_key("Test")
    return tokens


def repacked(file, *, database=None, **changes):
    """A copy with another manifest, or with another database and its right checksum."""
    copy = file.with_name("changed.zip")
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(copy, "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        manifest = json.loads(parts["manifest.json"]) | changes
        if database:
            parts["database"] = database
            checksum = hashlib.sha256(database).hexdigest()
            manifest["parts"]["database"] = {"size": len(database), "sha256": checksum}
        for name, content in (parts | {"manifest.json": json.dumps(manifest)}).items():
            target.writestr(name, content)
    return copy


def folder():
    files = (each for each in settings.DATA_DIR.iterdir() if ".sqlite3" not in each.name)
    return {each.name: each.read_bytes() for each in files if each.name != "supervisor.lock"}


def assert_refused(words, *arguments):
    before = folder(), connection.introspection.table_names()
    with pytest.raises(CommandError, match=f"(?s){words}.*Nothing was restored"):
        run("restore", *arguments)
    assert (folder(), connection.introspection.table_names()) == before, words


def refuse_and_restore(name):
    file = Path(name)
    assert_refused("No such file", file.with_name("absent.zip"))
    assert_refused("not a file of", __file__)
    assert_refused("cannot go into", repacked(file, vendor="another"))
    assert_refused("does not know", repacked(file, migrations=[["office", "9999_later"]]))
    assert_refused("(not a database|pg_restore failed)", repacked(file, database=b"none" * 99))
    assert_refused("does not verify", repacked(file, last_hashes=["0" * 64]))
    with override_settings(GIVEN_SECRET_KEY=settings.SECRET_KEY):
        assert_refused("another secret key", file)
    foreign = settings.DATA_DIR / signing_keys.OWN_FILE
    foreign.write_text("of another exchange")
    assert_refused("holds another exchange", file)
    foreign.unlink()

    doubtful = repacked(file, last_hashes=["0" * 64], secret_key_check="of a lost key")
    assert "Verification failed" in run(
        "restore", doubtful, "--keep-unverified", "--allow-other-key"
    )
    assert AuditEntry.objects.get(action="exchange.restored").details["problems"]
    databases.current().empty()

    assert "Verified" in run("restore", file)
    assert restores.id_base() > 0
    assert_refused("is not empty", file)
    with pytest.raises(CommandError, match="exists already"):
        run("backup", file)
    bare = file.with_name("bare.zip")
    run("backup", bare, "--without-keys")
    with zipfile.ZipFile(bare) as backup:
        assert set(backup.namelist()) == {"database", "demo-clock", "manifest.json"}
    with override_settings(SECRET_KEY=data_dir.secret_key(settings.DATA_DIR)):  # as on a new start
        return read_back()


def read_back():
    return {
        "orders": Order.objects.count(),
        "second_factor": get_adapter().decrypt(Authenticator.objects.get().data["secret"]),
        "upload": Upload.objects.get().read().decode(),
        "restores": AuditEntry.objects.filter(action="exchange.restored").count(),
    }
