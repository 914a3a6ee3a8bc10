"""The mechanism. The tests of each grave act go through it with the fixture `two_people`."""

import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction

from exchange_site import office_work, queues
from listings.models import CorporateAction, Duty, SegmentMove
from members.services import standing
from office import clock
from office.admin.base import admin_url
from office.approvals import services
from office.approvals.acts import ACTS
from office.approvals.models import ApprovalRequest
from office.models import AuditEntry, Email, Sanction, User
from office.services import users
from rulebook.refusal import Refusal
from settlement.models import DepositoryFile, Holding
from tests.live.back_office import BackOffice
from tests.live.callers import Caller
from tests.live.firms import member, person
from tests.live.importing import choose, upload
from tests.live.test_defaults import fail_to_deliver, fail_to_pay
from tests.live.world import form_errors
from trading.models import Trade

SUSPENSION = {"subject": "A", "reasons": "It refused an inspection."}


@pytest.fixture(autouse=True)
def _on(settings):
    settings.SECOND_PERSON = True


def user(name):
    return User.objects.get(username=name)


def press(world, who, asked, act, **form):
    return world.browser(who).post(admin_url(asked).replace("change/", f"act/{act}/"), form)


def ask_to_suspend(who="operator", **values):
    values = {"reasons": "An inspection.", "ends_on": None, **values}
    return services.ask(ACTS["suspend-member"], member("A"), values, actor=user(who))


def to_approve(name):
    return sum(each.size for each in queues.of(user(name)) if each.title == "To approve")


def test_a_suspension_waits_for_another_operator_and_happens_once(world):
    User.objects.filter(username="operator2").update(email="two@exchange.example")
    url = admin_url(member("A")).replace("change/", "act/suspend/")
    form = {"reasons": "<b>An inspection.</b>", "ends_on": "2026-07-01"}
    browser = world.browser("operator")
    assert "must end by" in form_errors(browser.post(url, {**form, "ends_on": "2030-01-01"}))
    page = browser.post(url, form, follow=True).text
    browser.post(url, form)  # a double click
    asked = ApprovalRequest.objects.get()
    assert all(each in page for each in ("Nothing is done yet", "2026-07-01", "&lt;b&gt;An"))
    assert (member("A").status, Sanction.objects.count(), world.notices("A")) == ("active", 0, [])
    assert [each.to for each in Email.objects.all()] == ["two@exchange.example"]
    assert [to_approve(name) for name in ("operator", "operator2", "surveillance")] == [0, 1, 0]
    rival = world.browser("operator2").post(url, {"reasons": "Another."})
    assert "asks for this already" in form_errors(rival)

    refused = [press(world, who, asked, "approve") for who in ("operator", "regulator", "listing")]
    assert [each.status_code for each in refused] == [403, 403, 404]
    assert press(world, "operator2", asked, "approve", comment="Seen.").status_code == 302
    with pytest.raises(Refusal, match="no longer waits"):
        services.approve(asked, actor=user("admin"))
    sanction = Sanction.objects.get()
    assert (member("A").status, str(sanction.ends_on)) == ("suspended", "2026-07-01")
    assert sanction.decision.decided_by == user("operator")
    trail = AuditEntry.objects.filter(action__startswith="approval.").order_by("id")
    assert [(each.action, str(each.actor)) for each in trail] == [
        ("approval.requested", "operator"),
        ("approval.approved", "operator2"),
    ]


def test_an_administrator_is_one_person_too(world):
    asked = ask_to_suspend("admin")
    with pytest.raises(Refusal, match="someone else"):
        services.approve(asked, actor=user("admin"))
    with pytest.raises(IntegrityError), transaction.atomic():
        ApprovalRequest.objects.update(status="approved", decided_by=user("admin"))


def test_a_request_that_is_rejected_withdrawn_or_expired_does_nothing(world):
    assert press(world, "operator2", ask_to_suspend(), "reject", reason="No.").status_code == 302
    asked = ask_to_suspend()
    assert press(world, "operator2", asked, "withdraw").status_code == 403
    assert press(world, "operator", asked, "withdraw").status_code == 302
    asked = ask_to_suspend()
    world.traveller.move_to(clock.now() + timedelta(hours=72), tick=False)
    with pytest.raises(Refusal, match="Expired"):
        services.approve(asked, actor=user("operator2"))
    office_work.run()
    statuses = [each.status for each in ApprovalRequest.objects.order_by("id")]
    assert (statuses, member("A").status) == (["rejected", "withdrawn", "expired"], "active")


@pytest.mark.parametrize(
    ("meanwhile", "cause"),
    [
        (lambda _w: users.set_roles(user("operator"), (), actor=None), "no longer has the right"),
        (lambda _w: standing.suspend(member("A"), reasons="Other.", actor=None), "has changed"),
        (lambda world: world.at("10:00", world.day + timedelta(days=1)), "in the future"),
    ],
)
def test_approval_repeats_the_checks(world, meanwhile, cause):
    asked = ask_to_suspend(ends_on=world.day + timedelta(days=1))
    meanwhile(world)
    assert cause in form_errors(press(world, "operator2", asked, "approve"))
    assert ApprovalRequest.objects.get().is_waiting
    assert not Sanction.objects.filter(decision__reasons="An inspection.").exists()


def test_what_is_urgent_takes_one_person(world):
    assert world.act("status", status="halted", security="ACME") == ""
    assert world.act("member-orders", member="A", action="halt") == ""
    assert (world.quote()["phase"], ApprovalRequest.objects.count()) == ("halted", 0)


def test_a_cancellation_is_timed_by_its_request_and_the_engine_has_the_last_word(world):
    first, second = Caller("operator"), Caller("operator2")

    def ask(trade):
        body = {"trade": trade, "ground": "agreement", "reason": "Both wrote to us."}
        return f"approvals/{first.call('post', 'approvals/cancel-trade/', body, 201)['id']}/"

    trades = [world.trade(), world.trade()]
    in_time = ask(trades[0])
    world.at("11:30")
    too_late = ask(trades[1])
    assert not Trade.objects.filter(cancelled=True).exists()
    assert first.call("post", f"{in_time}approve/", {}, 422)["reason"] == "needs_second_person"
    key = {"Idempotency-Key": "once"}
    done = [second.call("post", f"{in_time}approve/", {}, 200, key) for _ in range(2)]
    assert done[0] == done[1]
    assert (done[0]["status"], done[0]["refusal"]) == ("approved", None)
    assert second.call("post", f"{too_late}approve/", {}, 422)["reason"] == "too_late"
    assert first.call("get", too_late, {}, 200)["refusal"]["rule"] == "Art. 112"
    assert [each.pk for each in Trade.objects.filter(cancelled=True)] == trades[:1]
    world.assert_verifies()


def test_a_delisting_and_a_booking_by_api(world):
    lister, clerk, root = Caller("listing"), Caller("settlement"), Caller("admin")
    proposal = {"security": "ACME", "ground": "ceased", "findings": "It is wound up."}
    move = lister.call("post", "segment-moves/", proposal, 201)
    terms = {"subject": move["id"], "reasons": "So.", "effective_on": "2026-06-15"}
    clerk.call("post", "approvals/decide-move/", terms, 403)
    delisting = lister.call("post", "approvals/decide-move/", terms, 201)
    deposit = {"direction": 1, "member": "A", "asset": "BAM", "amount": "1200.50", "ref": "W-1"}
    assert "reason" in clerk.call("post", "approvals/book-in-ledger/", deposit, 400)["errors"]
    booking = clerk.call("post", "approvals/book-in-ledger/", {**deposit, "reason": "Wired."}, 201)
    assert {"name": "Amount", "text": "1,200.50"} in booking["particulars"]
    assert [each["id"] for each in clerk.rows("approvals/")] == [booking["id"]]
    assert (SegmentMove.objects.get().status, Holding.objects.count()) == ("proposed", 0)
    for asked in (delisting, booking):
        root.call("post", f"approvals/{asked['id']}/approve/", {}, 200)
    assert SegmentMove.objects.get().status == "decided"
    assert str(Holding.objects.get(member="A").amount).startswith("1200.5")


def test_a_file_of_holdings_is_imported_only_as_it_was_shown(world):
    browser = world.browser("settlement")
    url = upload(browser, "holdings", "account,asset,amount\nC1,ACME,100")

    def ask(code):
        seen = choose(browser, url, value_member=code).outcome.fingerprint
        assert browser.post(url, {"seen": seen}).context["form"].initial == {"seen": seen}
        browser.post(url, {"seen": seen, "reason": "Opening balances."})
        return ApprovalRequest.objects.first()

    stale = ask("A")
    assert ["Total: ACME", "100"] in stale.particulars
    choose(browser, url, value_member="B")
    assert "preview has changed" in form_errors(press(world, "admin", stale, "approve"))
    press(world, "settlement", stale, "withdraw")
    asked = ask("B")
    assert not Holding.objects.exists()
    press(world, "admin", asked, "approve")
    assert Holding.objects.get().member_id == "B"


def test_a_statement_waits_only_if_it_books_a_deposit(world):
    def load(balance, expected):
        table = f"date,account,asset,balance\n{world.day},A,BAM,{balance}"
        file = SimpleUploadedFile("statement.csv", table.encode())
        return Caller("settlement").call("post", "depository-files/", {"file": [file]}, expected)

    assert load(0, 200)["files"][0]["is_new"]
    asked = load(500, 202)
    assert asked["particulars"][-1]["text"].startswith("A own account: 500")
    assert (Holding.objects.count(), DepositoryFile.objects.count()) == (0, 1)
    Caller("admin").call("post", f"approvals/{asked['id']}/approve/", {}, 200)
    assert Holding.objects.get(member="A").amount == 500


def approved(asked):
    return Caller("admin").post(f"approvals/{asked['id']}/approve/")


def test_the_money_of_a_failed_delivery_by_api(found, blank_pdfs):
    office, clerk = BackOffice(found("beirut")), Caller("settlement")
    fail, why = fail_to_deliver(office), {"reason": "As agreed."}
    url = f"settlement-fails/{fail.pk}/"
    office.on(16)
    approved(clerk.post("approvals/order-buy-in/", 201, subject=fail.pk, **why))
    terms = {"seller": "C", "quantity": 400, "amount": "9000", **why}
    clerk.post(f"{url}buy-in/", 422, **terms | {"quantity": 401})
    asked = clerk.post(f"{url}buy-in/", 202, **terms)
    assert {"name": "Traded for", "text": "4,000.00 USD"} in asked["particulars"]
    assert not fail.remedies.exists()
    approved(asked)
    assert clerk.get(url)["price_difference"] == "5000.00"
    approved(clerk.post(f"instructions/{fail.remedies.get().pk}/withdraw/", 202, **why))

    asked = clerk.post(f"{url}compensate/", 202, quantity=400, worth="4400.10", **why)
    assert clerk.get(url)["status"] == "open"
    approved(asked)
    office.fund("B", "USD", 500)
    office.on(17)
    assert [str(office.held(each, "USD")) for each in "AB"] == ["4400.10", "99.90"]
    invoice = f"invoices/{clerk.post(f'{url}charge/')['invoice']}/"
    payment = {"paid_on": "2026-06-17", "reference": "P-1"}
    clerk.post(f"{invoice}pay/", 422, amount="10.01", **payment)
    assert clerk.post(f"{invoice}pay/", amount="4.10", **payment)["outstanding"] == "5.90"
    assert clerk.post(f"{invoice}cancel/", **why)["status"] == "cancelled"
    office.assert_balances()


def test_a_guarantee_is_drawn_once_by_api(found, blank_pdfs):
    office, clerk = BackOffice(found("beirut")), Caller("settlement")
    url = f"settlement-fails/{fail_to_pay(office, 5000)[0].pk}/guarantee/"
    clerk.post(url, 422, reason="Too early.")
    standing.exclude(member("A"), reasons="It does not pay.", actor=None)
    clerk.post(url, reason="It is due.")
    clerk.post(url, 422, reason="Again.")
    assert [each["drawn"] for each in clerk.rows("guarantees/")] == ["1400.00"]
    assert office.held("B", "USD") == 1500


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "split", "new_shares": 2, "old_shares": 1},
        {"kind": "redemption", "amount": "0.01", "payment_date": "2026-07-01"},
    ],
)
def test_a_split_or_a_redemption_waits_and_stays_inside_information(world, terms):
    lister, operator = Caller("listing"), Caller("operator")
    terms = {"security": "ACME", "record_date": "2026-07-01", **terms}
    action = lister.post("corporate-actions/enter/", 201, **terms)["id"]
    asked = lister.post(f"corporate-actions/{action}/announce/", 202, reason="ACME resolved it.")
    assert CorporateAction.objects.get().status == "proposed"
    assert operator.rows("approvals/") == []
    (entry,) = operator.rows("audit-entries/", action="approval.requested")
    assert "ACME" not in json.dumps(entry)
    approved(asked)
    assert CorporateAction.objects.get().status == "announced"


def test_a_rehearsal_uses_up_no_decisions_number(world):
    """Only PostgreSQL could."""
    before = standing.suspend(member("B"), reasons="Other.", actor=None).decision
    made = services.approve(ask_to_suspend(), actor=user("operator2")).result
    assert made.decision.pk == before.pk + 1


def test_a_colleagues_login_is_not_taken_over_by_way_of_its_broker(world):
    broker = person("a")
    User.objects.filter(pk=broker.user_id).update(is_staff=True)
    form = {"name": broker.name, "role": broker.role, "is_active": True, "email": "me@own.example"}
    page = world.browser("operator").post(admin_url(broker), form, follow=True)
    assert "only the administrator" in page.text
    assert user("a").email != form["email"]


def test_a_late_filer_is_sanctioned_from_its_duty(desk, two_people):
    desk.on("2026-10-01")
    late = Duty.objects.filter(deadline__due_at__lt=clock.now()).first()
    assert desk.act(late, "sanction", kind="public_reprimand") == ""
    assert (two_people(), Sanction.objects.count()) == ({"sanction-late-filer"}, 1)


def test_an_exchange_with_one_officer_turns_it_off(world, settings):
    settings.SECOND_PERSON = False
    done = Caller("operator").call("post", "approvals/suspend-member/", SUSPENSION, 201)
    assert (done["status"], done["result"]["type"]) == ("unneeded", "office.sanction")
    assert member("A").status == "suspended"
