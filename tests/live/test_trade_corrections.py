from datetime import date

import pytest

from office.models import Document
from settlement.models import Obligation
from tests.live.world import csv_rows, form_errors, pdf_text, refusal
from trading.models import DayPrice, Trade, TradeCorrection


def ask(world, member, trade, kind="cancel", **fields):
    body = {"trade": trade, "kind": kind, "reason": "A typing error.", **fields}
    return world.api(member, "post", "trade-requests/", body)


def decide(world, request, act="carry_out"):
    url = f"/admin/trading/traderequest/{request['id']}/{act}/"
    return form_errors(world.browser("operator").post(url, {"reason": "The papers bear it out."}))


def test_a_trade_is_cancelled_when_both_members_agree(world, two_people):
    world.trade(100, "10.00")
    trade = world.trade(100, "10.20")
    request = ask(world, "A", trade).json()
    assert "has not agreed" in decide(world, request)
    url = f"trade-requests/{request['id']}/agree/"
    assert [world.api(member, "post", url).status_code for member in "ACB"] == [422, 404, 200]
    [seen_by_other] = world.results("B", "trade-requests/")
    assert (seen_by_other["is_yours"], "member" in seen_by_other) == (False, False)

    assert decide(world, request) == ""
    assert world.results("A", "trade-requests/")[0]["status"] == "done"
    assert [each["cancelled"] for each in world.results("B", "trades/")] == [True, False]
    assert (world.quote()["last"], world.quote()["volume"]) == ("10.00", 100)
    assert refusal(ask(world, "A", trade))[1] == "not_allowed"
    world.assert_verifies()
    assert two_people() == {"carry-out-trade-request"}


def test_a_declined_or_rejected_request_leaves_the_trade(world):
    trade = world.trade()
    first = ask(world, "A", trade).json()
    assert refusal(ask(world, "B", trade))[:2] == (409, "duplicate_request")
    assert (
        world.api("B", "post", f"trade-requests/{first['id']}/decline/").json()["status"]
        == "declined"
    )
    assert decide(world, ask(world, "A", trade).json(), "reject") == ""
    assert "is rejected" in world.notices("A")[0]["title"]
    assert not Trade.objects.get().cancelled


@pytest.mark.parametrize(
    ("traded", "asked", "status"),
    [
        ("10:00", "11:00:00", 201),
        ("10:00", "11:00:01", 422),
        ("12:50", "13:30:00", 201),
        ("12:50", "13:30:01", 422),
    ],
)
def test_a_request_to_cancel_has_a_deadline(world, traded, asked, status):
    world.at(traded)
    trade = world.trade()
    world.at(asked)
    response = ask(world, "A", trade)
    assert response.status_code == status
    assert status == 201 or refusal(response)[1:] == ("too_late", "Art. 112")


@pytest.mark.parametrize(("answered", "status"), [("13:30:00", 200), ("13:30:01", 422)])
def test_consent_comes_before_the_days_corrections_end(world, answered, status):
    request = ask(world, "A", world.trade()).json()
    world.at(answered)
    assert world.api("B", "post", f"trade-requests/{request['id']}/agree/").status_code == status


def test_a_cancellation_after_the_close_revises_prices_and_documents(world):
    world.trade(100, "10.00")
    world.at("12:45")
    trade = world.trade(100, "10.20", buyer="C")
    world.at("13:00")
    world.close_books()
    original = bytes(world.document("price-list-2026-06-08.csv"))
    world.at("15:00")
    assert "Art. 112" in world.act("cancel-trade", trade=trade, ground="agreement")
    assert world.act("cancel-trade", trade=trade, ground="fault") == ""

    reissued = {each.audience for each in world.close_books()}
    assert reissued == {"everyone", "staff", "member:B", "member:C"}
    assert csv_rows(world.document("price-list-2026-06-08-v2.csv"))[0]["close"] == "10.00"
    first = Document.objects.get(name="price-list-2026-06-08.csv")
    assert (bytes(first.content), first.is_current, csv_rows(original)[0]["close"]) == (
        original,
        False,
        "10.20",
    )
    assert "Cancelled trades" in pdf_text(world.document("certificate-C-2026-06-08-v2.pdf"))
    assert set(Obligation.objects.values_list("member", flat=True)) == {"A", "B"}
    world.at("10:00", date(2026, 6, 9))
    assert (world.quote()["reference_price"], DayPrice.objects.get().volume) == ("10.00", 100)
    assert "latest trading day" in world.act("cancel-trade", trade=trade - 1, ground="fault")
    world.assert_verifies()


def test_a_trade_moves_to_another_account_of_the_same_member(world):
    trade = world.trade(account="C1")
    world.at("13:30")
    world.close_books()
    assert refusal(ask(world, "A", trade, "move", account="C9"))[1] == "unknown_account"
    assert refusal(ask(world, "A", trade, "move", account="C2", side="sell"))[1] == "not_allowed"
    assert ask(world, "C", trade, "move", account="C2").status_code == 400
    request = ask(world, "A", trade, "move", account="C2").json()
    assert world.results("B", "trade-requests/") == []
    world.at("14:00")
    assert decide(world, request) == ""
    correction = TradeCorrection.objects.get()
    assert (correction.side, correction.old_account, correction.new_account) == ("buy", "C1", "C2")
    world.close_books()
    assert csv_rows(world.document("certificate-A-2026-06-08-v2.csv"))[0]["account"] == "C2"
    assert world.notices("B") == []
    assert "Art. 113" in world.act("move-trade", trade=trade, side="sell", account="")
    assert world.act("move-trade", trade=trade, side="sell", requested_at="2026-06-08T13:30") == ""
    assert (
        b"Move to another account"
        in world.browser("settlement").get(f"/admin/trading/trade/{trade}/change/").content
    )
    world.assert_verifies()


def test_trades_are_final_in_beirut(found):
    world = found("beirut")
    world.at("10:00")
    assert refusal(ask(world, "A", world.trade())) == (422, "not_allowed", "Art. 179")


def test_balances_follow_a_cancellation_where_funds_are_blocked(found, two_people):
    world = found(edit=lambda text: text + '\n[blocked_funds]\narticle = "Art. 1"\n')
    world.deposit("A", "BAM", 1000)
    world.deposit("B", "ACME", 100)
    world.at("10:00")
    trade = world.trade()
    resale = world.order("A", "sell", 1, "10.20")
    assert "has 99 free" in world.act("cancel-trade", trade=trade, ground="fault")
    assert not Trade.objects.get().cancelled
    world.api("A", "delete", f"orders/{resale['id']}/")
    assert world.act("cancel-trade", trade=trade, ground="fault") == ""
    assert {each["asset"]: each["amount"] for each in world.results("A", "balances/")} == {
        "BAM": "1000.00",
        "ACME": "0.00",
    }
    world.assert_verifies()
    assert two_people() == {"cancel-trade"}


def test_a_request_lapses_with_its_trade_or_its_day(world):
    first, second = world.trade(), world.trade()
    ask(world, "A", first)
    ask(world, "A", second)
    world.act("cancel-trade", trade=first, ground="fault")
    assert [each["status"] for each in world.results("A", "trade-requests/")] == [
        "awaiting_consent",
        "lapsed",
    ]
    world.at("00:00", date(2026, 6, 9))
    assert {each["status"] for each in world.results("A", "trade-requests/")} == {"lapsed"}
