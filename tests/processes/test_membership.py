"""A firm's way through a real exchange, in a browser."""

from datetime import datetime

from playwright.sync_api import expect

from tests.live.desk import PDF
from tests.live.world import pdf_text
from tests.processes.browsing import Visit, upload
from tests.processes.installation import eventually

expect.set_options(timeout=30_000)

PEOPLE = """
import json
from decimal import Decimal
from office.models import User
from office.services import users
from tests.live.world import add_member, add_security

add_security("ACME", currency="BAM", starting_price=Decimal(10))
password = users.add_user(User(username="clerk"), roles=("operator",), actor=None)
second = users.add_user(User(username="colleague"), roles=("operator",), actor=None)
print(json.dumps({"A": add_member("A"), "clerk": password, "colleague": second}))
"""
CHOSEN_PASSWORD = "four quiet orchards"


def test_from_application_to_first_trade_certificate_and_suspension(page, migrated):
    exchange, visit = migrated, Visit(page, migrated)
    exchange.set_clock(datetime.fromisoformat("2026-06-08T10:00+02:00"))
    exchange.run("init", "--rulebook", "banja-luka")
    exchange.tokens = exchange.python(PEOPLE)
    visit.passwords |= {name: exchange.tokens.pop(name) for name in ("clerk", "colleague")}
    exchange.start("serve")

    def click(role, name):
        page.get_by_role(role, name=name, exact=True).first.click()

    def attach(files):
        for field in files.all():
            field.set_input_files(upload("paper.pdf", PDF))

    visit.sign_in("clerk")
    page.goto(f"{exchange.url}/admin/members/memberapplication/add/")
    visit.fill(name="Fable Capital", contact_name="Fay", username="fay", email="fay@fable.example")
    click("button", "Confirm")
    visit.passwords["fay"] = page.locator("#secret").inner_text()

    visit.sign_in("fay")
    click("link", "Fill in your firm's details")
    visit.fill(registration_number="RU-1", address="1 Nowhere Lane", licence="IF-1")
    click("button", "Save")
    missing = page.locator("tr", has_text="Missing")
    for left in range(7, 0, -1):
        expect(missing).to_have_count(left)
        attach(missing.first.locator("[type=file]"))
        missing.first.get_by_role("button", name="Upload").click()
    expect(missing).to_have_count(0)
    click("button", "Submit the application")
    expect(page.locator("#status")).to_have_text("Submitted")

    visit.sign_in("clerk")
    visit.open_queue("Applications for membership", "Fable Capital")
    visit.act("Approve", code="FAB", reasons="The requirements are met.")
    visit.sign_in("fay")
    visit.fill(signed_by="Fay Fictive, director")
    click("button", "Sign the contract")
    expect(page.locator("#status")).to_have_text("Signed by the applicant")
    visit.sign_in("clerk")
    visit.open_queue("Membership contracts to sign", "Fable Capital")
    visit.act("Sign and admit", contract_number="MC-1")

    visit.sign_in("fay")
    click("link", "People")
    click("link", "Apply for a broker or dealer")
    visit.fill(name="Ben Bogus", username="ben", email="ben@fable.example", licence="BR-1")
    visit.fill(identity_document="Passport XX 1")
    attach(page.locator("[type=file]"))
    click("button", "Send")
    expect(page.locator("#status")).to_have_text("Waits for the exchange")
    visit.sign_in("clerk")
    visit.open_queue("Brokers to admit", "FAB-2")
    visit.act("Admit to trading")
    visit.accept_invitation("ben", CHOSEN_PASSWORD)

    offer = {"ref": "a", "symbol": "ACME", "side": "sell", "quantity": 30, "price": "10.00"}
    assert exchange.api("A", "POST", "orders/", offer)[0] == 201
    visit.sign_in("ben")
    click("link", "Trade")
    expect(page.locator("#phase")).to_have_text("Continuous")
    ticket = page.locator("#ticket")
    ticket.get_by_label("Quantity", exact=True).fill("50")
    ticket.get_by_label("Price", exact=True).fill("10.00")
    ticket.get_by_label("Validity").select_option("gtc")
    page.locator("#send").click()
    expect(page.locator("#ticket-answer")).to_contain_text("Filled 30 of 50")

    exchange.set_clock(datetime.fromisoformat("2026-06-09T10:00+02:00"))
    click("link", "Documents")
    certificate = page.get_by_role("link", name="certificate-FAB-2026-06-08.pdf")
    eventually(lambda: page.reload() and certificate.count(), "the certificate")
    with page.expect_download() as download:
        certificate.click()
    text = pdf_text(download.value.path().read_bytes())
    assert "Fable Capital" in text
    assert "300.00" in text

    def bids():
        return exchange.api("A", "GET", "securities/ACME/")[1]["depth"]["bids"]

    assert [level["quantity"] for level in bids()] == [20]
    visit.sign_in("clerk")
    page.goto(f"{exchange.url}/admin/members/member/")
    click("link", "FAB")
    click("link", "Suspend")
    visit.fill(reasons="It refused an inspection.")
    click("button", "Confirm")
    expect(page.locator("#particulars")).to_contain_text("Fable Capital")
    assert bids()
    visit.sign_in("colleague")
    visit.open_queue("To approve", "Suspend: FAB")
    visit.act("Approve")
    eventually(lambda: bids() == [], "the order to leave the book")
    page.goto(f"{exchange.url}/admin/trading/order/")
    expect(page.locator("tr", has_text="FAB")).to_contain_text("Halted")
    visit.sign_in("ben")
    expect(page.get_by_role("alert")).to_contain_text("Fable Capital: Suspended")
    assert "1 trades" in exchange.run("verify")
    assert "Traceback" not in exchange.log.read_text()
