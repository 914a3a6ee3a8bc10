"""Staff's daily operations, done by programs."""

import json

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from members.models import Member
from office.models import AuditEntry
from settlement.models import Instruction
from tests.live.back_office import BackOffice, through
from tests.live.callers import Caller
from tests.live.desk import pdf
from tests.live.discipline import alert_on
from tests.live.test_access import busy  # noqa: F401 (a fixture)
from tests.live.test_every_route import Arguments, arguments, routes
from tests.live.world import MONDAY
from trading.models import Intervention, Sale, Trade

WHY = {"reason": "A good reason."}


def test_market_control_the_close_and_the_records_of_both(world, blank_pdfs):
    operator, surveillance = Caller("operator"), Caller("surveillance")
    halt = {"status": "halted", **WHY}
    assert "Only an operator" in surveillance.post("market-control/status/", 422, **halt)["message"]
    assert (
        "securty" in operator.post("market-control/status/", 400, securty="ACME", **halt)["errors"]
    )
    surveillance.post("market-control/status/", 201, security="ACME", **halt)
    assert world.quote()["phase"] == "halted"
    operator.post("market-control/status/", 201, security="ACME", status="trading", **WHY)

    once = ("post", "market-control/extend/", {"minutes": 5, **WHY}, 201, {"Idempotency-Key": "k"})
    assert operator.call(*once) == operator.call(*once)
    assert Intervention.objects.count() == 3
    operator.post("market-control/member-terms/", 201, member="B", largest_quantity=500, **WHY)
    operator.post("market-control/member-terms/", 201, member="B", orders_per_second=9, **WHY)
    terms = Member.objects.values_list("is_active", "largest_quantity", "orders_per_second")
    assert terms.get(code="B") == (True, 500, 9)
    limit = {"security": "ACME", "limit": "percent", **WHY}
    assert "percent" in operator.post("market-control/price-limit/", 400, **limit)["errors"]
    operator.post("market-control/price-limit/", 201, percent="5", **limit)
    order = world.order("B", "buy", 1, "9.90")
    operator.post("market-control/member-orders/", 201, member="B", action="cancel", **WHY)
    assert world.status(order) == "cancelled"

    day = f"trading-days/{MONDAY}/"
    assert operator.post(f"{day}close-again/", 422)["reason"] == "too_early"
    ended = operator.post("market-control/end-day/", 201, **WHY)
    refused = operator.post("market-control/postpone/", 422, minutes=5, **WHY)
    assert operator.rows("market-control/")[0]["refusal"] == refused
    world.close_books()
    assert operator.post(f"{day}close-again/", 202)["has_documents"]
    (waiting,) = operator.rows("price-list-versions/", is_waiting=True)
    url = f"price-list-versions/{waiting['id']}/"
    assert operator.post(f"{url}sign/", 422)["rule"] == "Art. 114(1), 118"
    world.at("11:00")
    assert operator.post(f"{url}sign/")["signed_at"]
    assert operator.post(f"{url}sign/", 422)["reason"] == "not_allowed"
    mended = operator.post(f"{url}correct/", 201, symbol="ACME", quantity_issued=7, **WHY)
    assert (mended["version"], mended["is_current"]) == (2, True)
    assert not operator.get(url)["is_current"]

    assert surveillance.get(f"journal/{ended['sequence']}/")["actor"] == "operator"
    journal = json.dumps(surveillance.rows("journal/", page_size=1000))
    assert "StartMarket" in journal
    assert world.runner.market.state.seed not in journal
    probe, strict = {"command__contains": "seed"}, {"Prefer": "handling=strict"}
    surveillance.call("get", "journal/", probe, 400, strict)
    assert surveillance.rows("journal/", **probe) == surveillance.rows("journal/")
    assert surveillance.rows("audit-entries/", action="day.close_requested", actor="operator")
    world.assert_verifies()


def test_a_trade_is_moved_on_request_but_not_cancelled(world):
    operator, trade = Caller("operator"), world.trade()
    asked = {"trade": trade, "reason": "A slip."}
    move = Caller("a").post("trade-requests/", 201, kind="move", account="C1", **asked)["id"]
    cancel = Caller("a").post("trade-requests/", 201, kind="cancel", **asked)["id"]
    Caller("b").post(f"trade-requests/{cancel}/agree/")
    assert operator.get(f"trade-requests/{move}/grounds/")["reason"] == "A slip."
    assert operator.post(f"trade-requests/{move}/carry-out/", **WHY)["status"] == "done"
    refusal = operator.post(f"trade-requests/{cancel}/carry-out/", 422, **WHY)
    assert "second person" in refusal["message"]
    assert operator.post(f"trade-requests/{cancel}/reject/", **WHY)["status"] == "rejected"
    assert Trade.objects.values_list("buy_account", "cancelled").get() == ("C1", False)


def test_a_reported_trade_and_a_buy_back(world):
    operator = Caller("operator")
    deal = {"kind": "block", "symbol": "ACME", "quantity": 50_000, "price": "10.00"}
    deal |= {"made_on": str(MONDAY), "seller": "C", "buyer": "A"}
    paper = "negotiated-trades/reports/from-paper/"
    assert "secured" in operator.post(paper, 400, secured="both", **deal)["errors"]
    operator.post(paper, 201, buy_account="C1", **deal)
    assert Trade.objects.values_list("quantity", "buy_account").get() == (50_000, "C1")

    terms = {"ref": "q", "kind": "buy_back", "symbol": "ACME", "principal": "Issuer", "price": "10"}
    filed = Caller("a").post(
        "auction-requests/", 201, quantity=5, document_resolution=pdf(), **terms
    )
    url = f"auction-requests/{filed['id']}/approve/"
    approval = {"day": "2026-06-09", "last_day": "2026-06-10", "reasons": "In order."}
    operator.post(url, 422, seen="6 0 10.00", **approval)
    assert operator.post(url, seen="5 0 10.00", **approval)["status"] == "approved"
    operator.post(f"auctions/{filed['id']}/call-off/", **WHY)
    assert not Sale.objects.get().is_live
    world.assert_verifies()


def test_the_calendar(world):
    operator, url = Caller("operator"), "calendar-days/2026-06-10/"
    holiday = {"name": "Invented Day", "is_trading_day": False}
    operator.post("calendar-days/", 422, day=str(MONDAY), **holiday)
    Caller("listing").post("calendar-days/", 403, day="2026-06-10", **holiday)
    operator.post("calendar-days/", 201, day="2026-06-10", **holiday)
    operator.post("calendar-days/", 400, day="2026-06-10", **holiday)
    operator.patch(url, name="Renamed")
    assert Caller("a").get(url)["name"] == "Renamed"
    operator.delete(url)
    operator.get(url, 404)
    operator.get("calendar-days/2026-13-45/", 404)
    assert operator.post("calendar-days/public-holidays/", year=2040)["added"] > 0


def test_settlement_through_the_depository(found, blank_pdfs):
    office = BackOffice(found(edit=through("depository")))
    clerk = Caller("settlement")
    office.direct_trade("B", "A", 1, "5")
    office.world.trade()
    office.world.at("17:00")
    office.world.close_books()
    assert clerk.post("instructions/run/") == {"settled": 0}
    sent = clerk.rows("instructions/", member="A")[0]
    assert sent["reference"].encode() in clerk.get(f"dispatches/{sent['dispatch']}/csv/")

    office.on(10)
    text = f"reference,status,reason\n{sent['reference']},failing,LACK\nX1,failing,LACK".encode()
    files = [SimpleUploadedFile("a.csv", text), SimpleUploadedFile("b.csv", b"no,table")]
    clerk.post("depository-files/", 400, file=files)
    assert clerk.rows("depository-files/") == []
    for is_new in (True, False):
        (loaded,) = clerk.post("depository-files/", file=SimpleUploadedFile("a.csv", text))["files"]
        assert loaded["is_new"] == is_new
    assert clerk.get(f"depository-files/{loaded['record']['id']}/content/") == text
    (line,) = clerk.rows("reconciliation-lines/", status="break")
    assert clerk.post(f"reconciliation-lines/{line['id']}/explain/", **WHY)["note"] == WHY["reason"]

    (fail,) = clerk.rows("settlement-fails/")
    assert Instruction.objects.get(pk=sent["id"]).status == "suspended"
    assert clerk.post(f"settlement-fails/{fail['id']}/made-good/", **WHY)["status"] != "open"


def test_a_listing_a_disclosure_and_a_corporate_action(desk):
    listing, issuer = Caller("listing"), Caller("issuer")
    segments = {each["segment"]: each for each in issuer.get("listing-applications/segments/")}
    assert segments["list_b"]["movable"] == ["ACME"]
    assert segments["list_b"]["statements"]
    url = f"listing-applications/{desk.submitted().pk}/"
    issuer.get(f"{url}assessment/", 403)
    assert {each["is_met"] for each in listing.get(f"{url}assessment/")["findings"]} == {True}
    assert listing.post(f"{url}approve/", reasons="All is met.")["status"] == "approved"
    assert issuer.rows("listing-applications/", status="approved") == []
    listing.post(f"decisions/{listing.get(f'{url}assessment/')['decision']}/deliver/")
    listing.post(f"{url}record-signature/", signed_by="A Director")
    (invoice,) = listing.rows("invoices/")
    payment = {"amount": invoice["outstanding"], "paid_on": str(MONDAY), "reference": "P-1"}
    issuer.post(f"invoices/{invoice['id']}/pay/", 403, **payment)
    assert listing.post(f"invoices/{invoice['id']}/pay/", **payment)["status"] == "paid"
    assert listing.post(f"{url}first-day/", day="2026-06-22")["first_trading_day"] == "2026-06-22"

    url, views = f"disclosure-versions/{desk.disclose().pk}/", AuditEntry.objects.all()
    views = views.filter(action="disclosure.viewed", actor__username="listing")
    assert "Secret" not in json.dumps(listing.rows("disclosure-versions/"))
    assert views.count() == 0
    assert listing.get(url)["title_local"] == "Secret title"
    assert views.count() == 1
    desk.on(str(MONDAY))
    assert listing.post(f"{url}publish/")["status"] == "published"

    split = {"kind": "split", "record_date": "2026-07-01", "new_shares": 2, "old_shares": 1}
    entered = listing.post("corporate-actions/enter/", 201, security="ACME", **split)
    assert listing.post(f"corporate-actions/{entered['id']}/announce/")["status"] == "announced"


def test_an_alert_becomes_a_case_which_is_asked_about_and_closed(world):
    investigator, broker = Caller("surveillance"), Caller("a")
    trade = world.trade()
    url = f"cases/{investigator.post(f'alerts/{alert_on(trade).pk}/case/', 201)['id']}/"
    investigator.post(f"{url}note/", text="Looked at it.", file=pdf())
    investigator.post(f"{url}assign/", assignee="surveillance")
    assert investigator.post(f"{url}trades/", numbers=[trade])["trades"] == [trade]
    facts = {"title": "Odd orders", "summary": "They look odd.", "violation_on": str(MONDAY)}
    assert sorted(investigator.post(f"{url}amend/", **facts)["members"]) == ["A", "B"]

    asked = investigator.post(f"{url}ask/", 201, member="A", question="Why?", due_on="2026-06-15")
    inquiry = f"information-requests/{asked['id']}/"
    Caller("b").post(f"{inquiry}answer/", 404, text="Not ours.")
    assert broker.post(f"{inquiry}answer/", text="A client asked.")["status"] == "answered"
    assert investigator.post(f"{inquiry}accept/")["status"] == "accepted"
    closed = investigator.post(f"{url}close/", closing="no_violation", findings="Nothing.")
    assert (closed["status"], closed["assignee"]) == ("closed", "surveillance")
    assert investigator.post("cases/", 201, members=["C"], **facts)["members"] == ["C"]

    about_cases = {"subject_type": "surveillance.case"}
    assert investigator.rows("audit-entries/", **about_cases)
    assert Caller("operator").rows("audit-entries/", **about_cases) == []


def test_the_regulator_and_read_only_tokens_never_write(busy):  # noqa: F811
    regulator, root = Caller("regulator").client, Caller("admin", is_read_only=True).client
    by_word, tried = arguments(busy), 0
    for name, template, methods in routes():
        if not name.startswith("api:") or name == "api:certificate-check":
            continue
        special = next((each for word, each in by_word.items() if word in f"{name} "), {})
        url = template % Arguments({"symbol": "ACME", "code": "ISS", "day": MONDAY} | special)
        for method in set(methods) - {"get"}:
            with transaction.atomic():
                assert getattr(regulator, method)(url).status_code in (403, 404, 405), url
                assert getattr(root, method)(url).status_code == 403, url
            tried += 1
    assert tried > 150
