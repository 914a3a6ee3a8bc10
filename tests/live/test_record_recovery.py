"""The jobs of the official record, killed at each of their writes and then run again."""

import re
from itertools import count

import pytest
from django.db import connection, transaction

from members.models import Member
from office import rules
from office.models import AuditEntry, Document, Email, Notice
from settlement.models import Archive, IndexLevel, PriceList, RecordBook
from settlement.services import close, record_books
from tests.live.record import act, add_index

CHECK_CODE = re.compile(r"(\w{4}-){4}\w{4}")  # drawn anew in each trial


class Killed(BaseException):
    """No handler of ordinary errors may catch it."""


@rules.read_once()
def run_jobs():
    for day in close.due_days():
        close.close_day(day)
    record_books.archive_due()


def stored():
    return [
        sorted(Document.objects.values_list("name", "figures_digest", "is_current")),
        list(PriceList.objects.values_list("version", "content", "regulator_told")),
        list(IndexLevel.objects.values_list("day", "content")),
        list(Archive.objects.values_list("revision", "hash")),
        list(RecordBook.objects.values_list("kind", "sha256")),
        sorted((each.to, CHECK_CODE.sub("", each.body)) for each in Email.objects.all()),
        sorted(Notice.objects.values_list("audience", "title", "text")),
        sorted(AuditEntry.objects.values_list("action", "subject")),
    ]


def dies_after(writes):
    """Runs the jobs. Returns whether they were still at work after so many writes."""
    made = count(1)

    def execute(run, statement, *rest):
        result = run(statement, *rest)
        if statement.startswith(("INSERT", "UPDATE", "DELETE")) and next(made) == writes:
            raise Killed
        return result

    try:
        with connection.execute_wrapper(execute):
            run_jobs()
    except Killed:
        return True
    return False


@pytest.mark.parametrize("is_correction", [False, True])
def test_the_same_figures_and_nothing_twice(desk, settings, blank_pdfs, is_correction):
    world, settings.REGULATOR_EMAIL = desk.world, "commission@regulator.example"
    Member.objects.filter(code="A").update(email="office@a.example")
    add_index({"ACME": 100})
    trade = world.trade(100, "10.20")
    world.at("14:00")
    if is_correction:
        run_jobs()
        assert act(world, PriceList.objects.get(), "sign") == ""
        assert world.act("cancel-trade", trade=trade, ground="fault") == ""

    outcomes, was_killed = [], True
    while was_killed:
        with transaction.atomic():
            was_killed = dies_after(len(outcomes) + 1)
            run_jobs()
            outcomes.append(stored())
            told = Email.objects.filter(to=settings.REGULATOR_EMAIL)
            assert told.count() == 2 * is_correction  # of the fault, and of the list
            certificates = Email.objects.filter(subject__contains="Trade certificate of A")
            assert certificates.count() == 1 + is_correction
            assert PriceList.objects.count() == Archive.objects.count() == 1 + is_correction
            transaction.set_rollback(True)
    assert len(outcomes) > 20
    assert all(each == outcomes[-1] for each in outcomes)
