"""A security that changes while it is lent."""

from datetime import date
from decimal import Decimal

from listings.models import CorporateAction, Security
from listings.services import corporate_actions, registers
from tests.live.test_loans import Market, text


def test_a_new_lot_and_then_a_redemption(found):
    market = Market(found("armenia"))
    world, security = market.world, Security.objects.get(symbol="GOV")
    market.fund("A", "GOV", 100)
    market.fund("B", "AMD", 1_000_000)
    terms = {"symbol": "GOV", "side": "sell", "lots": 100, "discount": 0, "rate": 0, "days": 7}
    market.post("A", "offers/", {"ref": "r", "recipient": "B", **terms}, 201)
    market.post("B", "offers/1/accept/", {"revision": 1})
    security.lot = 10
    registers.save_security(security, actor=None)
    dates = {"record_date": date(2026, 6, 9), "payment_date": date(2026, 6, 10)}
    action = CorporateAction(security=security, kind="redemption", amount=Decimal(10_000), **dates)
    corporate_actions.announce(corporate_actions.propose(action, actor=None), actor=None)

    market.open(9)
    assert world.browser("a").get("/portal/repos/1/change/").context["form"].initial["lots"] == 10

    world.at("12:00", date(2026, 6, 10))
    page = text(world.browser("a").get("/portal/repos/1/"))
    assert "GOV has been redeemed" in page
    assert "Propose a change" not in page
    assert any("has been redeemed" in each for each in market.told("A"))
    market.post("A", "1/confirm/")
    market.post("B", "1/confirm/")
    market.close(10)
    assert (market.held("A", "GOV"), market.held("B", "AMD")) == (100, 1_000_000)
    world.assert_verifies()
