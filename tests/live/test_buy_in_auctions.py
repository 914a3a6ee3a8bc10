"""The buy-in auction, from the failed delivery's page to its penalty."""

from datetime import time
from decimal import Decimal

import pytest

from rulebook.refusal import Refusal
from settlement.models import (
    AccountObligation,
    Fail,
    Instruction,
)
from settlement.services import buy_in_auctions
from tests.live.back_office import BackOffice
from tests.live.selling import bid, june, public, restart, text
from trading.models import Sale, SaleRequest
from trading.services import sale_control

pytestmark = pytest.mark.usefixtures("blank_pdfs")


def test_a_buy_in_auction_remedies_a_failed_delivery_once(found):
    office = BackOffice(found("beirut"))
    world = office.world
    office.fund("A", "USD", 4000)
    world.trade(400)
    office.on(11)
    fail = Fail.objects.get()
    office.on(19, "12:30")
    assert office.act(fail, "buy-in-order") == ""
    assert office.act(fail, "hold-auction") == "not offered"
    assert office.act(fail, "auction") == ""
    terms = {"day": "2026-06-22", "price": "11"}
    assert "must be over by" in office.act(fail, "hold-auction", starts="09:00", **terms)
    assert office.act(fail, "hold-auction", **terms) == ""
    assert {office.act(fail, each) for each in ("hold-auction", "buy-in", "compensate")} == {
        "not offered"
    }
    sale = Sale.objects.get(request=SaleRequest.objects.get())
    assert "Pretend Firm" not in public(sale) + text(
        world.browser("c").get(sale.get_absolute_url())
    )

    world.at("08:20", june(22))
    bid(world, "C", sale, quantity=300, price="10.50")
    restart(world, crash=True)
    bid(world, "C", sale, quantity=300, price="10.80", account="C1")
    for moment in ("08:45", "08:46", "17:00"):
        assert office.on(22, moment) == 0
    fail.refresh_from_db()
    bought = list(Instruction.objects.exclude(kind="ordinary").order_by("id"))
    assert [(each.kind, each.quantity, each.remedies) for each in bought] == [
        ("buy_in", 300, fail),
        ("buy_in", 100, fail),
    ]
    owed = AccountObligation.objects.filter(trade_date=june(22), asset="ACME")
    assert (sum(each.delivers for each in owed), fail.price_difference) == (400, 230)
    office.fund("C", "ACME", 300)
    office.fund("C", "ACME", 100, "C1")
    office.fund("B", "USD", 230)
    assert office.on(23, "08:00") == 3
    assert (office.held("A", "ACME"), office.held("B", "USD")) == (400, 0)
    assert (office.act(fail, "charge"), fail.status, fail.invoice.total) == ("", "settled", 10)
    office.assert_balances()
    world.assert_verifies()


def test_a_buy_in_auction_is_called_off_when_the_member_delivers(found):
    office = BackOffice(found("beirut"))
    office.fund("A", "USD", 4000)
    office.world.trade(400)
    office.on(11)
    fail = Fail.objects.get()
    office.on(19, "12:30")
    assert [office.act(fail, name) for name in ("buy-in-order", "auction")] == ["", ""]
    # One that the engine refuses waits among the requests until the next run clears it away.
    buy_in_auctions.send(fail, day=june(22), starts=time(9), price=Decimal(11), actor=None)
    office.world.runner.drain()
    with pytest.raises(Refusal, match="Only the exchange"):
        sale_control.question(SaleRequest.objects.get(), text="Why?", actor=None)
    assert (office.run(), SaleRequest.objects.count()) == (0, 0)
    assert office.act(fail, "hold-auction", day="2026-06-22", price="11") == ""
    office.world.at("08:44", june(22))
    assert bid(office.world, "C", Sale.objects.get(), quantity=400, price="9").status_code == 201
    office.fund("B", "ACME", 400)
    assert [office.run(), office.on(22, "08:46"), office.run()] == [1, 0, 0]
    assert (Sale.objects.get().status, office.act(fail, "charge")) == ("called_off", "")
