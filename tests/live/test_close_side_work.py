"""What the close starts in its second thread, which needs committed rows."""

import sys
from datetime import UTC

import pytest
from django.db import connection
from django.db.models import F

from office import clock
from office.models import Document
from settlement import figures
from settlement.models import AccountObligation, Archive, Instruction
from settlement.services import close, instructions, record_books
from tests.live.world import MONDAY
from trading.models import Trade, TradingDay

commits = pytest.mark.django_db(transaction=True)
on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="PostgreSQL's own")


@pytest.fixture
def closed(world, blank_pdfs):
    world.trade(300, "10.00")
    world.trade(100, "10.05", buyer="C", seller="A")
    world.at("13:00")
    return world


@commits
@on_postgresql
def test_the_close_also_instructs_and_archives_its_day(closed):
    usual = sys.getswitchinterval()
    assert close.close_day(MONDAY)
    assert sorted(Instruction.objects.values_list("quantity", flat=True)) == [100, 300]
    archive = Archive.objects.get()
    assert (archive.archived_at, archive.archived_at.tzinfo) == (clock.now(), UTC)
    assert record_books.verify([archive], actor=None) == []
    assert sys.getswitchinterval() == usual


@commits
@on_postgresql
def test_side_work_that_fails_is_left_to_its_own_job(closed, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(instructions, "_record_obligations", lambda *_legs, **_shared: 1 / 0)
        close.close_day(MONDAY)
    assert "take_up_closed_days failed" in caplog.text
    assert (close.due_days(), Archive.objects.count(), Instruction.objects.count()) == ([], 1, 0)
    instructions.take_up_closed_days()
    assert Instruction.objects.count() == 2


def test_inside_a_transaction_the_close_starts_nothing(closed):
    assert len(close.close_day(MONDAY)) == Document.objects.count() > 0
    assert (Instruction.objects.count(), Archive.objects.count()) == (0, 0)


def test_figures_from_before_a_correction_make_no_instruction(closed):
    outdated = figures.read(MONDAY)
    Trade.objects.filter(quantity=100).update(cancelled=True)
    TradingDay.objects.update(revision=F("revision") + 1)
    instructions.take_up_closed_days(outdated)
    assert Instruction.objects.get().quantity == 300
    assert not AccountObligation.objects.filter(member__code="C").exists()
