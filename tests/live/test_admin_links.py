"""A record's page links only what its reader may open."""

from office.admin.base import admin_url
from office.models import AuditEntry, Decision, User
from tests.live import selling
from trading.models import SaleRequest


def page(world, username, record):
    response = world.browser(username).get(admin_url(record))
    assert response.status_code == 200
    return response.content.decode()


def test_a_related_record_out_of_reach_is_named_without_a_link(world):
    actor = User.objects.create(username="<b>clerk")
    entry = AuditEntry.objects.create(actor=actor, action="user.signed_in")
    assert admin_url(actor) in page(world, "admin", entry)
    shown = page(world, "operator", entry)
    assert admin_url(actor) not in shown
    assert "&lt;b&gt;clerk" in shown


def test_a_decision_offers_its_matter_only_to_those_who_may_open_it(world):
    selling.start_a_buy_back()
    matter = admin_url(SaleRequest.objects.get())
    decision = Decision.objects.get(matter_type="trading.salerequest")
    assert matter in page(world, "operator", decision)
    shown = page(world, "listing", decision)
    assert matter not in shown
    assert "Open the record" not in shown
