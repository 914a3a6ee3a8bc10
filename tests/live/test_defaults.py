"""Beirut's two clocks, day by day. The trades of Monday the 8th are due on Thursday the 11th."""

from datetime import date
from decimal import Decimal

import pytest

from members.models import Member
from members.services import guarantees
from office.models import AuditEntry, CalendarDay, Notice
from office.services import calendar
from rulebook.refusal import Refusal
from settlement.models import Fail, Instruction
from settlement.services import buy_ins, clocks, defaults, failed_deliveries
from surveillance.models import Case
from tests.live.back_office import BackOffice

pytestmark = pytest.mark.usefixtures("blank_pdfs")


@pytest.fixture
def office(found):
    return BackOffice(found("beirut"))


def fail_to_deliver(office, quantity=400):
    office.fund("A", "USD", quantity * 10)
    office.world.trade(quantity)
    office.on(11)
    return Fail.objects.get()


def fail_to_pay(office, guarantee):
    """A owes 1,000 and 500, and has 100."""
    terms = {"bank": "Pretend Bank", "number": "G1", "expires_on": date(2027, 1, 1)}
    guarantees.lodge(Member.objects.get(code="A"), amount=Decimal(guarantee), actor=None, **terms)
    office.fund("A", "USD", 100)
    office.fund("B", "ACME", 150)
    office.world.trade(100)
    office.world.trade(50)
    office.on(11)
    return Fail.objects.filter(instruction__kind="ordinary").order_by("id")


def standing(code):
    return Member.objects.get(code=code).status


def due(fail):
    fail = Fail.objects.get(pk=fail.pk)
    step = clocks.next_step(fail)
    return step and (step.kind, step.is_due or step.after_session_of.day)


def steps(fail):
    return [(each.day.day, each.kind, each.rule) for each in fail.steps.all()]


def invoiced(fail):
    return [line.amount for line in fail.invoice.lines.order_by("id")]


@pytest.mark.parametrize(
    ("quantity", "cost", "difference", "invoice"),
    [(400, 4200, 200, [10]), (2500, 24000, -1000, [25, 1000])],
)
def test_a_failed_delivery_from_warning_to_penalty(office, quantity, cost, difference, invoice):
    fail, value = fail_to_deliver(office, quantity), quantity * 10
    assert office.told("B")[-1].startswith("Warning: you have failed to deliver (Art. 187, 188)")
    before = office.sent()
    for moment in ((12,), (13,), (15,), (16, "12:29:59")):
        office.on(*moment)
        assert due(fail) == ("buy_in_order", 16)
        assert office.act(fail, "buy-in-order") == office.act(fail, "buy-in") == "not offered"
    with pytest.raises(Refusal, match=r"until the end of the session of 2026-06-16\. \(Art. 189"):
        failed_deliveries.order_buy_in(fail, reason="Early.", actor=None)

    office.on(16, "12:30")
    assert (due(fail), standing("B"), office.sent()) == (("buy_in_order", True), "active", before)
    assert office.act(fail, "buy-in-order") == ""
    assert (standing("B"), fail.referred_on.day) == ("suspended", 16)
    assert Case.objects.get(fails=fail, members=fail.member, assignee=None).origin == "referral"
    for moment in ((17,), (18,), (19, "12:29:59")):
        office.on(*moment)
        assert (due(fail), office.act(fail, "auction")) == (("buy_in_auction", 19), "not offered")

    office.on(19, "12:30")
    assert office.act(fail, "auction") == ""
    called = Notice.objects.filter(audience="members").first()
    assert called.title == f"Buy-in auction: the exchange buys {quantity:,} ACME (Art. 190)"
    result = {"seller": "C", "quantity": quantity, "amount": cost}
    assert "from 1 to" in office.act(fail, "buy-in", **result | {"quantity": quantity + 1})
    assert "cannot be the seller" in office.act(fail, "buy-in", **result | {"seller": "B"})
    assert "whole coins" in office.act(fail, "buy-in", **result | {"amount": "1.005"})
    assert office.act(fail, "buy-in", **result) == ""
    assert (fail.price_difference, due(fail)) == (difference, None)
    office.fund("C", "ACME", quantity)
    office.fund("B", "USD", 200)
    assert [office.on(20), office.on(22, "08:00")] == [0, 2]  # one business day, by Art. 176

    assert (office.held("A", "ACME"), office.held("A", "USD")) == (quantity, 0)
    assert (office.held("C", "USD"), office.held("B", "USD")) == (cost, 200 + value - cost)
    assert office.act(fail, "charge") == ""
    assert (fail.status, fail.penalty, invoiced(fail)) == ("settled", invoice[0], invoice)
    assert office.act(fail, "charge") == "not offered"
    assert steps(fail) == [
        (11, "warning", "Art. 187, 188"),
        (16, "buy_in_order", "Art. 189"),
        (16, "referral", "Art. 189"),
        (16, "suspension", "Art. 189"),
        (19, "buy_in_auction", "Art. 190"),
        (19, "buy_in", "Art. 190"),
        (22, "charge", "Art. 191"),
    ]
    assert AuditEntry.objects.get(action="fail.buy_in_order").actor.username == "settlement"
    office.assert_balances()


def test_a_holiday_is_no_session_of_the_clock(office):
    fail = fail_to_deliver(office)
    calendar.save_day(CalendarDay(day=date(2026, 6, 15), name="Mourning"), actor=None)
    office.on(16)
    assert due(fail) == ("buy_in_order", 17)
    office.on(17)
    assert due(fail) == ("buy_in_order", True)


def test_no_step_falls_on_a_member_that_has_just_delivered(office):
    fail = fail_to_deliver(office)
    office.on(16)
    office.fund("B", "ACME", 400)
    assert "The default has ended" in office.act(fail, "buy-in-order")
    assert (office.run(), standing("B"), due(fail)) == (1, "active", ("charge", True))
    assert office.act(fail, "waive") == ""
    assert (fail.penalty, fail.invoice, due(fail)) == (0, None, None)


def test_a_member_makes_good_by_buying_in_the_market(office):
    fail = fail_to_deliver(office)
    office.on(12, "10:00")
    office.fund("C", "ACME", 400)
    office.world.trade(400, buyer="B", seller="C")
    assert [office.on(16), office.on(17), due(fail)] == [0, 2, ("charge", True)]


def test_a_buy_in_from_two_sellers_of_which_one_is_withdrawn(office, two_people):
    fail = fail_to_deliver(office)
    office.on(16)
    office.act(fail, "buy-in-order")
    office.act(fail, "buy-in", seller="C", quantity=100, amount=1100)
    office.act(fail, "buy-in", seller="A", account="C1", quantity=300, amount=2700)
    assert (fail.price_difference, office.act(fail, "compensate")) == (-200, "not offered")
    assert office.act(fail.remedies.get(seller="A"), "withdraw") == ""
    fail.refresh_from_db()
    assert (fail.price_difference, buy_ins.left_to_buy(fail)) == (100, 300)
    assert two_people() == {"order-buy-in", "record-buy-in", "withdraw-buy-in"}


def test_a_defaulter_that_cannot_pay_for_its_buy_in_fails_to_pay(office):
    fail = fail_to_deliver(office)
    office.on(16)
    office.act(fail, "buy-in-order")
    office.act(fail, "buy-in", seller="C", quantity=400, amount=4200)
    office.fund("C", "ACME", 400)
    office.fund("B", "USD", "199.99")
    assert office.on(17) == 0
    assert set(Fail.objects.values_list("member", "kind")) == {("B", "delivery"), ("B", "payment")}


@pytest.mark.parametrize(("last_price", "owed"), [("10.50", 200), ("9.50", 0)])
def test_cash_replaces_a_delivery_at_the_last_price(office, last_price, owed):
    fail = fail_to_deliver(office)
    office.on(12, "10:00")
    office.world.trade(1, last_price, buyer="C", seller="C")
    office.on(12)
    form = office.staff.get(f"/admin/settlement/fail/{fail.pk}/act/compensate/").context["form"]
    assert form.initial == {"quantity": 400, "worth": 400 * Decimal(last_price), "steps_seen": 1}
    assert office.act(fail, "compensate", **form.initial) == ""
    office.fund("B", "USD", 200)
    office.on(15)
    assert (office.held("A", "USD"), office.held("B", "USD")) == (4000 + owed, 200 - owed)
    assert (fail.status, office.act(fail, "charge"), invoiced(fail)) == ("compensated", "", [10])
    assert office.told("A")[-1].startswith("Cash replaces the delivery of 400 ACME (Art. 175)")
    office.assert_balances()


def test_cash_replaces_a_part_and_the_rest_is_delivered(office):
    fail = fail_to_deliver(office)
    office.fund("B", "ACME", 300)
    assert office.act(fail, "compensate", quantity=100, worth=1100) == ""
    assert (office.on(12), office.held("A", "ACME"), office.held("A", "USD")) == (2, 300, 1100)
    assert (office.held("B", "USD"), Fail.objects.count()) == (2900, 1)


def test_a_bond_in_a_foreign_currency(office):
    bond = {"nominal": Decimal(1000), "coupon_rate": Decimal(5), "coupons_per_year": 1}
    terms = {"starting_price": Decimal(99), "maturity": date(2029, 3, 27), **bond}
    office.world.add_security("BOND", kind="bond", currency="EUR", **terms)
    office.fund("A", "EUR", 9000)
    office.on(9, "10:00")
    office.world.trade(2, "99.00", symbol="BOND")
    office.world.trade(1, "100.00", symbol="BOND", buyer="C", seller="C")
    office.on(12)
    fail = Fail.objects.get()
    # 74 days' interest is 20.27 for the two.
    assert failed_deliveries.worth_at_last_price(fail) == Decimal("2020.27")
    office.act(fail, "compensate", quantity=2, worth="2020.27")
    assert "equivalent of 10 USD in EUR" in office.act(fail, "charge")
    assert office.act(fail, "charge", minimum="8.60") == ""
    assert (fail.price_difference, fail.invoice.currency) == (20, "EUR")
    assert invoiced(fail) == [Decimal("8.60")]


def test_a_failed_payment_from_warning_to_the_guarantee(office):
    first, second = fail_to_pay(office, 5000)
    assert office.told("A")[-1].startswith("Warning: you have failed to pay (Art. 187, 192)")
    office.on(12, "12:29:59")
    assert (due(first), office.act(first, "suspend")) == (("suspension", 12), "not offered")
    office.on(12, "12:30")
    assert (standing("A"), office.act(first, "suspend"), standing("A")) == (
        "active",
        "",
        "suspended",
    )
    office.on(15, "12:29:59")
    assert due(first) == due(second) == ("dismissal", 15)
    assert office.act(first, "dismiss") == office.act(first, "guarantee") == "not offered"
    office.on(15, "12:30")
    assert (office.act(second, "dismiss"), standing("A")) == ("", "ended")
    assert office.act(second, "guarantee") == ""
    assert (office.statuses(), office.held("B", "USD")) == (["settled"] * 2, 1500)
    assert guarantees.available(Member.objects.get(code="A"), "USD") == 3600
    assert [each.steps.last().amount for each in (first, second)] == [900, 500]
    assert steps(first) == [
        (11, "warning", "Art. 187, 192"),
        (12, "suspension", "Art. 193"),
        (12, "referral", "Art. 193"),
        (15, "dismissal", "Art. 194"),
        (15, "guarantee", "Art. 157, 194"),
    ]
    office.assert_balances()


def test_the_session_before_dismissal_counts_from_the_suspension(office):
    first, _second = fail_to_pay(office, 5000)
    office.on(17)
    office.act(first, "suspend")
    assert due(first) == ("dismissal", 18)
    office.fund("A", "USD", 1400)
    assert (office.on(18), due(first), standing("A")) == (2, None, "suspended")


def test_the_guarantee_covers_no_direct_trade_and_what_it_cannot_pay_is_cancelled(
    office, two_people
):
    office.fund("C", "ACME", 20)
    direct = office.direct_trade("C", "A", 20, 150)
    first, second = fail_to_pay(office, 1100)
    office.on(12)
    office.act(first, "suspend")
    assert set(Case.objects.get(origin="referral").fails.all()) == {first, second}
    office.on(15)
    office.act(first, "dismiss")
    unpaid = direct.fails.get()
    with pytest.raises(Refusal, match="156, 157"):
        defaults.use_guarantee(unpaid, reason="Try.", actor=None)
    assert office.act(first, "guarantee") == ""
    # 200 are left in the account: enough for the direct trade, but not meant for it.
    assert (office.statuses(), office.held("A", "USD")) == (
        ["suspended", "settled", "suspended"],
        200,
    )
    assert (office.act(second, "cancel"), office.run()) == ("", 0)
    assert office.act(unpaid, "cancel", refers="on") == ""
    assert (office.statuses(), unpaid.referred_on.day) == (
        ["cancelled", "settled", "cancelled"],
        15,
    )
    assert "is cancelled and will not settle (Art. 156, 157)" in office.told("C")[-1]
    assert (office.held("C", "ACME"), office.held("B", "ACME")) == (20, 50)
    office.direct_trade("C", "A", 20, 150)
    office.fund("A", "USD", 150)
    assert (office.on(18), office.held("A", "USD")) == (1, 200)
    assert two_people() == {"suspend-defaulter", "dismiss-defaulter", "cancel-failed-trade"}


def test_a_side_that_has_made_good_is_off_the_clock_while_the_other_is_not(office):
    office.world.trade()
    office.on(11)
    office.fund("A", "USD", 1000)
    office.on(12)
    assert set(Fail.objects.values_list("member", "status")) == {("A", "made_good"), ("B", "open")}
    assert Instruction.objects.get().lacking == {"securities"}


def test_the_member_follows_its_default_in_the_portal_and_the_api(office):
    fail = fail_to_deliver(office)
    [row] = office.world.results("B", "settlement-fails/?status=open")
    assert (row["kind"], row["asset"], row["owed"]) == ("delivery", "ACME", "400")
    assert row["next_step"] == {
        "kind": "buy_in_order",
        "rule": "Art. 189",
        "is_due": False,
        "after_session_of": "2026-06-16",
    }
    page = office.world.browser("b").get("/portal/obligations/")
    assert b"Buy-in order (Art. 189), after the session of 2026-06-16" in page.content
    [(day, totals, _rows)] = page.context["days"]
    assert (day.day, totals) == (
        11,
        [("ACME", -400, 0, ["Suspended"]), ("USD", 4000, 0, ["Suspended"])],
    )
    office.on(16)
    url = f"/admin/settlement/fail/{fail.pk}/act/buy-in-order/"
    assert office.world.browser("surveillance").post(url, {"reason": "No."}).status_code == 403
