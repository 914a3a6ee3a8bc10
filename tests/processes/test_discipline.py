"""From a wash trade's alert to the sanction on the public site, in a browser."""

from datetime import datetime

from playwright.sync_api import expect

from tests.live.world import pdf_text
from tests.processes.browsing import Visit
from tests.processes.installation import eventually

expect.set_options(timeout=30_000)

PEOPLE = """
import json
from decimal import Decimal
from members.models import Broker, Member
from members.services import registers
from office.models import User
from office.services import users
from tests.live.world import add_member, add_security

add_security("ACME", currency="BAM", starting_price=Decimal(10))
tokens, clerk, boss = {"A": add_member("A")}, User(username="clerk"), User(username="boss")
passwords = {
    "clerk": users.add_user(clerk, roles=("surveillance",), actor=None),
    "boss": users.add_user(boss, actor=None),
}
place = {"member": Member.objects.get(), "code": "A2", "role": "administrator"}
registers.save_broker(Broker(user=boss, name="Boss", **place), actor=None)
print(json.dumps([tokens | {"clerk": users.issue_token(clerk, actor=None)}, passwords]))
"""


def test_from_alert_to_published_sanction(page, migrated):
    exchange, visit = migrated, Visit(page, migrated)
    exchange.environment["EXCHANGE_SECOND_PERSON"] = "false"  # its one clerk sanctions alone

    def set_clock(moment):
        exchange.set_clock(datetime.fromisoformat(f"{moment}+02:00"))

    def click(role, name):
        page.get_by_role(role, name=name).first.click()

    set_clock("2026-06-08T10:00")
    exchange.run("init", "--rulebook", "banja-luka")
    exchange.tokens, visit.passwords = exchange.python(PEOPLE)
    exchange.start("serve")
    for side in ("sell", "buy"):
        order = {"ref": side, "symbol": "ACME", "side": side, "quantity": 500, "price": "10.00"}
        assert exchange.api("A", "POST", "orders/", {**order, "account": "C1"})[0] == 201

    visit.sign_in("clerk")
    eventually(lambda: exchange.results("clerk", "alerts/"), "the alert")
    page.goto(f"{exchange.url}/admin/surveillance/alert/")
    click("link", "No change of owner, ACME")
    visit.act("Open a case")
    with page.expect_download() as download:
        click("link", "Report (PDF)")
    assert "500 10.00 5,000.00 BAM A C1 A C1" in pdf_text(download.value.path().read_bytes())
    visit.act("Propose proceedings", charge="One client on both sides.", rule_broken="Art. 135")
    visit.act("Appoint the committee", names="Ann Invented\nBob Invented\nCy Invented")
    visit.act("Open the proceeding", reasons="It misled the market.")
    visit.act("Call the hearing", at="2026-06-17T10:00", place="Room 1")
    proceeding, clerks_cookies = page.url, page.context.cookies()

    visit.sign_in("boss")
    click("link", "Supervision")
    click("link", "P-00001")
    visit.fill(text="The client erred.")
    click("button", "Send")
    expect(page.get_by_text("It is received.")).to_be_visible()

    set_clock("2026-06-17T11:00")
    page.context.add_cookies(clerks_cookies)
    page.goto(proceeding)
    expect(page.get_by_text("The client erred.")).to_be_visible()
    visit.act("Record the hearing", text="Nobody came for the member.")
    visit.act("Impose a sanction", sanction="Public reprimand", reasons="A fictitious trade.")
    page.context.clear_cookies()
    page.goto(f"{exchange.url}/sanctions/")
    expect(page.get_by_text("No sanctions to show.")).to_be_visible()

    set_clock("2026-06-26T08:00")  # the time to appeal is over
    eventually(lambda: b"Pretend Firm A" in exchange.fetch("/sanctions/")[1], "the publication")
    page.reload()
    expect(page.get_by_text("Public reprimand: Pretend Firm A")).to_be_visible()
    expect(page.get_by_text("A fictitious trade.")).to_be_visible()
