"""What staff and members can get wrong about auctions and offers, and what is kept of them."""

import io
import zipfile
from datetime import timedelta

import pytest

from listings.models import Security
from office import rules
from office.models import Notice, RegulatorNotice, User
from office.services import deadlines
from settlement.services import record_books
from surveillance.models import Case
from surveillance.services import cases, reports
from tests.live.back_office import BackOffice
from tests.live.selling import act, announce, bid, file, june, public
from tests.live.world import csv_rows, refusal
from trading.models import SaleRequest, Trade

pytestmark = pytest.mark.usefixtures("blank_pdfs")


def logged():
    return list(RegulatorNotice.objects.order_by("id").values_list("title", "rule"))


def test_a_late_approval_an_impossible_tender_and_a_longer_decision(found):
    duties = '\n[discipline.regulator]\nsuspension.article = "S"\nresumption.article = "R"\n'
    world = BackOffice(found("beirut", lambda text: text + duties)).world
    assert "before the first" in file(world, "A", "tender", 100, "20", last_day="2026-06-05")
    assert file(world, "A", "tender", 100, "20", last_day="2026-06-08") == ""
    world.at("10:00", june(9))
    request = SaleRequest.objects.get()
    assert act(world, request, "approve", day="2026-06-09", last_day="2026-06-23") == ""
    assert logged() == [("Trading in ACME is suspended", "S"), ("Trading in ACME resumes", "R")]

    sale = request.sale
    Security.objects.update(quantity_issued=1000)
    too_many = (422, "invalid_quantity", "Art. 167, 169")
    assert refusal(bid(world, "B", sale, quantity=1001)) == too_many
    route = f"auction-bids/{bid(world, 'B', sale, quantity=1000).json()['id']}/"
    assert refusal(world.api("B", "patch", route, {"quantity": 1001})) == too_many

    world.at("10:00", june(24))
    assert act(world, sale, "move", ends="2026-06-29T11:00") == ""
    assert "2026-06-29 11:00" in Notice.objects.get(title__contains="a new end").title
    assert rules.local(deadlines.find(request, "maintaining").due_at).date() == june(29)


def test_the_supervisor_acts_by_hand_and_a_called_off_auction_keeps_its_secret(found, two_people):
    office = BackOffice(found("georgia"))
    world = office.world
    office.fund("A", "ACME", 1000)
    office.fund("B", "GEL", 10_000)
    sale = announce(world, "A", "specialized", 1000, "10")
    world.at("09:20", june(10))
    assert bid(world, "B", sale, quantity=777, price="11").status_code == 201
    world.at("09:44")
    assert act(world, sale, "offer") == ""
    assert deadlines.find(sale, "suspension").is_open
    assert act(world, sale, "suspend") == ""
    case = Case.objects.get(origin="auction", members__code="A", assignee=None)
    assert ("annex 4.6" in case.summary, logged()[0][1]) == (True, "Auction annex 4.6")

    assert act(world, sale, "call-off") == ""
    assert world.api("C", "get", f"auctions/{sale.pk}/").json()["result"]["bid_quantity"] is None
    assert "777" not in public(sale) + " ".join(office.told("A") + office.told("C"))
    assert two_people() == {"suspend-initiator"}


def test_a_placement_is_in_the_record_books(found):
    office = BackOffice(found("armenia"))
    world = office.world
    office.fund("A", "ACME", 100)
    office.fund("B", "AMD", 1000)
    sale = announce(world, "A", "single_price_offering", 100, "10", day="2026-06-08")
    route = f"auction-bids/{bid(world, 'B', sale, quantity=40, price='12').json()['id']}/"
    assert world.api("B", "patch", route, {"price": "11"}).status_code == 200
    earlier = rules.local(sale.phase_ends_at) - timedelta(minutes=1)
    assert act(world, sale, "move", ends=f"{earlier:%Y-%m-%dT%H:%M}") == ""
    assert logged() == [(f"Shortened: {sale}", "Point 137")]
    world.at("17:00")
    archive = record_books.archive_day(june(8))

    def book(kind, columns):
        rows = csv_rows(archive.books.get(kind=kind).content)
        return [" ".join(row[name] for name in columns.split()) for row in rows]

    own, other = f"auction-{sale.pk}", f"auction-{sale.pk}-bid-1"
    assert book("orders", "order symbol event member side type quantity filled price status") == [
        f"{own} ACME announced A sell offering 100 0 10.00 announced",
        f"{other} ACME entered B buy offering 40 0 12.00 active",
        f"{other} ACME changed B buy offering 40 0 11.00 active",
        f"{other} ACME traded B buy offering 40 40 11.00 filled",
        f"{own} ACME ended A sell offering 100 40 10.00 concluded",
    ]
    assert book("trades", "buy_order sell_order quantity price") == [f"{other} {own} 40 10.00"]
    assert book("addressed-trades", "trade") == []

    actor = User.objects.get(username="surveillance")
    case = cases.open_case(title="T", summary="S", violation_on=june(8), members=[], actor=actor)
    cases.add_trades(case, numbers=[Trade.objects.get().pk], actor=actor)
    bundle = zipfile.ZipFile(io.BytesIO(reports.export_bundle(case, actor=actor)))
    [trade] = csv_rows(bundle.read("trades.csv"))
    assert (trade["buy_order"], trade["buy_broker"], trade["deal"]) == ("", "B1", str(sale.pk))
    assert any(name.endswith(".jsonl") for name in bundle.namelist())
