import pytest

from listings.models import Security
from office.models import Deadline, Email, Notice, Sanction
from tests.live.world import refusal


def told(title):
    return set(Notice.objects.filter(title__startswith=title).values_list("audience", flat=True))


@pytest.mark.parametrize(
    ("kind", "title", "audience"),
    [
        ("reprimand", "Reprimand", set()),
        ("members_reprimand", "Reprimand made", {"members"}),
        ("public_reprimand", "Public", {"everyone"}),
    ],
)
def test_each_reprimand_reaches_its_audience_and_the_regulator(
    desk, settings, kind, title, audience
):
    settings.REGULATOR_EMAIL = "commission@regulator.example"
    sanction = desk.sanction(kind)
    desk.act(sanction.decision, "deliver")
    desk.on("2026-06-12")
    assert told(title) == {"issuer:ISS", "regulator", *audience}
    assert Email.objects.filter(to="commission@regulator.example").count() == 1
    assert Sanction.objects.public().exists() == (kind == "public_reprimand")


@pytest.mark.parametrize(
    ("step", "last_day"), [("Deliver", "2026-06-09"), ("Rule on", "2026-06-16")]
)
def test_delivery_takes_a_day_and_the_ruling_eight(desk, step, last_day):
    decision = desk.sanction("public_reprimand").decision
    if step == "Rule on":
        desk.act(decision, "deliver")
        desk.appeal(decision)
    desk.on(last_day, "23:59:59")
    assert not Deadline.objects.get(title__startswith=step).is_late
    desk.world.traveller.shift(1)
    assert Deadline.objects.get(title__startswith=step).is_late


@pytest.mark.parametrize(("day", "in_time"), [("2026-06-11", True), ("2026-06-12", False)])
def test_the_appeal_has_three_days_and_does_not_stay_a_public_reprimand(desk, day, in_time):
    decision = desk.sanction("public_reprimand").decision
    desk.act(decision, "deliver")
    desk.on(day)
    assert (desk.appeal(decision) == "", Sanction.objects.public().count()) == (in_time, 1)


def test_an_overturned_reprimand_leaves_the_public_list(desk):
    decision = desk.sanction("public_reprimand").decision
    desk.act(decision, "deliver")
    desk.appeal(decision)
    desk.act(decision, "rule", "operator", upheld="yes", ruling="It was in time.")
    assert (Sanction.objects.public().count(), told("Ended: Public")) == (0, {"everyone"})


def test_a_suspension_bites_at_once_and_ends_after_six_months(desk, two_people):
    assert (
        desk.sanction("suspension", ends_on="2026-12-09") == "It must end by 2026-12-08. (Art. 43)"
    )
    sanction = desk.sanction("suspension")
    assert refusal(desk.world.send("A", "buy", 10, "10.00"))[1] == "security_suspended"
    desk.on("2026-12-07", "12:00")
    assert desk.world.quote()["phase"] == "suspended"
    desk.on("2026-12-08", "10:00")
    sanction.refresh_from_db()
    assert (desk.world.quote()["phase"], sanction.state) == ("continuous", "Ended")
    desk.world.assert_verifies()
    assert two_people() == {"sanction-issuer"}


def test_trading_resumes_when_the_last_suspension_is_lifted(desk):
    first, second = desk.sanction("suspension"), desk.sanction("suspension", ends_on="2026-06-20")
    desk.act(first, "lift")
    assert desk.world.quote()["status_until"] == "2026-06-20T00:00:00+02:00"
    desk.act(second, "lift")
    assert desk.world.quote()["phase"] == "continuous"


def test_a_temporary_delisting_waits_until_it_is_final_and_is_undone_when_lifted(desk):
    sanction = desk.sanction("temporary_delisting")
    desk.act(sanction.decision, "deliver")
    desk.on("2026-06-11", "23:59:59")
    assert Security.objects.get().segment == "list_c"
    desk.on("2026-06-12", "00:00")
    assert Security.objects.values_list("segment", "market").get() == ("free_shares", "free")
    assert "no such security" in desk.sanction("temporary_delisting")
    desk.act(sanction, "lift")
    assert Security.objects.values_list("segment", "market").get() == ("list_c", "listed")


@pytest.mark.parametrize(("upheld", "segment"), [("no", "free_shares"), ("yes", "list_c")])
def test_an_appeal_stays_a_temporary_delisting(desk, upheld, segment):
    decision = desk.sanction("temporary_delisting").decision
    desk.act(decision, "deliver")
    desk.appeal(decision)
    desk.on("2026-06-15")
    assert Security.objects.get().segment == "list_c"
    desk.act(decision, "rule", "operator", upheld=upheld, ruling="So ruled.")
    desk.on("2026-06-16")
    assert Security.objects.get().segment == segment


def test_a_sanction_and_staffs_own_suspension_do_not_end_each_other(desk):
    world, sanction = desk.world, desk.sanction("suspension")
    assert "Lift the sanction first" in world.act("status", security="ACME", status="trading")
    world.act("status", security="ACME", status="suspended", bankruptcy="on")
    desk.act(sanction, "lift")
    assert world.quote()["phase"] == "suspended"
    assert world.act("status", security="ACME", status="trading") == ""
    world.assert_verifies()
