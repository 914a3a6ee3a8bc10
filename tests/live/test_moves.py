from datetime import date
from decimal import Decimal

import pytest

from listings.models import Duty, Review, Security, SegmentMove, ShareChange
from office.models import Deadline, Notice
from tests.live.desk import pdf
from tests.live.world import csv_rows, form_errors, refusal


def acme():
    return Security.objects.get(symbol="ACME")


def delist(desk, ground, day="2026-06-10", **form):
    errors = desk.open("listings/segmentmove", security=acme().pk, ground=ground, findings="Found.")
    return (
        errors
        or desk.act(SegmentMove.objects.first(), "decide", effective_on=day, **form)
        or SegmentMove.objects.first()
    )


def review(desk):
    assert desk.open("listings/review") == ""
    return list(SegmentMove.objects.filter(status="proposed").values_list("ground", "to_segment"))


def report_change(desk, registered_on, quantity=1500):
    form = {
        "security": acme().pk,
        "cause": "new_issue",
        "new_quantity": quantity,
        "registered_on": registered_on,
    }
    return form_errors(
        desk.issuer.post("/portal/issuer/share-changes/new/", {**form, "file": pdf()})
    )


@pytest.mark.parametrize(("registered_on", "late"), [("2026-06-05", False), ("2026-06-04", True)])
def test_a_change_in_shares_is_due_in_three_days_and_takes_a_decision(desk, registered_on, late):
    assert report_change(desk, registered_on) == ""
    assert "waits for its decision" in report_change(desk, registered_on, 1600)
    change = ShareChange.objects.get()
    assert (change.is_late, acme().quantity_issued) == (late, 1000)
    desk.act(change, "approve")
    assert acme().quantity_issued == 1500
    assert set(
        Notice.objects.filter(title="ACME now has 1,500 securities").values_list(
            "audience", flat=True
        )
    ) == {"everyone", "regulator"}


@pytest.mark.parametrize(
    ("segment", "holders", "opinion", "expected"),
    [
        ("list_b", 200, "qualified", []),
        ("list_b", 199, "qualified", [("criteria_lost", "list_c")]),
        ("list_b", 200, "adverse", [("criteria_lost", "free_shares")]),
        ("list_c", 200, "qualified", [("criteria_met", "list_b")]),
        ("free_shares", 200, "qualified", []),
    ],
)
def test_the_review_proposes_moves_and_makes_none(desk, segment, holders, opinion, expected):
    Security.objects.update(
        segment=segment, market="free" if segment == "free_shares" else "listed"
    )
    desk.report_figures(holders=holders, audit_opinion=opinion)
    assert review(desk) == review(desk) == expected
    assert acme().segment == segment


def test_missing_figures_propose_nothing(desk):
    assert review(desk) == []
    assert (
        b"No figure"
        in desk.world.browser("listing")
        .get(f"/admin/listings/review/{Review.objects.get().pk}/change/")
        .content
    )


def test_the_review_comes_by_itself_and_notices_six_months_without_a_trade(desk):
    Security.objects.update(quantity_issued=10**6)
    desk.world.trade()
    desk.on("2026-12-07")
    assert not Review.objects.exists()
    desk.on("2026-12-08")
    SegmentMove.objects.update(status="dismissed")  # the reports that it missed meanwhile
    assert (Review.objects.count(), review(desk)) == (1, [])
    desk.on("2026-12-09")
    assert review(desk) == [("untraded", "free_shares")]


def test_an_issuer_more_than_sixty_days_late_moves_to_the_late_filers_and_back(desk):
    desk.on("2026-08-29", "23:59:59")
    assert not SegmentMove.objects.exists()
    desk.on("2026-08-30", "00:00")
    desk.on("2026-08-30", "00:01")
    move = SegmentMove.objects.get()
    desk.act(move, "decide", effective_on="2026-08-31")
    desk.on("2026-08-31")
    assert (acme().segment, SegmentMove.objects.count()) == ("late_filers", 1)
    desk.disclose(kind=None, duty=Duty.objects.get(kind="audit", period_end="2025-12-31").pk)
    desk.on("2026-09-01")
    assert SegmentMove.objects.values_list("ground", "to_segment").first() == (
        "cause_removed",
        "free_shares",
    )


def test_a_late_filers_proposal_lapses_with_the_report_and_returns_if_that_is_returned(desk):
    desk.on("2026-08-29")
    desk.on("2026-08-30")
    duty = Duty.objects.get(kind="audit", period_end="2025-12-31")
    report = desk.disclose(kind=None, duty=duty.pk)
    desk.on("2026-08-31")
    assert SegmentMove.objects.get().status == "dismissed"
    assert desk.act(report, "return") == ""
    desk.on("2026-09-01")
    assert SegmentMove.objects.get(status="proposed").to_segment == "late_filers"


def test_bankruptcy_has_its_own_segment(desk):
    delist(desk, "bankruptcy")
    desk.on("2026-06-10", "10:00")
    assert (desk.world.quote()["segment"], desk.world.quote()["phase"]) == (
        "bankruptcy",
        "continuous",
    )


@pytest.mark.parametrize(
    ("at_fault", "day", "status"),
    [("on", "2026-12-09", 422), ("on", "2026-12-10", 200), ("", "2026-06-10", 200)],
)
def test_a_delisted_share_falls_to_the_free_market_and_waits_six_months(
    desk, at_fault, day, status
):
    assert "future day" in delist(desk, "non_disclosure", "2026-06-08")
    delist(desk, "non_disclosure", issuer_at_fault=at_fault)
    desk.on("2026-06-09")
    assert acme().segment == "list_c"
    desk.on(day)
    assert acme().segment == "free_shares"
    response = desk.step(desk.draft(security="ACME"), "submit")
    assert response.status_code == status
    assert status == 200 or refusal(response)[1:] == ("too_early", "Art. 47, 48")


def test_a_withdrawn_security_leaves_the_exchange(desk):
    world = desk.world
    world.add_security("STAY", starting_price=Decimal(5), market="free")
    order = world.order("A", "buy", 10, "9.90", validity="gtc")
    delist(desk, "withdrawn")
    desk.on("2026-06-09", "10:00")
    assert world.status(order) == "active"
    desk.on("2026-06-10", "10:00")
    assert world.status(order) == "cancelled"
    assert refusal(world.send("A", "buy", 10, "10.00"))[1:] == ("security_delisted", "Art. 47, 48")
    assert [each["symbol"] for each in world.results("A", "securities/")] == ["STAY"]
    assert not Duty.objects.filter(kind="quarterly", deadline__dropped_at=None).exists()
    world.at("13:00")
    world.close_books()
    assert [
        len(csv_rows(world.document(f"price-list-2026-06-{day}.csv"))) for day in ("09", "10")
    ] == [2, 1]
    world.assert_verifies()


def test_delisting_from_the_free_market_has_its_own_grounds_and_appeal(desk):
    Security.objects.update(segment="free_shares", market="free")
    desk.on("2026-06-12")
    assert "Art. 52" in delist(desk, "untraded")
    decision = delist(desk, "false_information", "2026-06-15").decision
    assert (decision.appeal_to, decision.appeal_days) == ("the Commission", 8)
    assert Deadline.objects.get(title__startswith="Deliver").due_at.date() == date(2026, 6, 15)
    desk.act(decision, "deliver")
    desk.appeal(decision)
    desk.on("2026-06-15", "10:00")
    assert desk.world.send("A", "buy", 10, "10.00").status_code == 422
    desk.act(decision, "rule", "operator", upheld="yes", ruling="The information was true.")
    desk.on("2026-06-16", "10:00")
    desk.world.trade()
    desk.world.assert_verifies()
