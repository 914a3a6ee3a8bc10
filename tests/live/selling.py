"""Auctions and offers, worked through the portal and the admin."""

from datetime import date
from decimal import Decimal

from django.test import Client
from django.urls import reverse
from django.utils.html import strip_tags

from listings.models import Security
from office.admin.base import admin_url
from tests.live.desk import pdf
from tests.live.firms import person
from tests.live.world import form_errors
from trading.journal.runner import Runner
from trading.models import EngineStatus, Sale, SaleRequest
from trading.services import sale_control, sale_requests, sales


def june(day):
    return date(2026, 6, day)


def file(world, member, kind, quantity, price, **terms):
    """Returns the form's errors."""
    papers = {f"document_{each.key}": pdf() for each in world.rules.sales[kind].request.documents}
    values = {"ref": f"q{next(world.refs)}", "security": "ACME", "principal": "Pretend Holding"}
    values |= {"quantity": quantity, "price": price, **papers, **terms}
    url = reverse("portal-sale-new", args=[kind])
    errors = form_errors(world.browser(member.lower()).post(url, values))
    world.runner.drain()
    return errors


def act(world, record, name, **form):
    """As the operator, on top of what the form proposes. Returns the form's errors."""
    staff, url = world.browser("operator"), admin_url(record).replace("/change/", f"/act/{name}/")
    proposed = {
        key: value for key, value in staff.get(url).context["form"].initial.items() if value
    }
    errors = form_errors(staff.post(url, {**proposed, "reason": "Why.", "reasons": "Why.", **form}))
    world.runner.drain()
    record.refresh_from_db()
    return errors


def announce(world, member, kind, quantity, price, **terms):
    assert file(world, member, kind, quantity, price, **terms) == ""
    assert act(world, SaleRequest.objects.first(), "approve") == ""
    return Sale.objects.first()


def bid(world, member, sale, **terms):
    route = "tender-offers" if sale.session == "tender" else "auctions"
    terms = {"ref": f"b{next(world.refs)}", **terms}
    return world.api(member, "post", f"{route}/{sale.pk}/bids/", terms)


def restart(world, *, crash=False):
    """After a crash there is no fresh snapshot, and the journal is run again."""
    if crash:
        EngineStatus.objects.update(holder="")
    else:
        world.runner.stop()
    world.runner = Runner()


def text(response):
    assert response.status_code == 200
    return " ".join(strip_tags(response.content.decode()).split())


def start_a_buy_back():
    """A's, with a bid of B's, by the shortest way."""
    terms = {"security": Security.objects.get(symbol="ACME"), "quantity": 5, "price": Decimal(10)}
    papers = {"resolution": pdf()}
    request, _is_new = sale_requests.file(
        person("a"), kind="buy_back", ref="back", documents=papers, **terms
    )
    sale = sale_control.approve(request, day=june(8), last_day=june(9), reasons="So.", actor=None)
    sales.place_bid(person("b"), sale, ref="back", quantity=1, price=Decimal(10))


def public(sale):
    return text(Client().get(f"/offers/{sale.pk}/"))
