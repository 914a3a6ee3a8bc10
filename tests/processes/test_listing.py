"""An issuer's way through a real exchange, in a browser."""

from datetime import datetime
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.live.desk import PDF, holder_list
from tests.processes.browsing import Visit, upload
from tests.processes.installation import eventually

expect.set_options(timeout=30_000)

PEOPLE = """
import json
from datetime import date, timedelta
from office.models import CalendarDay, User
from office.services import users
from office.signals import calendar_changed
from tests.live.world import add_member

# The months that the test skips are holidays, or the worker would close 300 empty days.
days = [date(2026, 12, 21) + timedelta(days=offset) for offset in range(430)]
idle = days[:63] + days[71:]  # the annual report is filed between
holidays = [CalendarDay(day=day, name="Rest") for day in idle]
CalendarDay.objects.bulk_create(holidays, ignore_conflicts=True)
calendar_changed.send(CalendarDay, actor=None)

password = users.add_user(User(username="clerk"), roles=("listing",), actor=None)
print(json.dumps({"A": add_member("A"), "B": add_member("B"), "clerk": password}))
"""


def test_from_application_to_first_trade_annual_report_and_sanction(page, migrated):
    exchange, visit = migrated, Visit(page, migrated)
    exchange.environment["EXCHANGE_SECOND_PERSON"] = "false"  # its one clerk sanctions alone
    sign_in, fill, act, passwords = visit.sign_in, visit.fill, visit.act, visit.passwords

    def travel(moment):
        exchange.set_clock(
            datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("Europe/Sarajevo"))
        )

    travel("2026-12-14 10:00")
    exchange.run("init", "--rulebook", "banja-luka")
    exchange.tokens = exchange.python(PEOPLE)
    passwords["clerk"] = exchange.tokens.pop("clerk")
    exchange.start("serve")

    sign_in("clerk")
    page.goto(f"{exchange.url}/admin/listings/issuer/add/")
    fill(code="ORCH", name="Fable Orchards", founded_on="2015-01-01")
    page.locator("[name=_save]").click()
    page.goto(f"{exchange.url}/admin/listings/issuercontact/add/")
    fill(issuer="Fable Orchards", name="Fay Fictive", username="fay", email="fay@orchards.example")
    page.locator("[name=_save]").click()
    passwords["fay"] = page.locator("#secret").inner_text()

    sign_in("fay")
    page.get_by_role("link", name="Apply for listing").click()
    page.get_by_role("link", name="New security: Entry Market, List C").click()
    fill(
        symbol="ORCH", name="Fable Orchards, ordinary", isin="XSTEST999990", quantity_issued="1000"
    )
    fill(book_value="2000000", audit_opinion="unqualified")
    for statement in page.locator("[name=statements]").all():
        statement.check()
    page.get_by_role("button", name="Save the draft").click()
    page.get_by_role("button", name="Submit the application").click()
    expect(page.get_by_role("alert")).to_contain_text("A document is missing")
    for missing in range(9, 0, -1):
        expect(page.get_by_text("Missing", exact=True)).to_have_count(missing)
        row = page.locator("tr", has=page.get_by_text("Missing", exact=True)).first
        row.locator("[type=file]").set_input_files(upload("paper.pdf", PDF))
        row.get_by_role("button", name="Upload").click()
    expect(page.get_by_text("Missing", exact=True)).to_have_count(0)
    page.get_by_label("List of holders").set_input_files(
        upload("holders.csv", holder_list(management=200).read())
    )
    page.get_by_role("button", name="Upload the list").click()
    expect(page.get_by_text("21 holders. Free float 800")).to_be_visible()
    page.get_by_role("button", name="Submit the application").click()
    expect(page.locator("#status")).to_have_text("Waiting for a decision")
    application = page.url

    sign_in("clerk")
    visit.open_queue("Applications", "ORCH")
    expect(page.get_by_text("80%, 1,600,000 BAM")).to_be_visible()
    case = page.url
    act("Approve", reasons="All criteria are met.")
    page.get_by_role("link", name="to be delivered").click()
    act("Deliver")
    page.goto(case)
    page.get_by_role("link", name="INV-00001").click()
    act("Record a payment", reference="Bank 1")

    sign_in("fay")
    page.goto(application)
    fill(signed_by="Fay Fictive, director")
    page.get_by_role("button", name="Sign the agreement").click()
    sign_in("clerk")
    page.goto(case)
    act("Set the first trading day", day="2026-12-16")

    travel("2026-12-16 10:00")
    eventually(
        lambda: exchange.api("A", "GET", "securities/ORCH/")[1].get("phase") == "continuous",
        "the opening",
    )
    order = {"ref": "first", "symbol": "ORCH", "quantity": 10, "price": "2000.00"}
    exchange.api("B", "POST", "orders/", {**order, "side": "sell"})
    assert exchange.api("A", "POST", "orders/", {**order, "side": "buy"})[1]["status"] == "filled"

    travel("2027-02-26 10:00")
    reminder = "Reminder: Annual financial statements, as of 2026-12-31"
    eventually(
        lambda: any(reminder in each.read_text() for each in exchange.data.glob("mail/*")),
        "the reminder",
    )
    sign_in("fay")
    page.get_by_role("link", name="Calendar").click()
    page.locator("tr", has_text="Annual financial statements, as of 2026").get_by_role(
        "link"
    ).click()
    fill(title_local="Годишњи извјештај 2026", title_english="Annual report 2026")
    for language in ("local", "english"):
        page.locator(f"[name=file_{language}]").set_input_files(upload("annual.pdf", PDF))
    page.get_by_role("button", name="Send").click()
    expect(page.get_by_text("R-00001-1")).to_be_visible()
    sign_in("clerk")
    visit.open_queue("Disclosures to publish", "R-00001-1")
    act("Publish")
    expect(page.get_by_text("published after the close")).to_be_visible()
    assert exchange.fetch("/disclosures/1/")[0] == 404
    travel("2027-02-26 13:00")
    eventually(
        lambda: b"Annual report 2026" in exchange.fetch("/securities/ORCH/")[1], "the publication"
    )

    travel("2028-03-01 00:01")
    page.goto(f"{exchange.url}/admin/listings/duty/?state=late")
    late = page.get_by_role("link", name="Annual financial statements, as of 2027-12-31")
    eventually(lambda: page.reload() and late.count(), "the late report")
    late.click()
    act("Impose a sanction", kind="Public reprimand (Art. 44, 46)")
    page.context.clear_cookies()
    page.goto(f"{exchange.url}/sanctions/")
    expect(page.get_by_text("Not received in time: Annual financial statements")).to_be_visible()
    assert "1 trades" in exchange.run("verify")
    assert "Traceback" not in exchange.log.read_text()
