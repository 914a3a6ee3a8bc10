"""The database guards the journal and the audit trail; `verify` finds what is done past it."""

import io
import re

import psycopg
import pytest
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, connection, transaction

from office import guards, tasks
from office.models import AuditEntry, AuditSeal
from office.services import audit, audit_seals
from tests.live.test_verify import failure, sql
from trading.models import JournalRecord

TABLES = ("trading_journalrecord", "office_auditentry", "office_auditseal")


def verified(*arguments):
    output = io.StringIO()
    call_command("verify", *arguments, stdout=output)
    return output.getvalue()


def entry(**fields):
    return AuditEntry.objects.create(action="test.noted", **fields).pk


@pytest.fixture
def sealed(world, monkeypatch):
    """Several seals, and a gap in the numbers such as a rollback leaves. Returns the gap."""
    monkeypatch.setattr(audit_seals, "ENTRIES_A_SEAL", 10)
    audit.record("test.noted", None, actor=None, reason="Ђ\n", z=[1.5, None], a={"b": "ქ"})
    gap = entry() + 1
    entry()
    entry()
    sql("DELETE FROM office_auditentry WHERE id = %s", gap)
    guards.install()
    tasks.seal_audit_trail()
    assert AuditSeal.objects.count() > 2
    return gap


def assert_guarded(table):
    statements = [f"UPDATE {table} SET at = at", f"DELETE FROM {table}"]
    if connection.vendor == "postgresql":
        connection.check_constraints()
        statements.append(f"TRUNCATE {table}")
    else:
        statements.append(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
    for statement in statements:
        with pytest.raises(IntegrityError, match="protected"), transaction.atomic():
            connection.cursor().execute(statement)


def test_the_database_refuses_every_change(sealed):
    for table in TABLES:
        assert_guarded(table)
    count = AuditEntry.objects.count()
    entry()
    assert f"Verified {count} audit entries; 1 newer await a seal." in verified()


@pytest.mark.django_db(transaction=True)
def test_a_migration_that_remakes_a_table_leaves_it_guarded(world):
    with connection.schema_editor() as editor:
        if connection.vendor == "sqlite":
            editor._remake_table(JournalRecord)
        else:
            editor.execute("ALTER TABLE trading_journalrecord DISABLE TRIGGER USER")
    assert "no longer protects trading_journalrecord." in failure()
    emit_post_migrate_signal(verbosity=0, interactive=False, db="default")
    assert_guarded("trading_journalrecord")
    assert "Verified" in verified()


def test_the_first_changed_audit_entry_is_named(sealed):
    number = AuditEntry.objects.order_by("id")[13].pk
    last = AuditEntry.objects.first().pk
    someone = AuditEntry.actor.get_queryset().get(username="admin").pk
    columns = "at, action, subject_type, subject_id, subject, reason, details, is_confidential"
    copy = f"INSERT INTO office_auditentry (id, {columns}) SELECT %d, {columns}"
    copy += f" FROM office_auditentry WHERE id = {number}"
    changes = (
        *("at = '2020-01-01 00:00:00'", f"actor_id = {someone}", "action = 'x'", "reason = 'x'"),
        *("subject_type = 'x'", "subject_id = 'x'", "subject = 'x'", "details = '[]'"),
        "is_confidential = NOT is_confidential",
    )
    findings = {
        **{
            f"UPDATE office_auditentry SET {change} WHERE id >= {number}": (
                f"entry {number} has been altered"
            )
            for change in changes
        },
        f"DELETE FROM office_auditentry WHERE id >= {number}": f"entry {number} is missing",
        f"DELETE FROM office_auditentry WHERE id = {last}": f"entry {last} is missing",
        copy % sealed: f"entry {sealed} was inserted",
        copy % 0: "entry 0 was inserted",
        "UPDATE office_auditseal SET last_entry = 1 WHERE number = 2": "seal 2 has been altered",
        "DELETE FROM office_auditseal WHERE number = 2": "seal 2 is missing",
    }
    for statement, finding in findings.items():
        with transaction.atomic():
            sql(statement)
            audit_seals.seal_due()  # which must not make it good
            assert f"Audit {finding}." in failure(), statement
            transaction.set_rollback(True)


def test_journal_records_beyond_either_end_are_named(world):
    last = JournalRecord.objects.first()
    head = last.sequence
    for number in (0, head + 5):
        with transaction.atomic():
            last.sequence, last._state.adding = number, True
            last.save()
            assert failure().splitlines()[1] == f"Journal record {number} was inserted."
            transaction.set_rollback(True)
    sql("DELETE FROM trading_journalrecord WHERE sequence >= %s", head - 1)
    assert failure().splitlines()[1] == f"Journal record {head - 1} is missing."


def test_a_noted_hash_exposes_a_trail_that_was_sealed_anew(sealed, world):
    journal_hash, seal_hash = re.findall("[0-9a-f]{64}", verified())
    world.trade()
    entry()
    audit_seals.seal_due()
    noted = [f"--expect={journal_hash}", f"--expect={seal_hash}"]
    assert "Verified" in verified(*noted)
    sql("UPDATE office_auditentry SET reason = 'forged' WHERE id = %s", sealed - 1)
    sql("DELETE FROM office_auditseal")
    guards.install()
    audit_seals.seal_due()
    assert "Verified" in verified()
    assert failure(*noted).splitlines()[1:] == [
        f"The hash {seal_hash} is in neither the journal nor the audit trail's seals."
    ]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
@pytest.mark.django_db(transaction=True)
def test_a_seal_waits_for_a_lower_number_that_commits_later(monkeypatch):
    monkeypatch.setattr(audit_seals, "WAIT_FOR_WRITERS_SECONDS", 0.05)
    with psycopg.connect(**connection.get_connection_params()) as slow:
        [(drawn,)] = slow.execute("SELECT nextval('office_auditentry_id_seq')")
        assert entry() > drawn  # without waiting for the other
        audit_seals.seal_due()
        assert audit_seals.latest() is None
        slow.execute(
            "INSERT INTO office_auditentry (id, at, action, subject_type, subject_id, subject,"
            " reason, details, is_confidential)"
            " VALUES (%s, now(), '', '', '', '', '', '{}', FALSE)",
            [drawn],
        )
    audit_seals.seal_due()
    assert [audit_seals.entry_count(seal) for seal in audit_seals.checked()] == [2]
