"""The API beside the portals and the admin: no form is missing, and none has drifted."""

import inspect
import re

import pytest
from django import forms
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve

from exchange_site.api_urls import api
from office.api.form_bodies import FormBody
from tests.live.callers import Caller
from tests.live.test_access import busy  # noqa: F401 (a fixture)
from tests.live.test_every_route import Arguments, routes

# Each page that takes a POST, with the routes that do its work.
COUNTERPARTS = """
    portal-upload: order-file-list order-file-preview
    portal-trade-cancel portal-trade-move: trade-request-list
    portal-request-agree: trade-request-agree
    portal-request-decline: trade-request-decline
    portal-deposits: withdrawal-list
    portal-offer-new: addressed-offer-list
    portal-offer: addressed-offer-accept
    portal-offer-change portal-offer-withdraw: addressed-offer-detail
    portal-offer-decline: addressed-offer-decline
    portal-report-new: trade-report-list
    portal-report: trade-report-confirm
    portal-report-withdraw: trade-report-detail
    portal-report-decline: trade-report-decline
    portal-report-exercise: trade-report-exercise
    portal-cross-new: cross-list
    portal-cross-withdraw: cross-detail
    portal-repo: repo-confirm repo-unconfirm
    portal-repo-change: repo-change repo-basket-change
    portal-repo-agreement: repo-agreement
    portal-repo-new portal-swap-new: repo-offer-list repo-offer-work-out
    portal-repo-offer: repo-offer-accept repo-offer-decline repo-offer-detail
    portal-repo-offer-edit: repo-offer-detail
    portal-basket: repo-bid-list repo-bid-detail
    portal-basket-limits: repo-limit-list
    portal-sale: auction-bids tender-offer-bids
    portal-sale-offer: auction-order tender-offer-order
    portal-sale-maintain portal-sale-give-up: auction-decision tender-offer-decision
    portal-sale-shorten: auction-shortening
    portal-bid-change portal-bid-withdraw: auction-bid-detail
    portal-sale-new: auction-request-list
    portal-sale-request-answer: auction-request-answer
    portal-sale-request-withdraw: auction-request-withdraw
    portal-certificate: certificate-resend
    portal-liquidity-apply: liquidity-agreement-list
    portal-liquidity-notice: liquidity-agreement-notice
    portal-liquidity-retract: liquidity-agreement-retract
    portal-webhook-new: webhook-list
    portal-webhook-edit portal-webhook-remove: webhook-detail
    portal-webhook-secret: webhook-secret
    portal-webhook-press: webhook-ping webhook-resend webhook-delivery-resend
    portal-fix-session: fix-session-detail
    portal-fix-reset: fix-session-reset
    portal-fix-disconnect: fix-session-disconnect
    portal-complaint: complaint-list
    portal-inquiry: inquiry-answer
    portal-proceeding: proceeding-defence
    portal-claim: dispute-list
    portal-dispute: dispute-filings
    portal-dispute-panel: dispute-panel
    portal-dispute-withdraw: dispute-withdraw
    member-application: membership-application-documents membership-application-submit
    member-application: membership-application-withdraw membership-application-sign
    member-application-edit: membership-application-detail
    member-decision issuer-decision: decision-appeal
    member-statement: statement-send
    member-account-new: account-list
    member-account: account-detail
    member-new-broker member-new-client member-new-office: broker-list
    member-person: broker-detail
    member-person-invite: broker-invite
    member-person-remove: broker-remove
    member-person-token: broker-tokens
    member-person-revoke: broker-token
    issuer-share-change: share-change-list
    issuer-action: corporate-action-list
    issuer-apply: listing-application-list
    issuer-application-edit: listing-application-detail
    issuer-application: listing-application-documents listing-application-holders
    issuer-application: listing-application-submit listing-application-withdraw
    issuer-application: listing-application-sign
    issuer-disclose: disclosure-list
    issuer-correct: disclosure-versions
"""
# They have no form, and show the same to a POST.
ONLY_SHOW = """
    portal portal-notices portal-auctions portal-auction issuer-home issuer-calendar
    issuer-segments issuer-disclosures issuer-disclosure portal-negotiated
    portal-repos portal-trades
"""
GRAVE = {
    "market-control": "cancel-trade",
    "settlement-fail": "buy-in-order suspend dismiss cancel",
    "auction": "suspend",
    "tender-offer": "suspend",
    "disclosure-duty": "sanction",
    "reconciliation-line": "accept",
    "member": "suspend terminate exclude",
    "broker": "suspend exclude",
}


def refuses_posts(view):
    """Django's `require_safe` keeps its methods in its wrapper's closure."""
    while view:
        allowed = inspect.getclosurevars(view).nonlocals.get("request_method_list")
        if allowed and "POST" not in allowed:
            return True
        view = getattr(view, "__wrapped__", None)
    return False


def test_every_portal_page_that_takes_a_post_has_routes_that_write():
    samples = Arguments(symbol="ACME")
    views = {
        name: resolve(template % samples).func
        for name, template, _methods in routes()
        if template.startswith("/portal/")
    }
    pages = {name for name, view in views.items() if not refuses_posts(view)}
    for name in ONLY_SHOW.split():
        assert not re.search(r"POST|bind\(", inspect.getsource(views[name])), name
    writing = {name for name, _template, methods in routes() if set(methods) - {"get"}}
    lines = [line.split(":") for line in COUNTERPARTS.strip().splitlines()]
    assert pages - set(ONLY_SHOW.split()) == {name for line in lines for name in line[0].split()}
    assert {f"api:{name}" for line in lines for name in line[1].split()} <= writing


def test_no_route_does_what_takes_a_second_person():
    grave = {f"{name}-{act}" for name, acts in GRAVE.items() for act in acts.split()}
    assert set(GRAVE) <= {name for _prefix, _viewset, name in api.registry}
    assert grave & {route.name for route in api.urls} == set()


@pytest.mark.parametrize("preset", ["banja-luka", "georgia", "armenia", "beirut"])
def test_a_body_has_every_field_that_the_form_of_its_act_asks_for(found, preset):
    found(preset)
    staff_forms = {
        each.form
        for page in admin.site._registry.values()
        for each in [*getattr(page, "acts", {}).values(), getattr(page, "opening", None)]
        if each and page.model._meta.model_name != "tradereport"
    }
    bodies = [each for each in FormBody.__subclasses__() if each.form_class in staff_forms]
    assert len(bodies) > 25
    for body in bodies:
        form: forms.Form = body.form_class(initial={"choices": []})
        described = body().fields
        assert set(form.fields) <= set(described), body
        assert {name for name, each in described.items() if each.required} <= set(form.fields), body


def test_every_list_matches_the_schema_and_a_longer_page_costs_no_more_queries(busy):  # noqa: F811
    root, longer = Caller("admin"), 0
    lists = [prefix for prefix, viewset, _name in api.registry if hasattr(viewset, "list")]
    for prefix in lists[
        lists.index("membership-applications") : lists.index("regulator-notices") + 1
    ]:
        counts = []
        for size in (1, 20):
            with CaptureQueriesContext(connection) as queries:
                rows = root.rows(f"{prefix}/", page_size=size)
            counts.append(len(queries))
        assert rows, prefix
        assert counts[1] <= counts[0], prefix
        longer += len(rows) > 1
    assert longer >= 10
    billed, page = Caller("a").get("billing/current/"), busy.browser("a").get("/portal/invoices/")
    assert billed["terms"] == page.context["terms"] != []
    assert billed["not_invoiced"] == {"BAM": str(page.context["not_invoiced"]["BAM"])}
