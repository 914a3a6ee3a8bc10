"""The ledger itself, and how it stands to the engine's deposits."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from listings.models import CorporateAction, Security
from office.models import AuditEntry
from office.models.append_only import AppendOnlyError
from rulebook import loading
from rulebook.netting import Place
from settlement.models import Fail, Instruction, LedgerEntry, Posting
from settlement.services import ledger
from tests.live.back_office import BackOffice
from tests.live.desk import Desk
from tests.live.world import form_errors
from trading.models import Balance

pytestmark = pytest.mark.usefixtures("blank_pdfs")


@pytest.fixture
def office(found):
    return BackOffice(found("beirut"))


@pytest.fixture
def prefunded(found):
    office = BackOffice(found("georgia"))
    office.world.deposit("A", "GEL", 1000)
    office.world.deposit("B", "ACME", 100)
    return office


def engine(member, asset):
    return Balance.objects.get(member=member, account="", asset=asset).amount


def as_last_released(text):
    return re.sub(r"(?ms)(^\[settlement\].*?^days = \d\n).*?^(?=\[documents\])", r"\1\n", text)


LONE = """
    INSERT INTO settlement_posting (entry_id, member_id, account, asset, amount, key, counter_id)
    SELECT entry_id, member_id, account, asset, 7, {key}, {counter} FROM settlement_posting
    WHERE amount > 0"""


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE settlement_posting SET amount = amount + 1 WHERE amount > 0",
        "UPDATE settlement_posting SET asset = 'ACME' WHERE amount > 0",
        "DELETE FROM settlement_posting WHERE amount < 0",
        LONE.format(key="entry_id || ':USD:7'", counter="entry_id || ':USD:-7'"),
        LONE.format(key="entry_id || ':USD:7'", counter="counter_id"),
        "UPDATE settlement_holding SET amount = -1",
    ],
)
def test_the_database_refuses_an_unbalanced_ledger(office, statement):
    office.fund("A", "USD", 100)

    @transaction.atomic
    def commit():
        connection.cursor().execute(statement)
        connection.check_constraints()  # what a commit does

    with pytest.raises(IntegrityError):
        commit()
    office.assert_balances()


def test_postings_are_permanent_and_no_batch_overdraws(office):
    office.fund("A", "USD", 100)
    with pytest.raises(AppendOnlyError):
        Posting.objects.all().delete()
    entry = LedgerEntry(kind="withdrawal", value_date=date(2026, 6, 8), ref="x")
    with pytest.raises(IntegrityError), transaction.atomic():
        ledger.post([ledger.from_outside(entry, Place("A", "", "USD"), -100_010_000)])


def book(office, **form):
    form = {"direction": 1, "member": "A", "asset": "USD", "amount": "100", "ref": "R1", **form}
    form["reason"] = "The bank's advice."
    return form_errors(office.staff.post("/admin/settlement/ledgerentry/add/", form))


def test_staff_book_each_deposit_withdrawal_and_move_once(office, two_people):
    assert (book(office), book(office), office.held("A", "USD")) == ("", "", 100)
    assert "different booking" in book(office, amount="99")
    assert "finer than" in book(office, asset="ACME", amount="1.5", ref="R2")
    assert "no open account" in book(office, account="C9", ref="R2")
    assert "has 100 USD" in book(office, direction=-1, amount="100.01")
    assert "only to a client" in book(office, direction=0, amount="30")
    assert book(office, direction=0, account="C1", amount="30") == ""
    assert book(office, direction=-1, amount="70") == ""
    assert (office.held("A", "USD"), office.held("A", "USD", "C1")) == (0, 30)
    assert AuditEntry.objects.get(action="ledger.move").actor.username == "settlement"
    office.assert_balances()
    assert two_people() == {"book-in-ledger"}


def test_what_is_owed_by_today_cannot_be_withdrawn(office):
    office.fund("A", "USD", 1001)
    office.world.trade()
    office.on(11)
    assert "has 1 USD" in book(office, direction=-1, amount="1.01")
    assert book(office, direction=-1, amount="1") == ""


def test_a_prefunded_trade_counts_once_in_the_engine_and_once_in_the_ledger(prefunded):
    office = prefunded
    office.world.trade()
    assert (office.on(8), office.held("A", "GEL"), engine("A", "GEL")) == (0, 1000, 0)
    office.assert_balances()
    assert (office.on(9, "08:00"), office.held("A", "ACME"), engine("A", "ACME")) == (1, 100, 100)
    assert book(office, asset="GEL") == ""
    assert (office.run(), office.held("A", "GEL"), engine("A", "GEL")) == (0, 100, 100)
    office.assert_balances()
    office.world.assert_verifies()


def test_a_withdrawal_of_unsettled_proceeds_waits_and_starves_no_trade(prefunded):
    office, world = prefunded, prefunded.world
    world.deposit("C", "GEL", 1000)
    world.trade()
    world.trade(buyer="C", seller="A")
    world.deposit("A", "GEL", -1000)
    world.deposit("B", "GEL", -5000)  # the engine refuses this one
    assert (office.on(8), office.held("A", "GEL")) == (0, 1000)
    office.assert_balances()
    assert (office.on(9), office.held("A", "GEL"), office.held("B", "GEL")) == (2, 0, 1000)
    office.assert_balances()


def test_a_split_converts_holdings_and_open_trades_as_the_engine_does(prefunded):
    office, world = prefunded, prefunded.world
    desk = Desk(world)
    desk.corporate_action(kind="split", record_date="2026-06-17", new_shares=3, old_shares=2)
    assert desk.act(CorporateAction.objects.get(), "announce") == ""
    Security.objects.update(lot=1)
    world.at("11:00", date(2026, 6, 16))
    world.trade()
    world.deposit("B", "ACME", 5)
    world.at("09:00", date(2026, 6, 17))
    world.deposit("B", "ACME", 1)  # a new share, before the job has seen the split
    assert (office.run(), Instruction.objects.get().quantity) == (1, 150)
    assert (office.held("A", "ACME"), office.held("B", "ACME"), engine("B", "ACME")) == (150, 8, 8)
    office.assert_balances()


def test_an_upgraded_exchange_reports_as_before_and_nobody_is_in_default(found):
    office = BackOffice(found("beirut", as_last_released))
    office.world.trade()
    before = office.sent()
    assert (office.on(30), Instruction.objects.count(), Fail.objects.count()) == (0, 0, 0)
    assert office.sent() == before
    assert {row["status"] for row in office.world.results("A", "obligations/")} == {"reported"}
    assert "keeps no ledger" in book(office)
    assert b"only reported" in office.today().content


def test_the_ledger_opens_from_the_engines_deposits_when_new_rules_bring_it(found):
    office = BackOffice(found("georgia", as_last_released))
    world = office.world
    world.deposit("A", "GEL", 3000)
    world.deposit("B", "ACME", 200)
    office.adopt(loading.read_text("georgia"), 18)
    office.on(17, "11:00")
    world.trade()  # under the old rules, and settling under the new
    world.at("11:00", date(2026, 6, 18))
    world.trade()  # before the job has opened the books
    assert (office.on(18), office.held("A", "GEL"), office.held("B", "ACME")) == (0, 2000, 100)
    assert (office.on(19), office.held("A", "ACME"), office.held("B", "GEL")) == (1, 200, 2000)
    assert not Fail.objects.exists()
    office.assert_balances()


def test_the_engine_learns_the_holdings_when_new_rules_block_funds(office):
    office.fund("A", "USD", "12.34")
    office.adopt(loading.read_text("beirut") + '\n[blocked_funds]\narticle = "Art. 1"\n', 18)
    office.on(18)
    office.run()
    assert (engine("A", "USD"), office.held("A", "USD")) == (Decimal("12.34"), Decimal("12.34"))
    office.assert_balances()
