from contextlib import suppress
from datetime import date

import pytest
from celery import shared_task
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from office import rules
from office.models import RulebookVersion
from trading.fix.session.conversation import Conversation

LATER = date(2026, 7, 1)
NAME = "Renamed Exchange"


def renamed(day=LATER):
    first = rules.approved_versions()[-1]
    text = first.text.replace(first.rules.name, NAME)
    return RulebookVersion(text=text, effective_on=day, status="approved")


def reads(action):
    with CaptureQueriesContext(connection) as queries:
        action()
    return sum("office_rulebookversion" in query["sql"] for query in queries)


@shared_task
def name_later():
    return rules.today() and rules.in_force(LATER).name


@pytest.mark.parametrize("path", ["/", "/securities/ACME/", "/calendar/"])
def test_a_request_reads_the_rules_once(world, client, path):
    assert client.get(path).status_code == 200
    assert reads(lambda: client.get(path)) == 1


def test_the_next_request_and_job_see_what_another_process_approved(world, client):
    assert reads(name_later.apply) == 1
    assert NAME not in client.get("/").text
    RulebookVersion.objects.bulk_create([renamed(date(2026, 6, 9))])  # it sends no signal
    world.traveller.move_to(LATER)
    assert name_later.apply().get() == NAME
    assert NAME in client.get("/").text


def test_a_block_sees_its_own_approval_and_never_one_that_was_rolled_back(world):
    with rules.read_once():
        before = rules.in_force(LATER).name
        with suppress(ZeroDivisionError), transaction.atomic():
            with rules.read_once():
                renamed().save()
                assert rules.in_force(LATER).name == NAME
            assert rules.in_force(LATER).name == NAME
            raise ZeroDivisionError
        assert rules.in_force(LATER).name == before != NAME


def test_a_version_begins_at_midnight_within_one_block(world):
    renamed().save()
    with rules.read_once():
        world.traveller.move_to(rules.end_of(date(2026, 6, 30)), tick=False)
        assert rules.in_force().name != NAME
        world.traveller.shift(1)
        assert rules.in_force().name == NAME


def test_a_text_that_changes_in_place_is_read_again_and_so_is_its_rollback(world):
    before = rules.in_force().name
    with transaction.atomic():
        for name in (NAME, "Renamed Again"):
            text = rules.version_on().text.replace(rules.in_force().name, name)
            RulebookVersion.objects.update(text=text)
            assert rules.in_force().name == name
        transaction.set_rollback(True)
    assert rules.in_force().name == before


@pytest.mark.skipif(connection.vendor != "postgresql", reason="Only there are texts kept.")
@pytest.mark.django_db(transaction=True)
def test_a_version_that_moves_to_the_place_of_another_keeps_its_own_text(world):
    draft, july, august = renamed(date(2026, 9, 1)), renamed(), renamed(date(2026, 8, 1))
    draft.status, august.text = "draft", august.text.replace(NAME, "August")
    RulebookVersion.objects.bulk_create([draft, july, august])  # at once, as by a restore
    RulebookVersion.objects.filter(pk=draft.pk).delete()
    assert rules.in_force(august.effective_on).name == "August"
    connection.cursor().execute("VACUUM FULL office_rulebookversion")
    assert rules.in_force(august.effective_on).name == "August"


def test_a_fix_connection_reads_the_rulebook_again_after_a_second(fix):
    def rules_read_by_a_turn(seconds):
        wire = fix.socket
        wire.now += seconds
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Conversation, "turn", lambda *_call: rules.in_force().name.encode())
            return wire.link.turn(wire.now).decode()

    before = rules_read_by_a_turn(1)
    RulebookVersion.objects.update(text=renamed().text)  # as another process would
    assert [rules_read_by_a_turn(0.5), rules_read_by_a_turn(0.5)] == [before, NAME]
