import uuid
from datetime import date
from decimal import Decimal

import pytest

from members.models import Member
from office.models import AuditEntry, Notice
from tests.live.world import refusal
from trading.models import Auction, Intervention, TradingDay


def test_an_act_has_a_reason_an_audit_entry_and_a_notice(world):
    assert "required" in world.act("status", security="ACME", status="halted", reason=" ")
    assert world.act("status", security="ACME", status="halted", reason="News <b>due</b>.") == ""
    entry = AuditEntry.objects.get(action="market.act")
    assert (entry.actor.username, entry.reason) == ("operator", "News <b>due</b>.")
    [notice] = world.notices("A")
    assert notice["title"] == "Trading in ACME is halted"
    assert notice["text"] == "Reason: News <b>due</b>.\nRule: Art. 80, 111"
    assert b"News &lt;b&gt;due" in world.browser("a").get("/portal/notices/").content


def test_a_halted_security_takes_orders_and_reopens_by_auction(world):
    world.act("status", security="ACME", status="halted")
    world.order("B", "sell", 100, "9.90")
    buy = world.order("A", "buy", 100, "10.10")
    assert (buy["filled"], world.quote()["phase"]) == (0, "halted")
    assert world.act("status", "surveillance", security="ACME", status="trading") == ""
    assert (world.status(buy), Auction.objects.get().kind, world.quote()["last"]) == (
        "filled",
        "reopening",
        "10.00",
    )
    world.assert_verifies()


def test_a_suspension_stops_order_management_for_six_months_at_most(world):
    error = world.act("status", security="ACME", status="suspended", until="2026-12-08T10:01")
    assert "Art. 80, 125" in error
    assert (world.notices("A"), AuditEntry.objects.filter(action="market.act_refused").count()) == (
        [],
        1,
    )
    assert world.act("status", security="ACME", status="suspended") == ""
    assert "Until 2026-12-08 10:00." in world.notices("A")[0]["text"]
    assert refusal(world.send("A", "buy", 10, "10.00")) == (
        422,
        "security_suspended",
        "Art. 80, 125",
    )


def test_a_technical_break_ends_by_itself_within_the_limit(found):
    world = found("armenia")
    world.at("11:30")
    assert "Point 141" in world.act("technical-break", minutes=121)
    assert world.act("technical-break", minutes=120) == ""
    assert refusal(world.send("A", "buy", 10, "10.00")) == (422, "technical_break", "Point 141")
    assert b"Technical break" in world.browser("operator").get("/admin/dashboard/").content
    world.at("13:30")
    assert (world.quote()["phase"], world.notices("A")[0]["title"]) == (
        "continuous",
        "Trading resumes",
    )


def test_the_opening_is_postponed_within_the_limit(found):
    world = found("armenia")
    world.at("10:55")
    assert world.act("postpone", minutes=100) == ""
    assert "Point 139" in world.act("postpone", minutes=21)
    world.at("12:39:59")
    assert world.quote()["phase"] == "pre_open"
    world.at("12:40")
    assert world.quote()["phase"] == "continuous"


def test_a_form_sent_twice_extends_the_day_once(world):
    key = uuid.uuid4()
    assert [world.act("extend", minutes=30, key=key) for _ in range(2)] == ["", ""]
    assert (Intervention.objects.count(), Notice.objects.count()) == (1, 1)
    assert "The day closes at 2026-06-08 13:30." in world.notices("B")[0]["text"]
    assert world.quote()["timetable"][1:] == [
        {"phase": "continuous", "starts": "2026-06-08T09:30:00+02:00"},
        {"phase": "closed", "starts": "2026-06-08T13:30:00+02:00"},
    ]
    world.at("13:29")
    assert world.quote()["phase"] == "continuous"
    assert TradingDay.objects.get().closes_at.hour == 11  # UTC


def test_ending_the_day_issues_its_documents(world):
    order = world.order("A", "buy", 10, "9.90")
    assert world.act("end-day") == ""
    assert (world.status(order), len(world.close_books())) == ("expired", 13)
    assert "No trading day is under way" in world.act("end-day")


def test_all_orders_of_one_member_are_halted_or_removed(world):
    own, other = world.order("A", "buy", 10, "9.90"), world.order("B", "buy", 10, "9.90")
    world.act("member-orders", member="A", action="halt")
    assert (world.status(own), world.status(other)) == ("halted", "active")
    world.act("member-orders", member="A", action="cancel")
    assert (world.status(own), world.status(other)) == ("cancelled", "active")
    assert (len(world.notices("A")), world.notices("B")) == (2, [])


def test_a_member_has_limits_and_a_status(world):
    limits = {"orders_per_second": 2, "largest_quantity": 100, "largest_value": "900"}
    assert world.act("member-terms", member="A", is_active="on", **limits) == ""
    assert refusal(world.send("A", "buy", 101, "8.00"))[1:] == (
        "member_limit",
        "Setting member.largest_quantity",
    )
    assert refusal(world.send("A", "buy", 100, "9.01"))[1:] == (
        "member_limit",
        "Setting member.largest_value",
    )
    first, _second = world.order("A", "buy", 100, "9.00"), world.order("A", "buy", 1, "9.00")
    assert refusal(world.send("A", "buy", 1, "9.00"))[:2] == (429, "throttled")
    world.at("10:00:01")
    world.order("A", "buy", 1, "9.00")

    page = world.browser("operator").get("/admin/trading/intervention/acts/member-terms/?member=A")
    assert page.context["form"]["largest_quantity"].value() == 100
    assert world.act("member-terms", member="A", **limits) == ""
    assert (world.status(first), Member.objects.get(code="A").is_active) == ("halted", False)
    assert refusal(world.send("A", "buy", 1, "9.00")) == (403, "member_inactive", "Art. 74")


def test_a_price_limit_changes_after_48_hours_and_wakes_orders(world):
    order = world.order("A", "sell", 10, "12.50", validity="gtc")
    change = {"security": "ACME", "limit": "percent", "percent": "30"}
    assert "Art. 108(5)" in world.act("price-limit", **change, starts="2026-06-10T09:59")
    assert world.act("price-limit", **change) == ""
    assert "In force from 2026-06-10 10:00." in world.notices("B")[0]["text"]
    world.at("09:59:59", date(2026, 6, 10))
    assert world.status(order) == "inactive"
    world.at("10:00")
    assert (world.status(order), world.quote()["static_limit"]) == ("active", ["7.00", "13.00"])
    world.assert_verifies()


def test_a_georgian_security_changes_group_only_in_a_break(found):
    world = found("georgia")
    world.at("11:00")
    assert "Annex 3" in world.act("price-limit", security="ACME", limit="group:wide")
    world.act("technical-break", minutes=5)
    assert world.act("price-limit", security="ACME", limit="group:wide") == ""
    assert world.quote()["static_limit"] == ["5.00", "15.00"]


def test_a_first_quotation_in_beirut_waits_for_its_special_pricing(found):
    world = found("beirut")
    world.add_security("NEW")
    world.at("09:10")
    assert refusal(world.send("A", "buy", 10, "5.00", symbol="NEW"))[1] == "security_suspended"
    assert "Art. 144" in world.act("status", security="NEW", status="trading")
    pricing = {"security": "NEW", "price": "5.00", "percent": "20"}
    assert "2026-06-10 at the earliest" in world.act("special-pricing", day="2026-06-09", **pricing)
    assert world.act("special-pricing", day="2026-06-10", **pricing) == ""

    world.at("09:10", date(2026, 6, 10))
    assert refusal(world.send("A", "buy", 10, "6.01", symbol="NEW"))[1:] == (
        "price_limit",
        "Art. 144-147",
    )
    world.order("A", "buy", 10, "5.50", symbol="NEW")
    world.at("10:00")
    statement = world.notices("C")[0]
    assert statement["title"] == "No price for NEW: statement of orders"
    assert statement["text"].startswith("Buy 10 @ 5.50\nThe special pricing is postponed")

    world.at("09:10", date(2026, 6, 11))
    world.order("A", "buy", 10, "5.50", symbol="NEW")
    world.order("B", "sell", 10, "5.20", symbol="NEW")
    world.at("10:00")
    assert world.notices("C")[0]["text"].startswith("Price 5.20, quantity 10.")
    world.at("10:00", date(2026, 6, 12))
    assert (world.quote("NEW")["phase"], Decimal(world.quote("NEW")["reference_price"])) == (
        "continuous",
        Decimal("5.20"),
    )
    world.assert_verifies()


def test_acts_that_the_rulebook_lacks_are_not_offered(found):
    browser = found("armenia").browser("operator")
    page = browser.get("/admin/trading/intervention/acts/").content.decode()
    for name in ("price-limit", "special-pricing", "cancel-trade", "move-trade"):
        assert name not in page
        assert browser.post(f"/admin/trading/intervention/acts/{name}/").status_code == 404
    assert "technical-break" in page


@pytest.mark.parametrize(
    ("preset", "hint"), [("banja-luka", b"Empty: until staff"), ("beirut", b"Needed to halt")]
)
def test_the_form_says_whether_a_halt_needs_an_end(found, preset, hint):
    page = found(preset).browser("operator").get("/admin/trading/intervention/acts/status/")
    assert hint in page.content
