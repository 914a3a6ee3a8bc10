"""How a member gains and loses the status of liquidity provider."""

from datetime import date, timedelta

import pytest
from django.test import Client

from exchange_site import office_work
from members.models import Broker, Member
from office.admin.base import admin_url
from office.models import AuditEntry, Deadline, Decision, Upload
from settlement.models import LiquidityAgreement, LiquidityDay
from tests.live.desk import PDF, pdf
from tests.live.providers import TERMS, act, agree, apply, approve, latest
from tests.live.world import MONDAY, form_errors, refusal


def june(day):
    return date(2026, 6, day)


def listed():
    rows = Client().get("/liquidity-providers/").context["rows"]
    answer = Client().get("/api/v1/liquidity-providers/").json()["results"]
    assert [each["member"] for each in answer] == [row[0].member_id for row in rows]
    return answer


def overturn(world, kind):
    decision = Decision.objects.filter(kind=f"liquidity_{kind}").latest("id")
    page = world.browser("a").get(f"/portal/liquidity/{decision.matter_id}/")
    assert f"/portal/decisions/{decision.pk}/".encode() in page.content
    assert act(world, "appeal", decision, "admin", grounds="Unfair.") == ""
    assert act(world, "rule", decision, "operator2", upheld="yes", ruling="It was.") == ""


def test_from_the_application_to_the_public_list(world):
    assert apply(world, proposal="<b>2% apart</b>") == ""
    assert "application or an agreement" in apply(world)
    assert b"Would-be liquidity providers" in world.browser("operator").get("/admin/").content
    assert b"&lt;b&gt;2%" in world.browser("operator").get(admin_url(latest())).content
    assert approve(world) == ""
    assert Deadline.objects.get(title__startswith="Decide").state == "Met"
    assert "at least 990.00 BAM on each side" in world.notices("A")[1]["text"]
    assert listed() == []
    world.at("00:00", june(9))
    [public] = listed()
    assert (public["symbol"], public["terms"]["spread_percent"]) == ("ACME", "2.00")
    assert not {"account", "discount_percent"} & {*public, *public["terms"]}
    assert b"In force" in world.browser("a").get("/portal/liquidity/").content
    steps = AuditEntry.objects.filter(action__startswith="liquidity.").order_by("id")
    assert [each.actor.username for each in steps] == ["a", "operator"]
    Member.objects.filter(code="A").update(is_active=False)
    assert listed() == []
    assert "not an active member" in apply(world)


def test_wrong_terms_are_refused_and_nothing_is_half_done(world):
    apply(world)
    for field, value in [
        *(("spread_percent", "0"), ("spread_percent", "100.01"), ("least_value", "-1")),
        *(("least_value", "1e30"), ("presence_percent", "0"), ("discount_percent", "101")),
        *(("discount_percent", "-1"), ("discount_percent", "NaN"), ("effective_on", MONDAY)),
        *(("signed_on", june(9)), ("signed_on", june(7)), ("reasons", " ")),
    ]:
        assert approve(world, **{field: value}), (field, value)
    assert (latest().status, latest().terms.count(), Decision.objects.count()) == ("applied", 0, 0)
    assert approve(world, presence_percent="100", discount_percent="0") == ""


def test_another_account_must_be_a_professional_investors(world):
    def ask(**body):
        return world.api("A", "post", "liquidity-agreements/", {"symbol": "ACME", **body})

    assert refusal(ask(account="C1")) == (422, "not_allowed", "Art. 61")
    assert refusal(ask(account="C9", for_professional_investor=True))[1] == "unknown_account"
    assert (ask(symbol="NONE").status_code, ask(spread="1").status_code) == (400, 400)
    made = ask(account="C1", for_professional_investor=True).json()
    assert (made["status"], made["account"]) == ("applied", "C1")
    path = f"liquidity-agreements/{made['id']}/"
    assert world.results("B", "liquidity-agreements/") == []
    assert world.api("B", "post", f"{path}retract/").status_code == 404
    assert refusal(world.api("A", "post", f"{path}notice/"))[1] == "not_allowed"
    assert world.api("A", "post", f"{path}retract/").json()["status"] == "retracted"
    assert Deadline.objects.get().state == "Dropped"
    assert ask().status_code == 201


def test_beirut_approves_the_issuers_contract_first_and_has_one_provider(found):
    world = found("beirut")
    assert "Art. 142" in apply(world)
    assert "not that of a plain PDF" in apply(world, issuer_contract=pdf(content=b"words"))
    assert (LiquidityAgreement.objects.count(), Upload.objects.count()) == (0, 0)
    assert apply(world, issuer_contract=pdf()) == ""
    url = f"/files/liquidity-contracts/{latest().pk}/"
    readers = ("a", "b", "operator", "listing", "issuer")
    assert [each for each in readers if world.browser(each).get(url).getvalue() == PDF] == [
        *("a", "operator")
    ]
    assert "must be attached and approved" in approve(world)
    assert approve(world, approves_contract="on") == ""
    first = latest()
    body = {"symbol": "ACME", "issuer_contract": pdf()}
    assert world.browser("b").post("/api/v1/liquidity-agreements/", body).status_code == 201
    assert act(world, "notice", first, received_on=MONDAY) == ""
    assert "as many providers" in approve(world, approves_contract="on", effective_on=june(12))
    assert approve(world, approves_contract="on", effective_on=june(13)) == ""


@pytest.mark.parametrize(("notice", "wait"), [(5, 30), (2, 3)])
def test_notice_and_the_wait_follow_the_rulebook(found, notice, wait):
    days = f"notice_days = {notice}\nreapply_days = {wait}"
    world = found(edit=lambda text: text.replace("notice_days = 5\nreapply_days = 30", days))
    page = f"/portal/liquidity/{agree(world).pk}/notice/"
    world.at("23:59", june(10))
    assert form_errors(world.browser("a").post(page)) == ""
    assert "Art. 61" in form_errors(world.browser("a").post(page))
    free_on = june(10) + timedelta(days=notice)
    world.at("23:59", free_on - timedelta(days=1))
    assert listed()[0]["ends_on"] == str(free_on)
    world.at("00:00", free_on)
    assert listed() == []
    world.at("23:59", free_on + timedelta(days=wait - 1))
    assert f"apply again on {free_on + timedelta(days=wait)}" in apply(world)
    assert apply(world, "b") == ""
    world.at("00:00", free_on + timedelta(days=wait))
    assert apply(world) == ""


def test_a_letter_counts_from_its_receipt_but_never_ends_a_past_day(world):
    agree(world)
    world.at("10:00", june(15))
    assert act(world, "notice", received_on=june(10))
    assert act(world, "notice", received_on=june(16))
    assert (act(world, "notice", received_on=june(11)), latest().ends_on) == ("", june(16))


def test_a_withdrawal_overturned_restores_the_status_without_blame_for_the_gap(world):
    agree(world)
    world.at("10:00", june(9))
    assert act(world, "withdraw") == ""
    assert len(listed()) == 1
    world.at("10:00", june(11))
    assert listed() == []
    assert "apply again on 2026-07-10" in apply(world)
    overturn(world, "withdrawal")
    world.at("13:00", june(12))
    assert len(listed()) == 1
    world.close_books()
    office_work.run()
    assert [each.outcome for each in LiquidityDay.objects.order_by("day_id")] == [
        *("missed", "no_duty", "no_duty", "missed")
    ]


def test_a_refusal_overturned_reopens_the_application(world):
    apply(world)
    assert (act(world, "refuse"), latest().status) == ("", "refused")
    overturn(world, "refusal")
    assert Deadline.objects.get(title__startswith="Decide").state == "Open"
    assert approve(world) == ""


def test_new_terms_start_later_and_leave_earlier_days_alone(world):
    agree(world)
    world.at("10:00", june(9))
    assert "tomorrow at the earliest" in act(world, "amend", effective_on=june(9), **TERMS)
    assert act(world, "amend", effective_on=june(11), **TERMS | {"spread_percent": "4"}) == ""
    assert "agreed up to" in act(world, "amend", effective_on=june(10), **TERMS)
    assert [latest().terms_on(june(day)).spread_percent for day in (9, 10, 11)] == [2, 2, 4]


def test_relief_only_eases_and_never_reaches_a_closed_day(world):
    agree(world)
    world.at("10:00", june(9))
    until = {"ends_at": "2026-06-10T12:00"}
    assert "closed day" in act(world, "relieve", starts_at="2026-06-08T12:00", **until)
    assert "after the start" in act(world, "relieve", ends_at="2026-06-09T10:00")
    assert "stricter" in act(world, "relieve", spread_percent="1.99", **until)
    assert "stricter" in act(world, "relieve", least_value="990.01", **until)
    assert act(world, "relieve", spread_percent="5", **until) == ""
    assert "Another relief" in act(world, "relieve", **until)
    assert b"spread up to 5.00%" in Client().get("/liquidity-providers/").content
    world.at("10:30")
    overturn(world, "relief")
    assert listed()[0]["relief"] is None


def test_an_exchange_can_do_without_providers(found):
    table = '\n[liquidity_providers]\narticle = "Art. 9"\ntakes_applications = false\n'
    assert "Art. 9" in apply(found("georgia", edit=lambda text: text + table))


def test_only_those_who_may_trade_apply(world):
    Member.objects.filter(code="A").update(rights="clients_only")
    assert "its own account" in apply(world)
    assert apply(world, account="C1", for_professional_investor="on") == ""
    Member.objects.filter(code="A").update(rights="view_only")
    assert "no right to trade" in approve(world)
    Member.objects.filter(code="A").update(rights="full")
    Broker.objects.filter(member="A").update(role="back_office")
    assert len(world.results("A", "liquidity-agreements/")) == 1
    assert world.api("A", "post", f"liquidity-agreements/{latest().pk}/retract/").status_code == 403
    assert world.browser("a").post(f"/portal/liquidity/{latest().pk}/retract/").status_code == 403


def test_the_agreement_ends_with_the_membership_and_outlasts_a_suspension(world):
    agree(world)
    for status, ends_on in (("suspended", None), ("ended", june(9)), ("ended", june(9))):
        Member.objects.filter(code="A").update(is_active=False, status=status)
        office_work.run()
        assert latest().ends_on == ends_on
    assert AuditEntry.objects.filter(action="liquidity.lapsed").count() == 1
