"""Each way to negotiate or report a trade, from entry to settlement, across a restart."""

import json
from datetime import UTC, datetime
from decimal import Decimal

from members.models import Account
from office import clock
from office.models import AuditEntry, Deadline, Notice
from settlement.models import Commission, CommissionRate, Instruction, PriceList, RecordBook, Tariff
from settlement.services import record_books, tariffs
from tests.live.back_office import BackOffice
from tests.live.firms import Firms
from tests.live.record import act, june, page_text, sheet_rows
from tests.live.world import csv_rows, form_errors, pdf_text, refusal, without_typesetting
from trading.journal.runner import Runner
from trading.journal.verification import verify
from trading.models import Trade, TradeReport

PORTAL = "/portal/negotiated/"


def restart(world):
    world.runner.stop()
    world.runner = Runner()
    world.runner.drain()


def call(world, member, path, method="post", **body):
    return world.api(member, method, f"negotiated-trades/{path}", body)


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def text(response):
    assert response.status_code == 200
    return response.content.decode()


def close(world):
    with without_typesetting():
        world.close_books()


def audited(prefix):
    entries = AuditEntry.objects.filter(action__startswith=prefix).order_by("id")
    return [f"{each.action} {each.actor or '-'}" for each in entries]


def charge(**percents):
    rates = [
        CommissionRate(trade_kind=kind, security_kind="share", percent=Decimal(percent))
        for kind, percent in percents.items()
    ]
    with clock.fixed_at(datetime(2026, 5, 20, tzinfo=UTC)):
        tariffs.enter(Tariff(effective_on=june(1), basis="Decision 1"), rates, [], actor=None)


def test_addressed_offers_and_a_trade_made_elsewhere(found):
    world = found("armenia")
    office, firms = BackOffice(world), Firms(world)
    charge(negotiated="1", reported="0.1")
    for name, role in (("a-dealer", "dealer"), ("b-dealer", "dealer"), ("b-office", "back_office")):
        firms.add_person(name[0].upper(), name, role)
    firms.add_person("B", "b-client", "sponsored_client", "C2")
    world.deposit("A", "AMD", 5000, "C1")
    world.deposit("B", "ACME", 300, "C1")
    a, b = world.browser("a"), world.browser("b")

    offer = {"ref": "o1", "recipient": "B", "symbol": "ACME", "side": "buy", "account": "C1"}
    offer |= {"quantity": 100, "price": "10.50"}
    assert ok(call(world, "A", "offers/", **offer), 201)["amount"] == "1050.00"
    assert ok(call(world, "A", "offers/", **offer))["id"] == 1
    for member, change, expected in (
        ("A", {"quantity": 101}, (409, "duplicate_request")),
        ("A", {"ref": "o2", "quantity": 400}, (422, "insufficient_funds")),
        ("A", {"ref": "o2", "recipient": "Z"}, (422, "unknown_member")),
        ("b-client", {"account": "C2"}, (403, "not_authorised")),
    ):
        assert refusal(call(world, member, "offers/", **offer | change))[:2] == expected
    for stranger in ("C", "a-dealer", "b-client"):
        assert world.results(stranger, "negotiated-trades/offers/") == []
        assert call(world, stranger, "offers/1/accept/", revision=1).status_code == 404
    assert world.browser("c").get(f"{PORTAL}offers/1/").status_code == 404
    assert world.results("b-dealer", "negotiated-trades/offers/")[0]["sent_by"] is None
    assert call(world, "b-office", "offers/1/decline/").status_code == 403
    assert call(world, "B", "offers/1/", "delete").status_code == 403
    assert "From A" in text(b.get(PORTAL))

    assert not form_errors(a.post(f"{PORTAL}offers/1/change/", {"quantity": 200, "price": "10.4"}))
    restart(world)
    stale = b.post(f"{PORTAL}offers/1/", {"revision": 1, "account": "C1"})
    assert "has been changed" in form_errors(stale)
    assert 'name="revision" value="2"' in text(stale)
    for _repeat in range(2):
        assert ok(call(world, "B", "offers/1/accept/", revision=2, account="C1"))["trade"] == 1
    assert world.results("b-dealer", "negotiated-trades/offers/") == []

    for ref in ("o2", "o3", "o4"):
        assert not form_errors(a.post(f"{PORTAL}offers/new/", offer | {"ref": ref, "quantity": 1}))
    assert ok(call(world, "A", "offers/2/", "patch", price="10.60"))["revision"] == 2
    assert ok(call(world, "A", "offers/2/", "delete"))["status"] == "withdrawn"
    b.post(f"{PORTAL}offers/3/decline/")

    deal = {"kind": "reported", "symbol": "ACME", "quantity": 1000, "price": "9.125", "ref": "r"}
    ok(call(world, "A", "reports/", side="buy", counterparty="C", **deal), 201)
    restart(world)
    ok(call(world, "C", "reports/", side="sell", counterparty="A", **deal), 201)
    trades = world.results("C", "negotiated-trades/")
    assert [(each["buyer"], each["buy"], each["settles"]) for each in trades] == [
        ("A", None, "outside")
    ]

    office.on(8)
    close(world)
    assert office.statuses() == ["settled"]
    assert (office.held("A", "ACME", "C1"), office.held("B", "AMD", "C1")) == (200, 2080)
    fees = Commission.objects.filter(member="A").order_by("trade_id")
    assert [each.amount for each in fees] == [Decimal("20.80"), Decimal("9.13")]
    record_books.archive_day(june(8))

    def book(kind, columns):
        rows = csv_rows(RecordBook.objects.get(kind=kind).content)
        return [" ".join(row[name] for name in columns.split()) for row in rows]

    lines = book("addressed-offers", "offer operation amount member addressee customer_username")
    assert lines[:3] == [
        "1 submission 1050.00 A B C1",
        "1 change 2080.00 A B C1",
        "1 conclusion 2080.00 A B C1",
    ]
    assert [line[:9] for line in lines[-3:]] == ["2 removal", "3 removal", "4 removal"]
    assert book("addressed-trades", "trade buyer seller price lots") == ["1 A B 10.40 200"]
    assert audited("offer.")[-3:] == ["offer.withdrawn a", "offer.declined b", "offer.expired -"]
    page = page_text("/price-lists/2026-06-08/")
    assert "Addressed trade 1 200 10.40 2,080.00" in page
    assert "Reported trade 1 1,000 9.125 9,125.00" in page
    assert "Change" in text(world.browser("surveillance").get("/admin/trading/offer/1/change/"))
    office.assert_balances()
    world.assert_verifies()


def test_block_trades(found):
    world = found()
    office = BackOffice(world, "10:00")
    office.fund("B", "ACME", 60_000, "C1")
    office.fund("A", "BAM", 700_000, "C1")
    a, b, operator = world.browser("a"), world.browser("b"), world.browser("operator")
    deal = {"symbol": "ACME", "quantity": 50_000, "price": "13", "made_on": "2026-06-08"}
    form = deal | {"ref": "b1", "side": "sell", "counterparty": "A", "account": "C1"}
    form |= {"other_account": "*", "comment": "<b>Agreed</b>"}
    new = f"{PORTAL}reports/new/block/"
    assert "Art. 127" in form_errors(b.post(new, form | {"quantity": 49_999}))
    assert "its own account" in form_errors(b.post(new, form | {"other_account": "C2"}))
    assert not form_errors(b.post(new, form))
    assert b.get(f"{PORTAL}reports/new/direct/").status_code == 404
    page = text(a.get(f"{PORTAL}reports/1/"))
    assert ("&lt;b&gt;Agreed" in page, "account C1" in page) == (True, False)
    assert not form_errors(a.post(f"{PORTAL}reports/1/", {"account": "C2"}))
    assert f"{Deadline.objects.get(title__startswith='Enter').due_at:%M}" == "30"
    assert "Trade reports to enter" in text(operator.get("/admin/"))

    restart(world)
    report = TradeReport.objects.get()
    assert act(world, report, "enter", "surveillance") == "forbidden"
    assert not act(world, report, "enter")
    assert Deadline.objects.get(title__startswith="Enter").met_at

    b.post(new, form | {"ref": "b2", "counterparty": "B", "other_account": "C2"})
    assert not act(world, TradeReport.objects.get(pk=2), "reject", reason="Not signed.")
    assert office.told("B")[-1] == "Block trade 2: rejected by the exchange\nReason: Not signed."
    paper = deal | {"key": "k", "kind": "block", "seller": "C", "buyer": "A"}
    add = "/admin/trading/tradereport/add/"
    assert "no open account" in form_errors(operator.post(add, paper | {"buy_account": "C9"}))
    assert not form_errors(operator.post(add, paper)) + form_errors(operator.post(add, paper))
    asked = {"trade": 2, "kind": "cancel", "reason": "An error."}
    ok(world.api("C", "post", "trade-requests/", asked), 201)
    ok(world.api("A", "post", "trade-requests/1/agree/"))
    carry_out = "/admin/trading/traderequest/1/carry_out/"
    assert not form_errors(operator.post(carry_out, {"reason": "Both agree."}))
    assert "Its trade was cancelled" in text(a.get(PORTAL))

    moved = {"trade": 1, "kind": "move", "side": "buy", "account": "C1", "reason": "Mistyped."}
    ok(world.api("A", "post", "trade-requests/", moved), 201)
    assert not form_errors(operator.post(carry_out.replace("/1/", "/2/"), {"reason": "Yes."}))
    assert ok(call(world, "A", "reports/1/", "get"))["buy"]["account"] == "C1"
    assert "account C1" in text(a.get(f"{PORTAL}reports/1/"))

    office.on(8)
    close(world)
    (line,) = csv_rows(world.document("price-list-2026-06-08.csv"))
    assert (line["average"], line["volume"], line["off_book_volume"]) == ("10.00", "0", "50000")
    office.on(10)
    assert (office.statuses(), office.held("A", "ACME", "C1")) == (["settled"], 50_000)
    assert audited("report.")[:4] == [
        *("report.declared b", "report.submitted a", "report.agreed operator"),
        "report.registered -",
    ]
    world.assert_verifies()
    TradeReport.objects.filter(pk=1).update(quantity=1)
    assert "trade report 1 has quantity 1" in verify().problems[0]


def test_direct_transactions_and_a_commitment(found):
    world = found("beirut")
    office, a = BackOffice(world), world.browser("a")
    office.fund("B", "ACME", 450)
    office.fund("A", "USD", 9000)
    limits = {"kind": "direct", "symbol": "ACME", "least_value": "1000", "reason": "A thin market."}
    operator = world.browser("operator")
    assert not form_errors(operator.post("/admin/trading/reportlimit/add/", limits))
    assert ok(call(world, "C", "reports/limits/", "get")) == [
        {"kind": "direct", "symbol": "ACME", "least_value": "1000.00", "variance": "10"}
    ]
    assert "1,000.00" in text(a.get(PORTAL))

    def declare(member, side, other, ref, **terms):
        terms = {"kind": "direct", "symbol": "ACME", "nature": "personal", **terms}
        return call(world, member, "reports/", ref=ref, side=side, counterparty=other, **terms)

    first = {"quantity": 100, "price": "10.20"}
    ok(declare("B", "sell", "A", "d1", shareholder="N-77", **first), 201)
    restart(world)
    made = ok(declare("A", "buy", "B", "d1", **first), 201)
    assert (made["id"], made["status"], made["sell"]) == (1, "registered", None)
    assert ok(declare("A", "buy", "B", "d1", **first))["trade"] == 1
    ok(declare("C", "sell", "A", "d2", quantity=300, price="10.60"), 201)  # which C has not got
    ok(call(world, "A", "reports/2/confirm/", nature="personal"))
    assert call(world, "C", "reports/1/pdf/", "get").status_code == 404

    option = {"commitment": "to_sell", "pricing": "average", "last_day": "2026-06-30"}
    option |= {"kind": "commitment", "nature": "", "quantity": 200}
    ok(declare("B", "sell", "A", "c1", **option), 201)
    assert ok(call(world, "A", "reports/3/confirm/"))["status"] == "in_force"
    assert Notice.objects.get(audience="everyone", title__contains="Commitment 3 on 200 ACME")
    assert refusal(call(world, "B", "reports/3/exercise/"))[1] == "unknown_report"
    world.trade(10, "10.00")
    world.at("14:00")
    world.close_books()
    office.on(8)
    bulletin = json.loads(bytes(world.document("price-list-2026-06-08.json")))
    (direct,) = bulletin["off_book"]
    assert (direct["off_book_volume"], direct["off_book_average"]) == (400, "10.50")
    assert (bulletin["securities"][0]["volume"], bulletin["commitments"][0]["quantity"]) == (
        10,
        200,
    )
    assert sheet_rows(world.document("price-list-2026-06-08.xlsx"), "commitments")
    assert "Commitments registered" in page_text("/price-lists/2026-06-08/")

    office.on(9, "11:00")
    restart(world)
    own = Account.objects.filter(member__code="A", number="")
    own.update(is_open=False)
    assert refusal(call(world, "A", "reports/3/exercise/"))[1] == "unknown_account"
    own.update(is_open=True)
    world.browser("a").post(f"{PORTAL}reports/3/exercise/")
    world.trade(10, "10.50")
    office.on(9)
    assert Trade.objects.get(session="commitment").price == Decimal("10.25")
    office.on(11)
    office.on(12)
    apart = Instruction.objects.filter(kind="direct").order_by("id")
    assert [each.status for each in apart] == ["settled", "suspended", "settled"]
    assert office.held("A", "ACME") == 320
    assert not office.act(apart[1].fails.get(), "cancel")
    assert "Cancelled, 2026-06-11" in text(world.browser("a").get(f"{PORTAL}reports/2/"))
    assert "Its trade was cancelled" in text(world.browser("a").get(PORTAL))
    failed = ok(call(world, "C", "reports/2/", "get"))
    assert (failed["is_trade_cancelled"], len(failed["comments"])) == (True, 1)
    edition = PriceList.objects.filter(day=june(8))[0].bulletin
    assert edition.reason.startswith("Trade 2 was cancelled because it failed to settle (Art. 156")
    assert (edition.version, edition.off_book[0].off_book_volume) == (2, 100)
    world.assert_verifies()


def test_recorded_trades_and_a_cross(found):
    world = found("georgia")
    world.deposit("A", "GEL", 5000, "C1")
    world.deposit("A", "ACME", 100, "C2")
    world.deposit("B", "ACME", 50)
    office, a = BackOffice(world), world.browser("a")

    cross = {"ref": "x", "symbol": "ACME", "quantity": 100, "bid": "9.90", "offer": "10.15"}
    cross |= {"buy_account": "C1", "sell_account": "C2", "first": "sell"}
    assert not form_errors(a.post(f"{PORTAL}crosses/new/", cross))
    assert "On show until 11:33:00" in text(a.get(PORTAL))
    assert call(world, "B", "crosses/1/", "delete").status_code == 404
    a.post(f"{PORTAL}crosses/1/withdraw/")
    for status in (201, 200):
        assert ok(call(world, "A", "crosses/", **cross | {"ref": "y"}), status)["mean"] == "10.025"
    deal = {"kind": "off_exchange", "symbol": "ACME", "quantity": 50, "price": "11.12345"}
    deal |= {"purpose": "ordinary", "side": "sell", "counterparty": "A"}
    ok(call(world, "B", "reports/", ref="s", secured="both", **deal), 201)
    ok(call(world, "B", "reports/", ref="u", comment="#read(1) *paper*", **deal), 201)

    restart(world)
    world.at("11:33")
    assert ok(call(world, "A", "crosses/2/", "get"))["status"] == "crossed"
    assert ok(call(world, "A", "reports/1/confirm/", account="C1"))["status"] == "registered"
    assert ok(call(world, "A", "reports/2/confirm/", account="C2"))["status"] == "submitted"
    assert not act(world, TradeReport.objects.get(pk=2), "enter")
    form = pdf_text(b"".join(call(world, "B", "reports/2/pdf/", "get").streaming_content))
    for expected in ("Invented Issuer", "11.12345 556.17 GEL", "#read(1) *paper*", "3 copies"):
        assert expected in form
    assert "C2" not in form

    office.on(8)
    close(world)
    office.on(9, "11:00")
    assert refusal(world.send("A", "buy", 100, "9", ref="y:bid"))[1] == "duplicate_ref"
    office.on(9)
    assert office.statuses() == ["settled", "settled"]
    assert office.held("A", "ACME", "C1") == 150
    assert office.held("A", "GEL", "C1") == Decimal("3441.33")
    office.assert_balances()
    world.assert_verifies()
