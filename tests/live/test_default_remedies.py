"""Defaults that do not run straight: parts, splits, chains, and what a guarantee may pay for."""

from datetime import date
from decimal import Decimal

import pytest

from listings.models import CorporateAction
from members.models import Member
from members.services import guarantees, standing
from office.models import Sanction
from settlement.models import Fail, Instruction
from settlement.services import buy_ins, failed_deliveries
from tests.live.back_office import BackOffice, through
from tests.live.desk import Desk
from tests.live.test_defaults import due, fail_to_deliver, invoiced

pytestmark = pytest.mark.usefixtures("blank_pdfs")


@pytest.fixture
def office(found):
    return BackOffice(found("beirut"))


def lodge(code, amount):
    terms = {"bank": "Pretend Bank", "number": "G1", "expires_on": date(2027, 1, 1)}
    guarantees.lodge(Member.objects.get(code=code), amount=Decimal(amount), actor=None, **terms)


def guaranteed(code):
    return guarantees.available(Member.objects.get(code=code), "USD")


def end_membership(code):
    standing.exclude(Member.objects.get(code=code), reasons="A reason.", actor=None)


def test_the_guarantee_pays_only_what_the_members_own_sales_do_not(office):
    lodge("B", 5000)
    office.fund("A", "USD", 4000)
    office.fund("C", "ACME", 400)
    office.world.trade(400)
    office.world.trade(400, "10.50", buyer="B", seller="C")
    office.on(11)
    end_membership("B")
    assert office.act(Fail.objects.get(member="B", kind="payment"), "guarantee") == ""
    assert (office.statuses(), guaranteed("B")) == (["settled"] * 2, 4800)


def test_a_guarantee_on_its_way_to_the_depository_is_not_drawn_again(found):
    office = BackOffice(found("beirut", through("depository")))
    lodge("A", 5000)
    office.world.trade()
    office.on(11)
    end_membership("A")
    sent = Instruction.objects.get()
    office.act(sent, "default", lacks="cash")
    fail = Fail.objects.get()
    assert (office.act(fail, "guarantee"), guaranteed("A")) == ("", 4000)
    assert due(fail) == ("cancellation", 12)  # the bank has a session to pay in
    office.act(fail, "made-good")
    office.act(sent, "default", lacks="cash")
    assert (office.act(Fail.objects.get(status="open"), "guarantee"), guaranteed("A")) == ("", 4000)


def test_cash_for_a_part_neither_restarts_the_clock_nor_doubles_the_penalty(office):
    fail = fail_to_deliver(office, 2500)
    office.fund("B", "USD", 100)
    office.on(15)
    form = office.staff.get(f"/admin/settlement/fail/{fail.pk}/act/compensate/")
    assert b'type="hidden" name="steps_seen" value="1"' in form.content
    part = {"quantity": 500, "worth": 5100, "steps_seen": 1}
    assert office.act(fail, "compensate", **part) == ""
    assert "since this form was opened" in office.act(fail, "compensate", **part)
    assert f"({fail.instruction.reference}): 2,000 ACME for 20,000.00" in office.told("A")[-1]
    office.on(16)
    assert [(each.owed, due(each)) for each in Fail.objects.all()] == [
        (2000, ("buy_in_order", True))
    ]
    office.act(fail, "buy-in-order")
    office.act(fail, "buy-in", seller="C", quantity=2000, amount=19700)
    office.fund("C", "ACME", 2000)
    office.on(17)
    assert (office.act(fail, "charge"), fail.price_difference) == ("", -200)
    assert (invoiced(fail), office.held("A", "ACME")) == ([25, 200], 2000)
    office.assert_balances()


def test_a_split_converts_what_was_bought_in_and_the_last_price(office):
    desk = Desk(office.world)
    desk.corporate_action(kind="split", record_date="2026-06-22", new_shares=2, old_shares=1)
    assert desk.act(CorporateAction.objects.get(), "announce") == ""
    fail = fail_to_deliver(office)
    office.on(16)
    office.act(fail, "buy-in-order")
    office.act(fail, "buy-in", seller="C", quantity=100, amount=1000)
    office.fund("C", "ACME", 400)
    office.fund("B", "USD", 1000)
    assert (office.on(17), CorporateAction.objects.get().ex_date.day) == (1, 18)
    for moment in ("10:00", "17:00"):
        office.on(18, moment)
        fail = Fail.objects.get()
        assert (buy_ins.left_to_buy(fail), failed_deliveries.worth_at_last_price(fail)) == (
            600,
            3000,
        )
    assert office.act(fail, "buy-in", seller="C", quantity=600, amount=3000) == ""
    assert fail.price_difference == 0


def test_what_was_bought_in_and_went_to_another_delivery_is_bought_again(office):
    office.fund("A", "USD", 5000)
    office.world.trade(400)
    office.world.trade(100)
    office.on(11)
    large = Fail.objects.get(instruction__quantity=400)
    office.on(16)
    office.act(large, "buy-in-order")
    office.fund("B", "USD", 4000)
    part = {"seller": "C", "quantity": 100, "amount": 1000, "steps_seen": large.steps.count()}
    assert office.act(large, "buy-in", **part) == ""
    assert "since this form was opened" in office.act(large, "buy-in", **part)
    office.act(large, "buy-in", seller="C", quantity=300, amount=3000)
    for quantity in (100, 300):
        office.fund("C", "ACME", quantity)
        office.on(17)
    assert (office.held("B", "ACME"), buy_ins.left_to_buy(large)) == (300, 100)
    end_membership("C")
    assert "no longer a member" in office.act(large, "buy-in", seller="C", quantity=100, amount=1)


def test_no_gain_is_invoiced_on_a_buy_in_that_may_yet_be_withdrawn(office):
    fail = fail_to_deliver(office)
    office.on(16)
    standing.suspend(fail.member, reasons="Another matter.", ends_on=date(2026, 6, 18), actor=None)
    office.act(fail, "buy-in-order")
    assert Sanction.objects.filter(ends_on=None).count() == 1  # it outlasts the other
    office.act(fail, "buy-in", seller="C", quantity=400, amount=3000)
    office.fund("B", "ACME", 400)
    assert (office.run(), office.act(fail, "charge")) == (1, "not offered")
    office.act(fail.remedies.get(), "withdraw")
    assert (office.act(fail, "charge"), invoiced(fail)) == ("", [10])


def test_a_session_that_begins_after_the_warning_counts(found):
    office = BackOffice(found("beirut", through("depository")))
    office.world.trade()
    office.world.trade()
    for sent, (warned_at, third) in enumerate([("08:59:59", 16), ("09:00", 17)]):
        office.on(12, warned_at)
        office.act(Instruction.objects.order_by("id")[sent], "default", lacks="securities")
        assert due(Fail.objects.first()) == ("buy_in_order", third)
