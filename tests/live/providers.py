"""Liquidity providers for the tests, worked through the portal and the admin."""

from datetime import timedelta

from office import clock, rules
from office.admin.base import admin_url
from settlement.models import LiquidityAgreement
from tests.live.desk import pdf
from tests.live.world import form_errors

TERMS = {
    "spread_percent": "2",
    "least_value": "990",
    "presence_percent": "50",
    "discount_percent": "33",
}


def apply(world, member="a", **fields):
    page = world.browser(member).post("/portal/liquidity/apply/", {"security": "ACME", **fields})
    return form_errors(page)


def latest():
    return LiquidityAgreement.objects.latest("id")


def act(world, name, record=None, user="operator", **fields):
    url = admin_url(record or latest()).replace("/change/", f"/act/{name}/")
    reasons = {"reason": "A good reason.", "reasons": "Good reasons."}
    return form_errors(world.browser(user).post(url, {**reasons, **fields}))


def approve(world, **fields):
    days = {"signed_on": rules.today(), "effective_on": rules.today() + timedelta(days=1)}
    return act(world, "approve", **{**days, **TERMS, **fields})


def agree(world, security="ACME", **terms):
    """A provides from tomorrow, on its own account."""
    assert apply(world, security=security) == ""
    assert approve(world, **terms) == ""
    return latest()


def provide_since_sunday(world):
    """A has an agreement that it meets today, given a minute of the open market."""
    with clock.fixed_at(clock.now() - timedelta(days=1)):
        assert apply(world, issuer_contract=pdf()) == ""
        assert approve(world, least_value="1", presence_percent="0.1") == ""
    world.order("A", "buy", 1, "9.90")
    world.order("A", "sell", 1, "10.10")
    world.at(f"{rules.local(clock.now()) + timedelta(minutes=1):%H:%M}")
