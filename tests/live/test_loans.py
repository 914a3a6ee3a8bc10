"""Armenia's repos, basket repos and swaps, from their entry to the ledger."""

import html
import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from office import clock
from office.models import AuditEntry
from settlement.depository import writing
from settlement.documents import record_books
from settlement.models import Commission, CommissionRate, Tariff
from settlement.services import tariffs
from surveillance.export import evidence
from surveillance.services import cases
from tests.live import iso20022
from tests.live.back_office import BackOffice
from tests.live.firms import Firms, member
from tests.live.world import csv_rows, form_errors, pdf_text, refusal, without_typesetting
from trading.journal.runner import Runner
from trading.models import JournalRecord, Loan, TradingDay

DECIDE = "/admin/trading/loandecision/add/?kind="
ONCE = "portal-%016x"


def text(response):
    assert response.status_code == 200, response.status_code
    return html.unescape(" ".join(re.sub(r"<[^>]+>", " ", response.content.decode()).split()))


class Market(BackOffice):
    def __init__(self, world):
        super().__init__(world)
        bill = {"nominal": Decimal(10_000), "coupon_rate": Decimal(0), "coupons_per_year": 1}
        for symbol in ("GOV", "GOV2"):
            world.add_security(symbol, kind="government_bond", maturity=date(2027, 6, 1), **bill)
        world.add_security("EUR", kind="currency", segment="currency")
        self.operator = world.browser("operator")
        self.decide("permitted", symbols=["GOV"])
        self.decide("basket", of_GOV="2", of_GOV2="0", most_securities=2)
        self.open(8)

    def decide(self, kind, **form):
        assert form_errors(self.operator.post(DECIDE + kind, {"basis": "No. 1", **form})) == ""

    def open(self, day):
        self.world.at("11:30", date(2026, 6, day))
        self.operator = self.world.browser("operator")
        self.decide(
            "central_bank", as_of=date(2026, 6, day - 1), of_GOV=100, of_GOV2=50, of_EUR=400
        )

    def close(self, day):
        self.on(day)
        with without_typesetting():
            self.world.close_books()
        assert set(self.statuses()) == {"settled"}
        self.assert_balances()

    def restart(self):
        self.world.runner.stop()
        self.world.runner = Runner()

    def post(self, code, path, body=None, status=200):
        response = self.world.api(code, "post", f"repos/{path}", body or {})
        assert response.status_code == status, response.content
        return response.json() if response.content else None

    def book(self, name, day, *columns):
        found = record_books.read(
            TradingDay.objects.get(date=date(2026, 6, day)), self.world.rules.zone
        )
        return [" ".join(str(row[each]) for each in columns) for row in found[name]]


@pytest.fixture
def market(found):
    return Market(found("armenia"))


def test_a_repo_and_a_swap_by_the_api(market):
    world, post = market.world, market.post
    rate = CommissionRate(
        trade_kind="loan", security_kind="government_bond", percent=Decimal("0.01")
    )
    with clock.fixed_at(datetime(2026, 5, 20, tzinfo=UTC)):
        tariffs.enter(Tariff(effective_on=date(2026, 6, 1), basis="No. 2"), [rate], [], actor=None)
    for code, asset, amount in (("A", "GOV", 120), ("B", "AMD", 1_300_000), ("C", "EUR", 1000)):
        market.fund(code, asset, amount)
    prices = {(p["kind"], p["symbol"]): p["lot_value"] for p in world.results("A", "repos/prices/")}
    assert (prices["repo", "GOV"], prices["basket_repo", "GOV"]) == ("10000.00", "9800.00")

    terms = {
        "symbol": "GOV",
        "side": "sell",
        "amount": 900_000,
        "discount": 10,
        "rate": 9,
        "days": 7,
    }
    assert post("A", "offers/work-out/", terms)["lots"] == 100
    for days in (5, 367):
        answer = world.api("A", "post", "repos/offers/work-out/", terms | {"days": days})
        assert refusal(answer) == (422, "invalid_time", "Point 104-108")
    sent = {"ref": "r", "recipient": "B", **terms}
    late = world.api("A", "post", "repos/offers/", sent | {"days": 358})
    assert refusal(late) == (422, "past_maturity", "Point 110")
    assert refusal(world.api("A", "post", "repos/offers/", sent | {"rate": "1e99"}))[0] == 400
    assert post("A", "offers/", sent, 201) == post("A", "offers/", sent)
    assert world.api("A", "put", "repos/offers/1/", terms | {"rate": 10}).json()["revision"] == 2
    [seen] = world.results("B", "repos/offers/")
    assert (seen["ref"], seen["sizing"]["discount"], seen["repayment"]) == (
        "",
        "10.00",
        "901726.03",
    )
    post("C", "offers/1/accept/", {"revision": 2}, 404)
    market.restart()
    assert post("B", "offers/1/accept/", {"revision": 2})["loan"] == 1
    swap = {"kind": "swap", "symbol": "EUR", "side": "sell", "lots": 1000, "discount": 0, "rate": 5}
    post("C", "offers/", {"ref": "s", "recipient": "B", "days": 1, **swap}, 201)
    post("B", "offers/2/accept/", {"revision": 1})
    assert [each["id"] for each in world.results("C", "repos/")] == [2]
    post("C", "1/confirm/", status=404)

    market.on(8)
    world.close_books()
    assert (market.held("B", "GOV"), market.held("B", "EUR"), market.held("B", "AMD")) == (
        100,
        1000,
        0,
    )
    printed = pdf_text(world.document("certificate-A-2026-06-08.pdf"))
    assert (
        "Repo 1 First leg Borrow from B 100 GOV 900,000.00 10.00 7 2026-06-15 901,726.03" in printed
    )
    [row] = csv_rows(world.document("certificate-A-2026-06-08.csv"))
    assert (row["loan"], row["loan_repayment"], row["commission"]) == ("1", "901726.03", "90.00")
    bulletin = world.api("C", "get", "price-lists/2026-06-08/").json()
    assert [(each["kind"], each["amount"], each["average_rate"]) for each in bulletin["loans"]] == [
        ("repo", "900000.00", "10.00"),
        ("swap", "400000.00", "5.00"),
    ]
    assert (bulletin["totals"][0]["turnover"], bulletin["totals"][0]["off_book_trades"]) == (
        "0.00",
        0,
    )
    assert "Repo GOV 7 1 900,000.00" in pdf_text(world.document("price-list-2026-06-08.pdf"))
    columns = ("first_party", "transaction_type", "reverse_amount", "lots", "duration_days")
    assert market.book("repos", 8, *columns) == [
        "A sale/purchase 901726.03 100 7",
        "C sale/purchase 400054.79 1000 1",
    ]
    assert market.book(record_books.Kind.ADDRESSED_TRADES, 8, "trade") == []

    # B has no cash at all, and A gives both securities and interest: only the net is needed.
    market.open(9)
    change = post("A", "1/change/", {"ref": "c", "lots": 120, "days": 13}, 201)
    assert change["seller_gets"] == {"GOV": "-20.00", "AMD": "-246.58"}
    post("B", f"offers/{change['id']}/accept/", {"revision": 1})
    assert refusal(world.api("C", "post", "repos/2/confirm/", {}))[1] == "insufficient_funds"
    market.fund("C", "AMD", "54.79")
    assert post("C", "2/confirm/")["confirmed_by"] == ["sell"]
    market.restart()
    assert post("B", "2/confirm/")["status"] == "repaid"
    market.close(9)
    assert (market.held("B", "GOV"), market.held("B", "AMD")) == (120, Decimal("400301.37"))
    assert market.book(record_books.Kind.ADDRESSED_OFFERS, 9, "operation", "reverse_amount") == [
        "submission 903205.48",
        "prolongation 903205.48",
        "redemption 400054.79",
    ]

    market.open(10)
    market.fund("A", "AMD", 1000)
    post("A", "1/confirm/")
    post("B", "1/confirm/")
    market.close(10)
    assert (market.held("A", "GOV"), market.held("A", "AMD")) == (120, Decimal("506.84"))
    assert Commission.objects.count() == 2
    steps = world.api("A", "get", "repos/1/steps/").json()
    assert [each["operation"] for each in steps] == ["opened", "changed", "confirmed", "repaid"]
    assert AuditEntry.objects.get(action="loan.changed").actor.username == "b"
    world.assert_verifies()


def test_a_basket_repo_in_the_portal_with_its_penalty(market):
    world, page = market.world, "/portal/repos/basket/"
    a, b = world.browser("a"), world.browser("b")
    assert form_errors(a.post(f"{page}limits/", {"B": "77123456"})) == ""
    market.post("B", "basket-limits/", {"limits": {"A": 60_000_000}}, 204)
    market.post("B", "basket-limits/", {"limits": {"Z\0": 1}}, 400)
    bid = {"ref": "b", "side": "buy", "rate": "7.3", "amount": 80_000_000}
    market.post("B", "basket-bids/", bid, 201)
    assert "7.30 80,000,000.00" in text(world.browser("c").get(page))
    sale = {"act": "sell", "sell-ref": ONCE % 1, "sell-rate": "8", "sell-quantity_GOV2": 10_000}
    assert "Point 129.4" in text(a.post(page, sale | {"sell-quantity_GOV2": 0}))
    assert a.post(page, sale).status_code == a.post(page, sale).status_code == 302
    assert "B 77,123,456.00 50,000,000.00" in text(a.get(page))
    assert "77,123,456" not in text(b.get(page))
    assert (
        world.results("C", "repos/basket-limits/") == world.results("C", "repos/basket-bids/") == []
    )
    assert world.browser("admin").get("/api/v1/repos/basket-limits/").status_code == 403
    assert "77123456" not in str(list(AuditEntry.objects.values()))
    record = JournalRecord.objects.get(command__contains="77123456")
    shown = text(world.browser("admin").get(f"/admin/trading/journalrecord/{record.pk}/change/"))
    assert ("SetBasketLimits" in shown, "77123456" in shown, '"B"' in shown) == (True, False, False)
    case = cases.open_case(title="T", summary="S", violation_on=date.min, members=[], actor=None)
    span = {"first_sequence": 1, "last_sequence": JournalRecord.objects.latest("pk").pk}
    times = {"day": record.at.date(), "started_at": record.at, "ended_at": record.at}
    case.alerts.create(kind="prearranged", security_id="ACME", **span, **times)
    stretches = evidence.gather(case).stretches
    exported = b"".join(line for each in stretches for line in each.lines)
    assert (b"EnterBasketBid" in exported, b"77123456" in exported) == (True, False)
    assert not any(each.fault for each in stretches)
    assert "Select a valid choice" in text(a.post(page, {"bid": 1}))
    assert b.post(page, {"bid": 1}).status_code == 302
    assert world.api("B", "get", "repos/basket-bids/book/").json() == {"buy": [], "sell": []}

    for code, asset, amount in (("A", "GOV2", 10_000), ("B", "AMD", 50_000_000)):
        market.fund(code, asset, amount)
    market.restart()
    market.close(8)
    assert (market.held("B", "GOV2"), market.held("A", "AMD")) == (10_000, 50_000_000)

    market.open(9)
    a, b = world.browser("a"), world.browser("b")
    market.fund("A", "GOV", 5103)
    change = {"ref": ONCE % 2, "roll_over": "on", "quantity_GOV": 5103}
    offer = a.post("/portal/repos/1/change/", change).url
    assert "You give 10,000 GOV2 You get 5,103 GOV" in text(b.get(offer))
    assert world.browser("c").get(offer).status_code == 404
    assert b.post(offer, {"act": "accept", "revision": 1}).url == "/portal/repos/1/"
    market.close(9)

    confirm = {"side": "buy", "confirms": "on"}
    for day in (10, 11):
        world.at("12:00", date(2026, 6, day))
        assert form_errors(world.browser("b").post("/portal/repos/1/", confirm)) == ""
    assert any("Not confirmed by: A" in each for each in market.told("A"))
    world.at("12:00", date(2026, 6, 12))
    market.fund("A", "AMD", 150_000)
    a, b = world.browser("a"), world.browser("b")
    assert "You give 50,150,000.00 AMD You get 5,103 GOV" in text(a.get("/portal/repos/1/"))
    assert "not yours" in form_errors(a.post("/portal/repos/1/", confirm))
    a.post("/portal/repos/1/", confirm | {"side": "sell"})
    b.post("/portal/repos/1/", confirm)
    market.close(12)
    assert (market.held("B", "AMD"), market.held("A", "GOV")) == (50_150_000, 5103)
    assert "Basket repo The basket 1 1 50,000,000.00" in text(a.get("/price-lists/2026-06-08/"))
    # The penalty is a trade without a quantity, and the substitution one without an amount.
    for path in ("/securities/GOV/", "/portal/trade/state/?symbol=GOV", "/portal/trades/"):
        assert a.get(path).status_code == 200
    assert "Sell GOV2 Basket repo 10,000" in text(a.get("/portal/trades/"))
    assert "AMD" in text(a.get("/portal/obligations/"))
    assert [each["session"] for each in world.results("A", "trades/")][:2] == [
        "loan_penalty",
        "loan_return",
    ]
    staff = world.browser("surveillance")
    assert staff.get("/admin/").status_code == staff.get("/statistics/2026/").status_code == 200
    assert "130,000.00 AMD, paid by A" in text(staff.get("/admin/trading/loan/1/change/"))
    for name in ("loan", "basketbid", "loanprice", "loandecision"):
        assert "GOV" in text(staff.get(f"/admin/trading/{name}/"))
    assert staff.get(DECIDE + "basket").status_code == 403
    world.assert_verifies()


def test_loans_that_are_not_repaid_and_who_sees_them(market):
    world, firms = market.world, Firms(market.world)
    market.fund("A", "GOV", 30)
    market.fund("B", "AMD", 300_000, "C1")
    a, b = world.browser("a"), world.browser("b")
    terms = {
        "recipient": "B",
        "symbol": "GOV",
        "side": "sell",
        "lots": 10,
        "discount": 0,
        "rate": 0,
    }
    for number, days in enumerate((0, 7, 7), start=1):
        form = terms | {"ref": ONCE % number, "days": days}
        assert "Repayment 100,000.00 AMD" in text(a.post("/portal/repos/offers/repo/", form))
        offer = a.post("/portal/repos/offers/repo/", form | {"send": 1}).url
        assert b.get(f"{offer}edit/").status_code == 404
        assert 'value="10"' in a.get(f"{offer}edit/").content.decode()
        assert form_errors(b.post(offer, {"act": "accept", "revision": 1, "account": "C1"})) == ""
    assert "Account C1" in text(b.get("/portal/repos/1/"))
    assert "C1" not in text(a.get("/portal/repos/1/"))
    firms.add_person("B", "dealer", "dealer")
    firms.add_person("B", "client", "sponsored_client", "C1")
    firms.add_person("A", "boss", "administrator")
    assert world.browser("client").get("/portal/repos/").status_code == 403
    market.post("A", "3/change/", {"ref": "c", "rate": 1}, 201)
    assert "Change of terms From A" in text(b.get("/portal/repos/"))
    for outsider in map(world.browser, ("c", "dealer")):
        for path in ("1/", "1/change/", "1/agreement/", "offers/1/", "offers/4/"):
            assert outsider.get(f"/portal/repos/{path}").status_code == 404

    world.at("12:00", date(2026, 6, 11))
    a, b, boss = map(world.browser, ("a", "b", "boss"))
    assert "Never repaid" in text(a.get("/portal/repos/"))

    def agreement(name="deal.txt"):
        return {"signed_on": "2026-06-11", "copy": SimpleUploadedFile(name, b"We agree.")}

    assert "not taken" in form_errors(a.post("/portal/repos/2/agreement/", agreement("deal.exe")))
    assert form_errors(a.post("/portal/repos/2/agreement/", agreement())) == ""
    assert "already" in form_errors(b.post("/portal/repos/2/agreement/", agreement()))
    assert b.post("/api/v1/repos/1/agreement/", agreement()).status_code == 201
    copy = f"/portal/repos/agreements/{Loan.objects.get(pk=2).resolutions.get().pk}/"
    assert b"".join(b.get(copy).streaming_content) == b"We agree."
    assert world.browser("c").get(copy).status_code == 404
    operator = world.browser("operator")
    assert "Agreements to end repos" in text(operator.get("/admin/"))
    assert form_errors(operator.post("/admin/trading/loan/2/act/record/")) == ""
    assert form_errors(operator.post("/admin/trading/loan/1/act/refuse/", {"reason": "No."})) == ""

    # A firm that is shut out can still repay, through its administrator alone.
    confirm = {"side": "sell", "confirms": "on"}
    assert "does not trade" in form_errors(boss.post("/portal/repos/3/", confirm))
    assert firms.act(member("A"), "suspend") == ""
    assert a.get("/portal/repos/3/").status_code == 403
    assert form_errors(boss.post("/portal/repos/3/", confirm)) == ""
    market.post("B", "3/confirm/")
    statuses = Loan.objects.order_by("id").values_list("status", flat=True)
    assert list(statuses) == ["unpaid", "resolved", "repaid"]
    world.assert_verifies()


def test_trades_that_a_repo_made_possible_settle_after_it(market):
    """Settled before the repo, B's purchase would take the cash that all three wait for."""
    world = market.world
    for code, asset, amount in (("A", "GOV", 1), ("B", "AMD", 10_000), ("C", "AMD", 10_000)):
        market.fund(code, asset, amount)
    market.fund("A", "ACME", 1000)
    terms = {"symbol": "GOV", "side": "sell", "lots": 1, "discount": 0, "rate": 9, "days": 7}
    market.post("A", "offers/", {"ref": "r", "recipient": "B", **terms}, 201)
    market.post("B", "offers/1/accept/", {"revision": 1})
    world.trade(1, "100", buyer="C", seller="B", symbol="GOV")
    world.trade(1000, "10", buyer="B", seller="A")
    assert market.on(8) == 3


@iso20022.needs_schemas
def test_a_free_delivery_goes_to_the_depository_without_a_payment():
    day, parties = date(2026, 6, 8), ("A", "A-1", "A-1", "B", "B-1", "B-1")
    order = writing.Order("S1", "direct", 1, day, day, "GOV", "", 5, Decimal(0), "AMD", *parties, 1)
    content = writing.message(order, delivers=True)
    iso20022.assert_valid(content)
    assert (b">FREE<" in content, b"SttlmAmt" in content) == (True, False)
