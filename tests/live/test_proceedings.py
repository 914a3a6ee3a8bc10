"""Banja Luka's Art. 138 and 139, day by day from Monday, 8 June 2026."""

from datetime import date
from decimal import Decimal

from django.test import Client

from office.admin.base import admin_url
from office.models import Invoice, Sanction
from office.services import deadlines
from tests.live.callers import Caller
from tests.live.desk import pdf
from tests.live.discipline import COMMITTEE, PORTAL, Secretary, told
from tests.live.firms import member, person


def names_listed(browser):
    return {each["name"] for each in browser.get("/api/v1/sanctions/").json()["results"]}


def test_from_proposal_through_hearing_and_appeal_to_the_invoice_of_a_fine(secretary):
    world, proceeding = secretary.world, secretary.proposed()
    url = f"{PORTAL}proceedings/{proceeding.pk}/"
    assert "is running against" in secretary.propose(proceeding.case)
    assert "at least 3" in secretary.do(proceeding, "committee", names="Ann\nann\nBob")
    assert secretary.do(proceeding, "committee", names=COMMITTEE) == ""
    assert secretary.get("boss", url).status_code == 404
    assert (
        secretary.do(proceeding, "open") == secretary.do(proceeding, "evidence", file=pdf()) == ""
    )
    assert "has not ended" in secretary.do(
        proceeding.case, "close", closing="advised", findings="x"
    )

    def call(at):
        return secretary.do(proceeding, "hearing", at=at, place="Room 1")

    assert "after 2026-06-16 10:00. (Art. 138(4))" in call("2026-06-16T09:59")
    assert "(Art. 138(5))" in call("2027-06-09T10:00")
    assert call("2026-06-16T10:00") == ""
    world.at("10:00", date(2026, 6, 15))
    assert "8 days" in call("2026-06-16T09:00")
    assert call("2026-06-16T12:00") == ""  # putting it off needs no new term
    assert "False orders." in secretary.text("a", url)
    assert world.browser("a").post(url, {"text": "Not mine to say."}).status_code == 403
    world.at("12:00", date(2026, 6, 16))
    assert secretary.post("boss", url, text="It was an error.", file=pdf()) == ""
    world.at("12:00:01")
    assert "due by the start of the hearing" in secretary.post("boss", url, text="Also.")
    assert "was opened" in secretary.do(proceeding, "defence", received_at="2026-06-07T23:59")
    assert secretary.do(proceeding, "defence", received_at="2026-06-16T11:00") == ""
    assert secretary.do(proceeding, "heard", ended_on="2026-06-16") == ""
    assert deadlines.find(proceeding, "decision").due_at.date() == date(2026, 6, 24)

    def decide(sanction, fine):
        return secretary.do(proceeding, "guilty", sanction=sanction, fine=fine)

    assert "10,000.00 BAM at most. (Art. 139(1), 139(5))" in decide("fine", "10000.01")
    assert all("whole coins" in decide("fine", fine) for fine in ("", "-1", "1.005"))
    assert "Only a fine" in decide("reprimand", "5")
    assert decide("fine", "10000") == ""
    assert told("Fine of 10,000.00 BAM") == {"member:A", "regulator"}
    assert {each.state for each in deadlines.of(proceeding)} == {"Met"}

    secretary.on(8)
    assert secretary.appeal_against(proceeding.decision) == ""
    secretary.on(2)
    assert not Invoice.objects.exists()
    assert "someone else" in secretary.rule_on(proceeding.decision, "no", "surveillance")
    assert secretary.rule_on(proceeding.decision, "no") == ""
    secretary.on(1)
    secretary.on(0)
    invoice = Invoice.objects.get(audience="member:A")
    assert (invoice.total, invoice.due_on) == (Decimal(10_000), date(2026, 7, 4))
    assert invoice.get_absolute_url() in secretary.text("boss", url)
    assert "False orders" not in secretary.text("settlement", admin_url(invoice))
    assert "stands" in secretary.do(proceeding.case, "close", closing="not_proved", findings="x")
    assert secretary.do(proceeding.case, "close", closing="sanctioned", findings="x") == ""
    [listed] = secretary.get("regulator", "/api/v1/cases/").json()["results"][0]["proceedings"]
    assert (listed["fine"], listed["invoice"]) == ("10000.00", invoice.number)


def test_each_reprimand_reaches_its_audience_once_final_and_none_that_is_overturned(secretary):
    case, browser = secretary.case(), secretary.world.browser
    for sanction in ("reprimand", "reprimand_to_members", "public_reprimand", "fine"):
        proceeding = secretary.proposed(case, is_minor="on")
        fine = {"fine": 50} if sanction == "fine" else {}
        verdict = {"sanction": sanction, **fine}
        assert "Only the committee" in secretary.do(
            proceeding, "guilty", proposed_measure="suspension", **verdict
        )
        assert secretary.do(proceeding, "guilty", **verdict) == ""
    assert secretary.appeal_against(proceeding.decision) == ""
    assert secretary.rule_on(proceeding.decision, "yes") == ""
    assert told("Overturned on appeal: Fine") == {"member:A", "regulator"}

    secretary.on(8)
    assert names_listed(browser("b")) == names_listed(browser("listing")) == set()
    assert len(names_listed(browser("a"))) == 4
    secretary.on(1)
    own = {"member:A", "regulator"}
    assert told("Reprimand published to the members") == {*own, "members"}
    assert told("Public reprimand") == {*own, "everyone"}
    assert names_listed(browser("b")) == {"Public reprimand", "Reprimand published to the members"}
    for outsider in (Client(), browser("issuer"), browser("listing")):
        assert names_listed(outsider) == {"Public reprimand"}
    public = Client().get("/sanctions/").content.decode()
    assert "Public reprimand: Pretend Firm A" in public
    assert "published to the members" not in public
    assert not Invoice.objects.exists()


def test_the_boards_measure_bites_at_once_on_a_member_and_on_a_broker(secretary, two_people):
    world, case = secretary.world, secretary.case()
    assert "does not act for" in secretary.propose(case, broker="B1")
    firm, broker = secretary.opened(case, member="B"), secretary.opened(case, broker="A1")
    spared, overturned = secretary.opened(case, member="C"), secretary.opened(case)
    secretary.add_person("A", "colleague", "broker")
    url = f"{PORTAL}proceedings/{broker.pk}/"
    assert secretary.get("colleague", url).status_code == 404
    assert world.browser("boss").post(url, {"text": "For him."}).status_code == 403
    assert secretary.post("a", url, text="I meant no harm.") == ""
    secretary.hear(firm, broker, spared, overturned)
    order = world.order("B", "sell", 10, "10.00")
    for each, measure in ((firm, "suspension"), (broker, "exclusion"), (overturned, "exclusion")):
        verdict = {"sanction": "fine", "fine": 100, "proposed_measure": measure}
        assert secretary.do(each, "guilty", **verdict) == ""
    assert secretary.do(spared, "cease", ground="not_proved") == ""
    assert told(f"Proceeding {spared} is ceased") == {"member:C", "regulator"}
    secretary.appeal_against(overturned.decision)
    secretary.rule_on(overturned.decision, "yes")
    overturned.refresh_from_db()
    assert (overturned.awaits_board, overturned.state) == (False, "Overturned on appeal")

    assert "only a suspension" in secretary.do(firm, "board", measure="exclusion")
    assert "(Art. 59)" in secretary.do(firm, "board", measure="suspension", ends_on="2027-01-01")
    assert secretary.do(firm, "board", measure="suspension", ends_on="2026-07-01") == ""
    as_proposed = {"subject": broker.pk, "reasons": "The board agrees."}  # names no measure
    asked = Caller("surveillance").post("approvals/record-board-decision/", 201, **as_proposed)
    Caller("surveillance2").post(f"approvals/{asked['id']}/approve/")
    broker.refresh_from_db()
    assert (member("B").status, person("a").status) == ("suspended", "excluded")
    assert world.runner.market.state.orders[order["id"]].status == "halted"
    assert (firm.measure.appeal_to, firm.decision.appeal_to) == (
        "the Securities Commission",
        "the Management Board",
    )
    assert secretary.appeal_against(broker.measure, "a") == ""
    assert person("a").status == "excluded"
    assert "Suspension from membership: Pretend Firm B" in Client().get("/sanctions/").text
    assert Sanction.objects.get(decision=firm.decision).began_at is None

    secretary.on(date(2026, 6, 25))
    invoice = Invoice.objects.get(audience="broker:A1")
    assert invoice.due_on == date(2026, 7, 3)
    assert invoice.get_absolute_url() in secretary.text("a", url)
    secretary.on(date(2026, 7, 1))
    assert member("B").status == "active"
    assert two_people() == {"find-guilty", "record-board-decision"}


def test_a_proceeding_is_time_barred_a_year_after_the_violation(secretary):
    case = secretary.case()
    assert "after 2026-06-07. (Art. 138(5))" in secretary.propose(case, violation_on="2025-06-07")
    declined = secretary.proposed(case, member="C")
    assert secretary.do(declined, "decline") == ""
    last_moment = secretary.proposed(case, member="B", violation_on="2025-06-08", is_minor="on")
    lapsing = secretary.opened(case, violation_on="2025-06-08")
    secretary.world.at("23:59:59")
    assert secretary.do(last_moment, "guilty", sanction="reprimand") == ""
    secretary.world.at("00:00", date(2026, 6, 9))
    assert "time-barred" in secretary.do(lapsing, "cease", ground="not_liable")
    secretary.on(0)
    states = [each.state for each in case.proceedings.order_by("id")]
    assert states == ["Not opened", "Found guilty", "Time-barred"]
    assert told("is time-barred") == {"member:A", "regulator"}
    assert declined.number not in secretary.text("c", PORTAL)


def test_a_rulebook_without_the_table_has_our_terms_and_no_court(found):
    world = found("beirut", lambda text: text.replace("[discipline", "\0").partition("\0")[0])
    world.at("10:00")
    secretary = Secretary(world)
    proceeding = secretary.opened(violation_on="2020-01-01", is_minor="on")
    assert (proceeding.last_day, proceeding.is_minor) == (None, False)
    error = secretary.do(proceeding, "hearing", at="2026-06-09T10:00", place="Here")
    assert "Setting discipline.hearing" in error
    for page in ("disputes/new/", "complaints/new/"):
        assert secretary.get("boss", PORTAL + page).status_code == 404
    assert told("Proceeding") == {"member:A"}
