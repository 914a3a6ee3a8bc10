import re
import signal
import subprocess
import sys
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.fix_client import FixClient
from tests.live.world import csv_rows, pdf_text
from tests.processes import feed_stories, packaging, rest_door, visiting
from tests.processes.installation import PATIENCE_SECONDS, eventually

expect.set_options(timeout=30_000)


def trade_with_each_other(demo, ref):
    """The two visitors' members send crossing orders in the first security."""
    security = demo.results("M01", "securities/")[0]
    assert security["phase"] == "continuous"
    price, tick = Decimal(security["reference_price"]), Decimal(security["tick"])
    assert price % tick == 0
    order = {
        "ref": ref,
        "symbol": security["symbol"],
        "quantity": security["lot"] * 10,
        "price": str(price),
    }
    answers = [
        demo.api(member, "POST", "orders/", {**order, "side": side})
        for member, side in (("M01", "buy"), ("M02", "sell"))
    ]
    assert [status for status, _body in answers] == [201, 201], answers
    assert sum(body["filled"] for _status, body in answers) > 0


def check_stories(demo):
    demo.python("from tests.processes import demo_stories; demo_stories.check(); print(0)")


def sign_in(page, demo, username):
    [login] = [each for each in demo.demo["users"] if each["username"] == username]
    assert login["password"] in demo.log.read_text()
    page.context.clear_cookies()
    page.goto(f"{demo.url}/accounts/login/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(login["password"])
    page.get_by_role("button", name="Sign in").click()


def use_the_trading_screen(page, demo):
    """In a browser of its own, since `page` takes every refusal for a fault."""
    tab = page.context.browser.new_page(viewport={"width": 1440, "height": 1000})
    faults = []
    tab.on("pageerror", lambda error: faults.append(error))
    sign_in(tab, demo, "broker1")
    tab.get_by_role("link", name="Trade", exact=True).click()
    expect(tab.locator("#phase")).to_have_text("Continuous")
    security = demo.results("M01", "securities/")[0]
    price = str(Decimal(security["reference_price"]) - 150 * Decimal(security["tick"]))
    answer, send = tab.locator("#ticket-answer"), tab.locator("#send")

    def type_order(quantity, price):
        for key in ("b", *quantity, "Tab", *price):
            tab.keyboard.press(key)

    def entered():
        orders = demo.results("M01", "orders/?page_size=1000")
        return [each["quantity"] for each in orders if each["ref"].startswith("web-")]

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    type_order("7", "1.001")
    tab.keyboard.press("Enter")
    expect(answer).to_contain_text("a multiple of 0.01. (Art. 81, 82)")

    type_order("7", price)
    tab.route("**/api/v1/orders/", lose_the_answer, times=1)
    tab.keyboard.press("Enter")
    expect(answer).to_contain_text("No answer came")
    tab.reload()
    expect(send).to_be_enabled()
    type_order("7", price)
    tab.keyboard.press("Enter")
    expect(answer).to_contain_text("no second one was made")
    type_order("8", price)
    send.dblclick()
    expect(answer).to_contain_text("Filled 0 of 8")
    assert entered() == [8, 7]

    row = tab.locator("#orders tr", has_text=price).first
    expect(row.locator("[data-text=quantity]")).to_have_text("8")
    row.get_by_role("button", name="Amend").click()
    tab.keyboard.type("9")
    tab.context.set_offline(True)
    expect(tab.get_by_text("The connection is lost")).to_be_visible()
    tab.context.set_offline(False)
    expect(tab.get_by_text("The connection is lost")).to_be_hidden()
    tab.keyboard.press("Enter")
    expect(row.locator("[data-text=quantity]")).to_have_text("9")
    row.get_by_role("button", name="Cancel").click()
    expect(tab.locator("#orders-answer")).to_contain_text("Cancelled. Filled 0 of 9")
    tab.once("dialog", lambda dialog: dialog.accept())
    tab.get_by_role("button", name="Cancel all").click()
    expect(tab.locator("#orders-answer")).to_contain_text("Orders cancelled")
    expect(tab.locator("#orders tr[data-is_live=true]", has_text=price)).to_have_count(0)
    tab.close()
    assert faults == []


def run_the_fix_example(demo):
    manual = (Path(__file__).parents[2] / "docs" / "fix.md").read_text()
    example = re.search(r"(?s)```python\n(.*?)```", manual)[1]
    command = [sys.executable, "-c", example, demo.data / "demo.json"]
    output = subprocess.check_output(command, cwd=demo.folder, text=True, timeout=PATIENCE_SECONDS)
    [order] = demo.results("M01", "orders/?ref=fix-1")
    assert f"|37={order['id']}|" in output


@pytest.mark.parametrize(
    ("preset", "moment", "stop"),
    [
        ("armenia", "2026-10-25T03:00+04:00", signal.SIGINT),  # a Sunday night
        ("georgia", "2027-01-01T23:58+04:00", signal.SIGTERM),  # a holiday, near midnight
        ("beirut", "2026-03-30T00:01+03:00", signal.SIGTERM),  # after the clocks changed
    ],
)
def test_the_demo_trades_at_any_hour_under_each_rulebook(installation, preset, moment, stop):
    demo = installation
    if preset == "beirut" and packaging.IS_WANTED:
        packaging.install_for(demo)
    demo.set_clock(datetime.fromisoformat(moment))
    demo.start("demo", "--rulebook", preset)
    roles = {each["role"] for each in demo.demo["users"]}
    assert roles >= {"operator", "listing", "surveillance", "settlement", "issuer", "broker"}
    certificates = "documents/?kind=certificate&format=pdf"
    eventually(lambda: len(demo.results("M01", certificates)) == 15, "three weeks of certificates")
    assert all(each["reference_price"] for each in demo.results("M01", "securities/"))
    [fail] = demo.results("settlement", "settlement-fails/?status=open")
    assert (fail["kind"], fail["next_step"]["kind"]) == ("delivery", "buy_in_order")
    trade_with_each_other(demo, "mine")
    if preset == "georgia":
        feed_stories.follow_the_feeds(demo)
    if preset == "beirut":
        packaging.check_files_and_fonts(demo)
    check_stories(demo)
    assert demo.stop(stop) == 0
    assert not (demo.data / "demo.json").exists()
    assert "Traceback" not in demo.log.read_text()
    assert "Verified" in demo.run("verify")


def test_the_demo_trades_serves_visitors_keeps_its_data_and_closes_its_day(page, installation):
    demo = installation
    demo.set_clock(datetime.fromisoformat("2026-05-18T12:00+02:00"))
    demo.start("demo")
    check_stories(demo)
    latest = demo.api("operator", "GET", "trades/")[1]["results"][0]["id"]
    eventually(
        lambda: demo.api("operator", "GET", "trades/")[1]["results"][0]["id"] > latest,
        "a simulated trade",
    )
    trade_with_each_other(demo, "before")
    run_the_fix_example(demo)
    rest_door.run_the_example(demo)
    rest_door.send_twins(demo)
    visiting.read_the_site_on_a_phone_and_by_keyboard(page, demo)
    page.goto("about:blank")
    assert "running in" in demo.run("demo", "--port", "0", status=1)
    logins = demo.demo["users"]
    assert demo.stop() == 0

    assert "holds the banja-luka demo" in demo.run(
        "demo", "--port", "0", "--rulebook", "beirut", status=1
    )
    demo.start("demo")
    assert demo.demo["users"] == logins
    client = FixClient.of_demo(demo.demo, "M02").connect()
    assert client.log_on()[35] == "A"
    client.close()
    assert len(demo.results("M01", "orders/?ref=before")) == 1
    trade_with_each_other(demo, "after")
    use_the_trading_screen(page, demo)
    close_the_day_and_download_a_certificate(page, demo)


def close_the_day_and_download_a_certificate(page, demo):
    page.set_viewport_size({"width": 1440, "height": 1000})

    sign_in(page, demo, "operator")
    expect(page.locator("#market-phase")).to_have_text("Continuous")
    page.get_by_role("link", name="Rulebook drafts").click()
    page.get_by_role("link", name="Version 3").click()
    page.get_by_role("button", name="Re-run this day").click()
    expect(page.get_by_text("Rules that differ from that day's")).to_be_visible()

    page.goto(f"{demo.url}/admin/")
    page.get_by_role("link", name="Close now").click()
    page.get_by_label("Reason").fill("To see the documents.")
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#market-phase")).to_have_text("Closed")
    expect(page.get_by_role("link", name="settlement-report-2026-05-18.pdf")).to_be_visible()
    page.get_by_role("link", name="Skip to the next day").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#market-phase")).to_have_text("Continuous")

    sign_in(page, demo, "broker1")
    page.get_by_role("link", name="Notices", exact=True).click()  # home has only five
    expect(page.get_by_text("The trading day has ended early")).to_be_visible()
    page.go_back()
    files = {}
    for ending in ("pdf", "csv"):
        with page.expect_download() as download:
            page.get_by_role("link", name=f"certificate-M01-2026-05-18.{ending}").click()
        files[ending] = download.value.path().read_bytes()
    assert "Imaginary Securities" in pdf_text(files["pdf"])
    assert {row["member"] for row in csv_rows(files["csv"])} == {"M01"}
    page.get_by_role("link", name="API").click()
    page.get_by_placeholder("Filter by tag").fill("orders")
    page.get_by_role("link", name="orders", exact=True).click()
    expect(page.get_by_text("/api/v1/orders/", exact=True).first).to_be_visible()
