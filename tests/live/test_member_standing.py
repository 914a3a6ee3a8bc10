from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from members.models import Measure
from members.services import standing
from office.admin.base import admin_url
from office.models import Decision, Email, Notice, Sanction
from settlement.models import MonthlyFee
from tests.live.firms import member, person
from tests.live.tariffs import charge_since_june
from trading.models import Order


@pytest.fixture
def resting(firms):
    """A has an administrator, and an order in the book."""
    firms.add_person("A", "boss", "administrator")
    return firms.world.order("A", "buy", 10, "10.00", validity="gtc")


def status_of(order):
    return Order.objects.get(pk=order["id"]).status


@pytest.mark.parametrize(
    ("act", "status"), [("suspend", "suspended"), ("exclude", "ended"), ("terminate", "ended")]
)
def test_a_measure_bites_at_once(firms, resting, settings, act, status):
    world, settings.REGULATOR_EMAIL = firms.world, "watch@regulator.example"
    session = world.browser("a")
    assert not firms.act(member("A"), act)

    assert (member("A").status, status_of(resting)) == (status, "halted")
    assert world.order("B", "sell", 10, "10.00")["filled"] == 0
    assert world.api("A", "get", "orders/").status_code == 401
    assert world.api("boss", "get", "members/").status_code == 401
    for url in ("/portal/trade/state/", "/api/v1/orders/", "/portal/invoices/", "/portal/member/"):
        assert session.get(url).status_code == 403
    assert b"no access to the market" in session.get("/portal/").content
    assert Notice.objects.filter(audience="everyone", title__contains="Pretend Firm A")
    assert Email.objects.filter(to="watch@regulator.example", subject__contains="Pretend Firm A")
    assert (b"Pretend Firm A" in session.get("/members/").content) == (act == "suspend")
    world.assert_verifies()


def test_the_administrator_of_a_suspended_firm_can_read_and_appeal_and_no_more(firms, resting):
    firms.act(member("A"), "suspend")
    boss = firms.world.browser("boss")
    assert b"Suspension from membership" in boss.get("/portal/member/").content
    assert boss.get("/portal/invoices/").status_code == 200
    assert boss.get("/portal/trade/state/").status_code == 403
    url = f"/portal/member/people/{person('a').pk}/tokens/new/"
    assert "Art. 59" in firms.post("boss", url, name="Back door", is_read_only="trade")
    assert "Art. 59" in firms.post(
        "boss", "/portal/member/accounts/new/", number="C9", type="client", holder="H"
    )


def test_after_reinstatement_the_member_releases_its_orders(firms, resting):
    firms.act(member("A"), "suspend")
    assert not firms.act(member("A"), "reinstate")
    assert (member("A").status, status_of(resting)) == ("active", "halted")
    assert firms.world.api("A", "get", "orders/").status_code == 401
    released = firms.world.browser("a").post(f"/api/v1/orders/{resting['id']}/release/")
    assert released.json()["status"] == "active"


def test_a_suspension_lasts_six_months_at_most(firms):
    assert "by 2026-12-08. (Art. 59)" in firms.act(member("A"), "suspend", ends_on="2026-12-09")
    assert not firms.act(member("A"), "suspend")
    firms.on(date(2026, 12, 7))
    assert member("A").status == "suspended"
    firms.on(date(2026, 12, 8))
    assert (member("A").status, member("A").is_active) == ("active", True)


def test_a_member_returns_only_when_its_last_suspension_ends(firms):
    firms.act(member("A"), "suspend", ends_on="2026-06-12")
    firms.act(member("A"), "suspend", ends_on="2026-06-10")
    firms.on(date(2026, 6, 11))
    assert member("A").status == "suspended"
    firms.on(date(2026, 6, 12))
    assert member("A").status == "active"


def test_the_end_of_a_suspension_does_not_undo_an_exclusion(firms, two_people):
    firms.act(member("A"), "suspend", ends_on="2026-06-10")
    firms.act(member("A"), "exclude")
    firms.on(date(2026, 6, 10))
    assert (member("A").status, member("A").is_active) == ("ended", False)
    assert two_people() == {"suspend-member", "exclude-member"}


@pytest.mark.parametrize("act", ["suspend", "exclude", "terminate"])
def test_an_appeal_stays_nothing_and_if_upheld_restores_the_member(firms, resting, act):
    firms.act(member("A"), act)
    assert not firms.appeal("boss")
    assert not member("A").is_active
    assert not firms.act(Decision.objects.get(), "rule", "operator2", upheld="yes", ruling="So.")
    assert (member("A").status, member("A").is_active) == ("active", True)
    assert Measure.objects.get().ended_on is not None


@pytest.mark.parametrize(("days", "errors"), [(8, ""), (9, "was 2026-06-16. (Art. 60)")])
def test_a_suspension_can_be_appealed_for_eight_days(firms, resting, days, errors):
    firms.act(member("A"), "suspend")
    firms.on(days)
    found = firms.appeal("boss")
    assert found.endswith(errors)
    assert bool(found) == bool(errors)


def test_neither_market_control_nor_the_listing_office_lifts_a_members_suspension(firms):
    firms.act(member("A"), "suspend")
    errors = firms.world.act("member-terms", member="A", is_active="on")
    assert "Reinstate it first" in errors
    firms.act(Sanction.objects.get(), "lift", "listing")
    url = admin_url(member("A")).replace("change/", "act/reinstate/")
    assert firms.world.browser("listing").post(url, {"reason": "So."}).status_code == 403
    assert member("A").status == "suspended"


def test_another_ground_can_be_cited(firms):
    sanction = standing.suspend(member("A"), reasons="A default.", rule="Art. 193", actor=None)
    assert sanction.decision.rule == "Art. 193"


def test_a_suspended_broker_is_shut_out_alone_and_can_appeal(firms, resting):
    firms.add_person("A", "colleague", "broker_dealer")
    assert not firms.act(person("a"), "suspend")
    assert firms.world.api("A", "get", "orders/").status_code == 401
    assert firms.world.results("colleague", "orders/")[0]["status"] == "active"
    assert not Notice.objects.filter(audience="everyone", title__contains="Suspension")
    url = f"/portal/decisions/{Decision.objects.get().pk}/"
    assert url.encode() in firms.world.browser("a").get("/portal/").content
    assert firms.world.browser("colleague").get(url).status_code == 404

    firms.post("boss", f"/portal/member/people/{person('a').pk}/", is_active="on")
    assert firms.world.browser("a").get("/portal/trade/").status_code == 403
    assert not firms.appeal("a", upheld=True)
    assert firms.world.browser("a").get("/portal/trade/").status_code == 200


def test_an_overturned_exclusion_restores_the_broker(firms):
    firms.act(person("a"), "exclude")
    assert person("a").status == "excluded"
    assert not firms.appeal("a", upheld=True)
    assert person("a").status == "admitted"


def test_the_listing_office_cannot_overturn_a_measure(firms):
    firms.act(member("A"), "exclude")
    url = admin_url(Decision.objects.get()).replace("change/", "act/appeal/")
    assert firms.world.browser("listing").post(url, {"grounds": "So."}).status_code == 403
    assert not firms.act(Decision.objects.get(), "appeal", grounds="By letter.")


def test_a_member_that_market_control_stopped_stays_stopped_after_a_suspension(firms):
    assert not firms.world.act("member-terms", member="A")
    firms.act(member("A"), "suspend")
    firms.act(member("A"), "reinstate")
    assert (member("A").status, member("A").is_active) == ("active", False)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite locks no rows.")
def test_no_lock_on_a_member_keeps_the_engine_from_storing_its_orders(firms, resting):
    with CaptureQueriesContext(connection) as queries:
        firms.post("boss", f"/portal/member/people/{person('a').pk}/", authority="New")
        firms.act(member("A"), "suspend")
        firms.act(member("A"), "reinstate")
        firms.world.act("member-terms", member="A")
    locks = {
        each["sql"].rpartition(" FOR ")[2]
        for each in queries
        if 'FROM "members_member"' in each["sql"] and " FOR " in each["sql"]
    }
    assert locks == {"NO KEY UPDATE"}


def test_a_suspended_member_still_owes_its_fee_and_an_ended_one_does_not(firms):
    charge_since_june()
    firms.on(0)
    firms.act(member("A"), "suspend")
    firms.act(member("B"), "terminate")
    firms.on(date(2026, 7, 1))
    july = MonthlyFee.objects.filter(month__first_day=date(2026, 7, 1), symbol="")
    assert {fee.audience for fee in july} == {"member:A", "member:C"}
