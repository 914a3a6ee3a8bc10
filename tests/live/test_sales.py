"""Each kind of auction and offer from its request to its settlement, across a restart."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.test import Client

from members.models import Member
from office import clock, rules
from office.admin.base import admin_url
from office.models import AuditEntry, Deadline, Decision, Document, Invoice, Notice, User
from office.services import decisions
from settlement.models import (
    Commission,
    CommissionRate,
    Tariff,
)
from settlement.services import bulletins, tariffs
from tests.live.back_office import BackOffice
from tests.live.desk import pdf
from tests.live.firms import Firms
from tests.live.selling import act, announce, bid, file, june, public, restart, text
from tests.live.world import csv_rows, form_errors, refusal
from trading.models import Bid, Sale, SalePaper, SaleRequest, Trade, TradingDay

pytestmark = pytest.mark.usefixtures("blank_pdfs")


def test_a_specialized_auction_with_the_supervisor_and_the_fee(found):
    office = BackOffice(found("georgia"))
    world = office.world
    assert "required" in file(world, "A", "specialized", 1000, "10", document_minutes="")
    assert file(world, "A", "specialized", 1000, "10", account="C1") == ""
    request = SaleRequest.objects.get()
    assert "has 0 free" in act(world, request, "approve")
    office.fund("A", "ACME", 1000, "C1")
    assert "2026-06-10 at the earliest" in act(world, request, "approve", day="2026-06-09")
    assert (request.status, Decision.objects.count()) == ("submitted", 0)
    assert act(world, request, "approve") == ""
    sale, page = request.sale, f"/portal/offers/{request.pk}/"
    assert Decision.objects.get().decided_by.username == "operator"
    assert "Pretend Holding" in public(sale)
    paper = SalePaper.objects.first().get_absolute_url()
    readers = (Client(), world.browser("b"), world.browser("a"))
    assert [each.get(paper).status_code for each in readers] == [404, 404, 200]

    office.fund("B", "GEL", 10_000)
    office.fund("C", "GEL", 10_000)
    world.at("09:20", june(10))
    form = {"ref": "web", "quantity": 777, "price": "11.00"}
    assert [form_errors(world.browser("b").post(page, form)) for _twice in "12"] == ["", ""]
    restart(world)
    assert bid(world, "C", sale, quantity=500, price="10.20").status_code == 201
    assert refusal(bid(world, "C", sale, quantity=500, price="10.20"))[1] == "insufficient_funds"
    seen = text(world.browser("c").get(page))
    assert ("11.00" in seen, "777" in seen) == (True, False)
    board = world.api("A", "get", f"auctions/{sale.pk}/").json()["board"]
    assert board["levels"] == [{"price": each, "quantity": None} for each in ("11.00", "10.20")]
    assert (board["total"], len(world.results("C", "auction-bids/"))) == (None, 1)
    assert "777" in text(world.browser("surveillance").get(admin_url(sale)))

    world.at("09:45")
    sale.refresh_from_db()
    invoice = Invoice.objects.get()
    assert (sale.offered_by, sale.traded, invoice.audience) == ("supervisor", 1000, "member:A")
    assert invoice.total == 777 * Decimal("0.33") + 223 * Decimal("0.20")
    assert "223 of 500 @ 10.20" in office.told("C")[-1]
    assert "10,821.60 GEL" in public(sale)
    assert "Pretend Firm" not in public(sale)
    assert refusal(bid(world, "C", sale, quantity=1, price="11"))[:2] == (422, "too_late")
    assert act(world, sale, "suspend") == ""
    assert Member.objects.get(code="A").status == "suspended"
    assert office.on(11) == 2
    assert (office.held("B", "ACME"), office.held("A", "GEL", "C1")) == (777, Decimal("10821.60"))
    office.assert_balances()
    world.assert_verifies()


def test_a_packet_two_offerings_and_a_buy_back(found):
    office = BackOffice(found())
    world = office.world
    world.add_security("NEW", first_trading_day=june(30))
    clerk = Firms(world).add_person("C", "c-office", "back_office")
    assert "(Art. 120(1))" in file(world, "A", "packet", 20_000, "10")
    packet = announce(world, "A", "packet", 20_001, "10", terms="<b>Cash</b>")
    assert (packet.starts_at.date(), "Pretend Holding" in public(packet)) == (june(15), False)
    assert "&lt;b&gt;Cash" in public(packet)
    days = {"day": "2026-06-12", "last_day": "2026-06-15"}
    flowing = announce(world, "A", "continuous_offering", 100, "5", security="NEW", **days)
    single = announce(world, "A", "single_price_offering", 100, "10", **days)
    buy_back = announce(world, "A", "buy_back", 30, "10", account="C1", **days)
    prospectus = flowing.request.papers.get().get_absolute_url()
    assert Client().get(prospectus).status_code == 200

    world.at("09:00", june(12))
    bid(world, "B", single, quantity=80, price="12")
    bid(world, "C", single, quantity=80, price="11")
    for member in "BC":
        bid(world, member, buy_back, quantity=30, price="9.50", account="C1")
    assert (
        world.api("C", "get", f"auctions/{single.pk}/").json()["board"]["indicative_price"]
        == "11.00"
    )
    assert world.api("C", "get", f"auctions/{buy_back.pk}/").json()["board"]["levels"] == []
    restart(world, crash=True)
    world.at("09:30", june(15))
    assert bid(world, "B", flowing, quantity=60).json()["status"] == "filled"
    assert world.api("B", "post", f"auctions/{packet.pk}/order/").status_code == 403
    assert world.browser("a").post(f"/portal/offers/{packet.pk}/order/").status_code == 302
    world.browser("a").post(f"/portal/offers/{single.pk}/shorten/", {"reason": "Sold out."})
    assert Deadline.objects.open().filter(title__startswith="Consider shortening").count() == 1
    assert act(world, single, "move") == ""
    assert (single.status, single.single_price) == ("concluded", 11)

    world.at("10:00")
    first = bid(world, "B", packet, price="10.10").json()
    second = bid(world, "C", packet, price="10.20").json()
    assert world.api("C", "delete", f"auction-bids/{first['id']}/").status_code == 404
    assert not world.browser(clerk.user.username).get(packet.get_absolute_url()).context["form"]
    world.at("11:14")
    restart(world)
    world.browser("b").post(f"/portal/offers/bids/{first['id']}/change/", {"price": "10.30"})
    assert "Extended once" in text(world.browser("c").get(packet.get_absolute_url()))
    assert refusal(world.api("C", "delete", f"auction-bids/{second['id']}/"))[2].startswith(
        "Art. 122"
    )
    assert AuditEntry.objects.get(action="bid.changed").actor.username == "b"

    world.at("14:00")
    assert set(Sale.objects.values_list("status", flat=True)) == {"concluded"}
    world.close_books()
    lines = bulletins.work_out(TradingDay.objects.get(date=june(15)), world.rules).securities
    assert {each.symbol: (each.volume, each.off_book_volume) for each in lines} == {
        "ACME": (0, 20_131),
        "NEW": (0, 60),
    }
    for member, asset, amount, account in [
        *[("A", "ACME", 20_101, ""), ("A", "NEW", 60, ""), ("A", "BAM", 285, "C1")],
        *[(each, "BAM", 300_000, "") for each in "BC"],
        *[(each, "ACME", 15, "C1") for each in "BC"],
    ]:
        office.fund(member, asset, amount, account)
    assert office.on(17) == Trade.objects.count() == 6
    assert (office.held("B", "ACME"), office.held("B", "NEW")) == (20_081, 60)
    assert (office.held("A", "ACME", "C1"), office.held("A", "BAM")) == (30, Decimal("207410.30"))
    office.assert_balances()
    world.assert_verifies()


def test_a_tender_offer_and_its_counter_offer(found):
    office = BackOffice(found("beirut"))
    world = office.world
    assert "No member has the code Z" in file(world, "A", "tender", 1000, "19", concert="Z C1")
    assert file(world, "A", "tender", 1000, "19", account="C1", concert="B C2") == ""
    request = SaleRequest.objects.get()
    assert refusal(world.send("C", "buy", 1, "10")) == (422, "security_suspended", "Art. 163")
    assert act(world, request, "question", text="Is 19 enough?") == ""
    answer = {"text": "We raise it.", "price": "20.00"}
    assert (
        world.api("A", "post", f"auction-requests/{request.pk}/answer/", answer).status_code == 200
    )
    assert "changed the terms" in act(world, request, "approve", seen="1000 0 19.00")
    assert "10 whole sessions" in act(world, request, "approve", last_day="2026-06-19")
    assert act(world, request, "approve") == ""
    first = request.sale
    assert world.order("C", "buy", 1, "10")["status"] == "active"
    assert refusal(world.send("B", "buy", 1, "10", account="C2"))[2] == "Art. 170"
    assert "C2 (Art. 170)" in office.told("B")[-1]

    def counter(price):
        papers = {f"document_{each.key}": pdf() for each in first.rule.request.documents}
        terms = {
            "ref": "c",
            "kind": "tender",
            "symbol": "ACME",
            "principal": "Rival",
            "price": price,
        }
        headers = {"Authorization": f"Token {world.tokens['C']}"}
        body = {**terms, "quantity": 1000, "account": "C2", **papers}
        return Client().post("/api/v1/auction-requests/", body, headers=headers)

    assert refusal(counter("21.00")) == (422, "invalid_price", "Art. 168")
    assert [counter("21.01").status_code, counter("21.01").status_code] == [201, 200]
    request = SaleRequest.objects.first()
    assert (act(world, request, "refuse"), world.quote()["status"]) == ("", "trading")
    refused = request.decisions.get()
    decisions.appeal(refused, grounds="Unfair.", actor=None)
    decisions.rule_on_appeal(
        refused, upheld=True, ruling="So.", actor=User.objects.get(username="admin")
    )
    world.at("10:00", june(15))
    assert world.quote()["status"] == "suspended"
    assert "until 2026-06-13. (Art. 164)" in act(world, request, "question", text="More?")
    moved = bid(world, "B", first, quantity=900).json()
    assert act(world, request, "approve") == ""
    second = request.sale

    world.at("10:00", june(16))
    restart(world)
    assert (
        world.api("B", "patch", f"auction-bids/{moved['id']}/", {"quantity": 100}).status_code
        == 200
    )
    bid(world, "B", second, quantity=800)
    bid(world, "B", second, quantity=1200, account="C1")
    assert [each["id"] for each in world.results("A", "tender-offers/")] == [second.pk, first.pk]
    assert world.results("A", "auctions/") == []
    world.at("10:00", june(30))
    assert "2,000" in text(world.browser("c").get(f"/portal/offers/{second.pk}/maintain/"))
    assert world.browser("a").post(f"/portal/offers/{first.pk}/give-up/").status_code == 302
    assert "2026-07-03" in Notice.objects.filter(audience="everyone").first().text
    body = world.api(
        "C", "post", f"tender-offers/{second.pk}/decision/", {"maintains": True}
    ).json()
    assert (body["status"], body["value"], body["result"]["bid_quantity"]) == (
        "concluded",
        "21010.00",
        2000,
    )
    assert list(Bid.objects.order_by("id").values_list("filled", flat=True)) == [0, 400, 600]
    assert world.order("B", "buy", 1, "10", account="C2")["status"] == "active"
    office.fund("B", "ACME", 400)
    office.fund("B", "ACME", 600, "C1")
    office.fund("C", "USD", 21_010, "C2")
    world.at("17:00", rules.calendar().add(world.day, 3))
    assert (office.run(), office.held("C", "ACME", "C2")) == (2, 1000)
    assert not Deadline.objects.open().filter(matter_type="trading.salerequest").exists()
    world.assert_verifies()


def test_a_placement_on_deposits_settles_the_same_day(found):
    office = BackOffice(found("armenia"))
    world = office.world
    world.add_security("NEW", first_trading_day=june(30))
    rate = CommissionRate(trade_kind="sale", security_kind="share", percent=Decimal(1))
    with clock.fixed_at(clock.now() - timedelta(days=20)):
        tariffs.enter(Tariff(effective_on=june(1), basis="Decision 1"), [rate], [], actor=None)
    office.fund("A", "NEW", 100)
    office.fund("B", "AMD", 1000)
    sale = announce(
        world, "A", "single_price_offering", 100, "10", security="NEW", day="2026-06-08"
    )
    assert bid(world, "B", sale, quantity=40, price="12").status_code == 201
    restart(world)
    assert office.on(8) == 1
    assert (office.held("B", "NEW"), office.held("B", "AMD")) == (40, 600)
    world.close_books()
    assert list(Commission.objects.values_list("amount", flat=True)) == [4, 4]
    certificate = Document.objects.get(kind="certificate", audience="member:B", format="csv")
    assert [(row["symbol"], row["quantity"]) for row in csv_rows(certificate.content)] == [
        ("NEW", "40")
    ]
    assert "NEW" in text(Client().get("/price-lists/2026-06-08/"))
    office.assert_balances()
    world.assert_verifies()


def test_staff_bar_and_call_off_and_a_member_withdraws(found):
    world = BackOffice(found("beirut")).world
    assert file(world, "A", "tender", 100, "20") == ""
    request = SaleRequest.objects.get()
    assert form_errors(world.browser("a").post(f"{request.get_absolute_url()}withdraw/")) == ""
    world.runner.drain()
    assert (SaleRequest.objects.get().status, world.quote()["status"]) == ("withdrawn", "trading")

    sale = announce(world, "A", "tender", 100, "20", day="2026-06-08")
    Firms(world).add_person("B", "b-dealer", "dealer")
    assert refusal(bid(world, "b-dealer", sale, quantity=5, account="C1"))[0] == 403
    kept = bid(world, "B", sale, quantity=5).json()
    assert bid(world, "C", sale, quantity=5).status_code == 201
    assert "no open account" in act(world, sale, "bar", concert="C C9")
    assert act(world, sale, "bar", concert="C") == ""
    assert world.results("C", "auction-bids/")[0]["status"] == "cancelled"
    assert "Further accounts" not in str(world.notices("B"))
    assert "cannot end before" in act(world, sale, "move", ends="2026-06-10T10:00")
    assert act(world, sale, "move", ends="2026-06-24T11:00") == ""
    assert rules.local(sale.last_bids_at).hour == 11
    assert (act(world, sale, "call-off"), sale.ending) == ("", "by_exchange")
    assert refusal(world.api("B", "delete", f"auction-bids/{kept['id']}/"))[1:] == (
        "too_late",
        "Art. 165",
    )
    world.assert_verifies()
