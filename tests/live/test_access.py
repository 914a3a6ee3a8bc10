"""Who may open what. A new admin page or API route fails here until its rule is stated."""

from datetime import date
from decimal import Decimal

import pytest
from django.contrib import admin
from django.test import Client
from django.urls import reverse

from exchange_site import office_work
from exchange_site.imports import steps
from exchange_site.urls import api
from listings import urls as listing_urls
from listings.models import (
    Application,
    Disclosure,
    DisclosureVersion,
    FigureReport,
    Security,
    ShareChange,
)
from listings.services import moves, share_changes
from members.services import guarantees, statements
from office.approvals import services as approvals
from office.approvals.acts import ACTS as GRAVE_ACTS
from office.imports.outcome import Answers
from office.models import RegulatorNotice, User
from settlement.services import record_books
from tests.live import hooks, lending, negotiating
from tests.live.back_office import fail_at_the_depository
from tests.live.desk import Desk, add_issuer, pdf
from tests.live.discipline import add_discipline_records
from tests.live.firms import Firms, member
from tests.live.fixing import logged_on
from tests.live.providers import provide_since_sunday
from tests.live.record import add_index
from tests.live.selling import start_a_buy_back
from tests.live.tariffs import charge_since_june
from tests.live.watching import raise_an_alert
from tests.live.world import MONDAY
from trading.admin.control import ACTS
from trading.models import JournalRecord, TradeRequest, Vendor

STAFF = {"operator", "listing", "surveillance", "settlement"}
MARKET_STAFF = STAFF - {"listing"}
OVERSIGHT = {"operator", "surveillance"}
LISTING_READERS = {"listing", "surveillance"}
USERS = [*sorted(STAFF), "a", "issuer", None]

# Who may view, and who may add.
ADMIN_PAGES = {
    "fix/fixmessage": ({"operator", "surveillance"}, set()),
    "fix/fixsession": ({"operator", "surveillance"}, set()),
    "listings/application": (LISTING_READERS, set()),
    "listings/corporateaction": (LISTING_READERS, {"listing"}),
    "listings/disclosureversion": (LISTING_READERS, set()),
    "listings/duty": (LISTING_READERS, set()),
    "listings/figurereport": (LISTING_READERS, {"listing"}),
    "listings/review": (LISTING_READERS, {"listing"}),
    "listings/segmentmove": (LISTING_READERS, {"listing"}),
    "listings/sharechange": (LISTING_READERS, set()),
    "office/deadline": (STAFF - {"settlement"}, set()),
    "office/decision": (STAFF - {"settlement"}, set()),
    "office/email": ({"operator"}, set()),
    "approvals/approvalrequest": (STAFF, set()),
    "webhooks/endpoint": ({"operator"}, {"operator"}),
    "webhooks/delivery": ({"operator"}, set()),
    "office/import": (STAFF, set()),
    "office/invoice": ({"listing", "settlement"}, set()),
    "office/sanction": (STAFF - {"settlement"}, {"listing"}),
    "listings/issuer": (STAFF, {"listing"}),
    "listings/issuercontact": ({"listing"}, {"listing"}),
    "listings/security": (STAFF, {"listing"}),
    "members/account": (MARKET_STAFF, {"operator"}),
    "members/broker": (MARKET_STAFF, {"operator"}),
    "members/concern": (OVERSIGHT, set()),
    "members/guarantee": (MARKET_STAFF, set()),
    "members/memberapplication": (OVERSIGHT, {"operator"}),
    "members/statement": (OVERSIGHT, set()),
    "members/member": (STAFF, {"operator"}),
    "office/auditentry": (OVERSIGHT, set()),
    "office/calendarday": (STAFF, {"operator"}),
    "office/document": (MARKET_STAFF, set()),
    "office/notice": (MARKET_STAFF, set()),
    "office/regulatornotice": (OVERSIGHT, set()),
    "surveillance/case": ({"surveillance"}, {"surveillance"}),
    "surveillance/informationrequest": ({"surveillance"}, set()),
    "surveillance/proceeding": ({"surveillance"}, set()),
    "surveillance/dispute": ({"surveillance"}, {"surveillance"}),
    "surveillance/arbitrator": ({"surveillance"}, {"surveillance"}),
    "office/rulebookversion": (STAFF, {"operator"}),
    "office/user": (set(), set()),
    "settlement/archive": (MARKET_STAFF, set()),
    "settlement/marketindex": (STAFF, {"operator"}),
    "settlement/pricelist": (MARKET_STAFF, set()),
    "settlement/certificate": (MARKET_STAFF, set()),
    "settlement/liquidityagreement": (MARKET_STAFF, set()),
    "settlement/liquidityday": (MARKET_STAFF, set()),
    "settlement/liquiditydiscount": (MARKET_STAFF, set()),
    "settlement/commission": (MARKET_STAFF, set()),
    "settlement/monthlyfee": ({"listing", "settlement"}, set()),
    "settlement/tariff": (STAFF, {"operator"}),
    "settlement/obligation": (MARKET_STAFF, set()),
    **{
        f"settlement/{name}": (MARKET_STAFF, set())
        for name in (
            "accountobligation",
            "instruction",
            "fail",
            "holding",
            "comparison",
            "dispatch",
        )
    },
    **{
        f"settlement/{name}": (MARKET_STAFF, {"settlement"})
        for name in ("ledgerentry", "depositoryfile", "depositoryaccount")
    },
    "surveillance/alert": ({"surveillance"}, set()),
    **{
        f"surveillance/{name}": ({"surveillance"}, {"surveillance"})
        for name in ("relatedaccounts", "insider", "closedperiod", "trial")
    },
    "trading/auction": (MARKET_STAFF, set()),
    **{f"trading/{name}": (MARKET_STAFF, set()) for name in ("sale", "salerequest", "bid")},
    "trading/balance": (MARKET_STAFF, set()),
    "trading/dayprice": (STAFF, set()),
    "trading/intervention": (MARKET_STAFF, set()),
    "trading/journalrecord": (OVERSIGHT, set()),
    "trading/offer": (MARKET_STAFF, set()),
    "trading/cross": (MARKET_STAFF, set()),
    "trading/tradereport": (MARKET_STAFF, {"operator"}),
    "trading/reportlimit": (MARKET_STAFF, {"operator"}),
    **{f"trading/{name}": (MARKET_STAFF, set()) for name in ("loan", "loanprice", "basketbid")},
    "trading/loandecision": (MARKET_STAFF, {"operator"}),
    "trading/order": (MARKET_STAFF, set()),
    "trading/pastprice": (STAFF, set()),
    "trading/trade": (MARKET_STAFF, set()),
    "trading/traderequest": (MARKET_STAFF, set()),
    "trading/tradingday": (MARKET_STAFF, set()),
    "trading/vendor": ({"operator"}, {"operator"}),
    "trading/transfer": (MARKET_STAFF, {"settlement"}),
}
API_READERS = {
    "feeds": set(),  # it has no list
    **{name: {*STAFF, "a", "issuer"} for name in ("decisions", "deadlines", "calendar-days")},
    **{
        name: {*MARKET_STAFF, "a"}
        for name in ("guarantees", "holdings", "transfers", "call-auctions")
    },
    **{name: {"surveillance", "a"} for name in ("information-requests", "proceedings", "disputes")},
    **dict.fromkeys(["complaints", "order-files", "files", "billing"], frozenset()),  # no list
    **dict.fromkeys(["figure-reports", "disclosure-versions"], LISTING_READERS),
    **dict.fromkeys(["journal", "audit-entries", "regulator-notices"], OVERSIGHT),
    **dict.fromkeys(["market-control", "trading-days", "price-list-versions"], MARKET_STAFF),
    **dict.fromkeys(["instructions", "ledger-entries", "dispatches"], MARKET_STAFF),
    **dict.fromkeys(["depository-files", "reconciliation-lines"], MARKET_STAFF),
    "membership-applications": OVERSIGHT,
    "fix-sessions": {*OVERSIGHT, "a"},
    "statements": {*OVERSIGHT, "a"},
    "share-changes": {*LISTING_READERS, "issuer"},
    "securities": {*STAFF, "a"},
    "alerts": {"surveillance"},
    "approvals": STAFF,
    "segment-moves": LISTING_READERS,
    "webhooks": {"operator", "a", "issuer"},
    "webhook-deliveries": {"operator", "a", "issuer"},
    "members": {*STAFF, "a"},
    "brokers": {*MARKET_STAFF, "a"},
    "accounts": {*MARKET_STAFF, "a"},
    "price-lists": {*STAFF, "a", "issuer"},
    "indices": {*STAFF, "a", "issuer"},
    "certificates": {*MARKET_STAFF, "a"},
    "liquidity-agreements": {*MARKET_STAFF, "a"},
    "liquidity-days": {*MARKET_STAFF, "a"},
    **{
        name: {*MARKET_STAFF, "a"}
        for name in ("auctions", "tender-offers", "auction-bids", "auction-requests")
    },
    "cases": {"surveillance"},
    "sanctions": set(USERS),
    "liquidity-providers": set(USERS),
    **{
        f"negotiated-trades{part}": {*MARKET_STAFF, "a"}
        for part in ("", "/offers", "/reports", "/crosses")
    },
    **{f"repos{part}": {*MARKET_STAFF, "a"} for part in ("", "/offers", "/prices", "/basket-bids")},
    "repos/basket-limits": {"a"},
    "invoices": {"listing", "settlement", "a", "issuer"},
    **{
        name: {*MARKET_STAFF, "a"}
        for name in ("orders", "trades", "trade-requests", "balances", "withdrawals")
    },
    **{
        name: {*MARKET_STAFF, "a"}
        for name in ("obligations", "settlement-fails", "suspended-trades")
    },
    **{
        name: {*STAFF, "a", "issuer"}
        for name in ("documents", "notices", "issuers", "disclosures", "corporate-actions")
    },
    **{
        name: {*LISTING_READERS, "issuer"} for name in ("listing-applications", "disclosure-duties")
    },
}


@pytest.fixture
def busy(found):
    """An exchange with a record of every kind."""
    more = "".join(
        f'\n[{table}]\narticle = "Art. 1"\n'
        for table in ("blocked_funds", "membership.sponsored_clients")
    )
    tables = more + negotiating.TABLES + lending.TABLES
    return found(edit=lambda text: text + tables, then=add_records)


def add_records(world):
    charge_since_june()
    world.deposit("A", "BAM", 1000)
    world.deposit("B", "ACME", 100)
    world.at("09:00")
    world.order("A", "buy", 10, "10.00")
    world.order("B", "sell", 10, "10.00")
    world.at("09:40")
    world.api("A", "post", "trade-requests/", {"trade": 1, "kind": "cancel", "reason": "An error."})
    logged_on(world).close()
    negotiating.add_negotiations(world)
    lending.add_loans(world)
    desk = Desk(world)
    add_discipline_records()
    add_index({"ACME": 100})
    provide_since_sunday(world)
    start_a_buy_back()
    world.act("end-day")
    world.close_books()
    record_books.archive_day(MONDAY)
    raise_an_alert()
    fail_at_the_depository(world)
    desk.approved()
    desk.disclose()
    acme, actor = Security.objects.get(symbol="ACME"), desk.staff
    desk.sanction("public_reprimand")
    desk.report_figures()
    desk.corporate_action(kind="split", record_date="2026-07-01", new_shares=2, old_shares=1)
    share_changes.submit(
        acme, cause="merger", new_quantity=7, registered_on=MONDAY, file=pdf(), actor=actor
    )
    moves.propose(acme, ground="investors", findings="", actor=actor)
    office_work.hold_review(actor=actor)
    add_membership_records(world)
    hooks.add_with_a_delivery()
    Vendor.objects.create(name="Invented News", user=User.objects.create(username="wire"))
    second = User.objects.get(username="operator2")
    approvals.ask(GRAVE_ACTS["exclude-member"], member("B"), {"reasons": "So."}, actor=second)
    prices = b"symbol,day,close\nACME,2026-01-05,9"
    steps.apply_file("price-history", "old.csv", prices, Answers(), actor=None)
    office_work.run()


def add_membership_records(world):
    firms = Firms(world)
    firms.add_person("A", "boss", "administrator")
    firms.signed()
    firms.act(firms.add_person("A", "barred", "broker"), "suspend")
    guarantees.lodge(
        member("A"), bank="B", number="1", amount=Decimal(1), expires_on=MONDAY, actor=None
    )
    statements.require(member("A"), "annual", date(2025, 12, 31))


def admitted(browsers, url):
    return {user for user, browser in browsers.items() if browser.get(url).status_code == 200}


def browsers_of(world):
    return {user: world.browser(user) if user else Client() for user in USERS}


def test_every_admin_page_admits_its_roles_only(busy, bare_admin, steady_logins):
    browsers, root = browsers_of(busy), busy.browser("admin")
    models = {
        f"{model._meta.app_label}/{model._meta.model_name}": model for model in admin.site._registry
    }
    assert set(models) == set(ADMIN_PAGES)
    for name, (viewers, adders) in ADMIN_PAGES.items():
        record = root.get(f"/admin/{name}/?q=").context["cl"].result_list[0]
        assert admitted(browsers, f"/admin/{name}/") == viewers, name
        # Each role has the list of approvals, and in it those of its own acts.
        readers = OVERSIGHT if name == "approvals/approvalrequest" else viewers
        assert admitted(browsers, f"/admin/{name}/{record.pk}/change/") == readers, name
        assert admitted(browsers, f"/admin/{name}/add/") == adders, name
        assert root.get(f"/admin/{name}/?q=x").status_code == 200
        assert root.get(f"/admin/{name}/{record.pk}/history/", follow=True).status_code == 200


@pytest.mark.parametrize("name", ["order", "trade", "journalrecord"])
def test_orders_trades_and_the_journal_are_read_only_even_for_an_administrator(busy, name):
    for path in ("add", "1/change", "1/delete"):
        assert (
            busy.browser("admin")
            .post(f"/admin/trading/{name}/{path}/", {"post": "yes"})
            .status_code
            == 403
        )


def test_market_control_is_the_operators_and_only_halts_are_shared(busy):
    browsers = browsers_of(busy)
    for name in set(ACTS) - {"special-pricing"}:
        expected = OVERSIGHT | {"listing"} if name == "status" else {"operator"}
        assert admitted(browsers, f"/admin/trading/intervention/acts/{name}/") == expected, name
    url = f"/admin/trading/traderequest/{TradeRequest.objects.get().pk}/reject/"
    assert admitted(browsers, url) <= {"operator"}
    assert admitted(browsers, "/admin/demo/next-day/") == set()


def test_every_api_route_admits_its_roles_only_and_only_brokers_write(busy, steady_logins):
    browsers = browsers_of(busy)
    assert {prefix for prefix, _view, _name in api.registry} == set(API_READERS)
    for name, readers in API_READERS.items():
        assert admitted(browsers, f"/api/v1/{name}/") == readers, name
    for user in set(USERS) - {"a"}:
        for name in ("orders", "withdrawals", "trade-requests", "orders/1/halt"):
            response = browsers[user].post(f"/api/v1/{name}/", {}, content_type="application/json")
            assert response.status_code == (403 if user else 401)


def test_portal_and_dashboard_pages(busy):
    browsers = browsers_of(busy)
    assert admitted(browsers, "/admin/") == admitted(browsers, "/admin/dashboard/") == STAFF
    assert (
        admitted(browsers, "/portal/")
        == admitted(browsers, "/portal/notices/")
        == set(USERS) - {None}
    )
    assert (
        admitted(browsers, "/portal/auctions/")
        == admitted(browsers, "/portal/auctions/1/")
        == {"a"}
    )
    assert admitted(browsers, "/portal/invoices/") == {"a", "issuer"}
    assert b"Latest trades" not in browsers["listing"].get("/admin/").content
    assert b"Your securities" in browsers["issuer"].get("/portal/issuer/").content


def test_a_session_cannot_place_an_order_without_its_csrf_token(world):
    browser = world.browser("a")
    browser.handler.enforce_csrf_checks = True
    assert browser.post("/api/v1/orders/", {}, content_type="application/json").status_code == 403


def test_staff_cannot_read_the_seed_of_the_random_opening(world):
    page = world.browser("admin").get("/admin/trading/journalrecord/1/change/").content.decode()
    seed = world.runner.market.state.seed
    assert seed in JournalRecord.objects.get(pk=1).command
    assert "StartMarket" in page
    assert seed not in page


def test_every_act_on_a_case_needs_its_permission(busy):
    for user in ("surveillance", "regulator", "a", "issuer"):
        browser = busy.browser(user)
        for model, page in admin.site._registry.items():
            is_its_work = model._meta.app_label == "surveillance" or model is RegulatorNotice
            if user == "surveillance" and is_its_work:
                continue
            for name in getattr(page, "acts", ()):
                record = model.objects.first()
                section = f"/admin/{model._meta.app_label}/{model._meta.model_name}"
                url = f"{section}/{record.pk}/act/{name}/"
                response = browser.post(url)
                assert response.status_code == 403 or "/admin/login/" in response.url, url


def test_an_issuers_pages_and_files_are_its_own(busy):
    browsers = {**browsers_of(busy), "rival": busy.browser(add_issuer("RIVAL"))}
    application = Application.objects.get()
    keys = {
        "application-document": application.documents.get(item="statute").pk,
        "disclosure-file": DisclosureVersion.objects.get().pk,
        "issuer-correct": Disclosure.objects.get().pk,
        "issuer-disclosure": Disclosure.objects.get().pk,
        "issuer-decision": application.decision_id,
        "reported-holders": FigureReport.objects.get().pk,
        "share-change-evidence": ShareChange.objects.get().pk,
    }
    others = {"segment": "list_b", "symbol": "ACME", "language": "local"}
    special = {
        "holder-template": set(browsers),
        "reported-holders": LISTING_READERS,
        "issuer-application-edit": set(),
    }
    for route in listing_urls.urlpatterns:
        names = route.pattern.regex.groupindex
        url = reverse(
            route.name,
            kwargs={
                name: others.get(name) or keys.get(route.name, application.pk) for name in names
            },
        )
        expected = {"issuer"} if {"pk", "symbol"} & set(names) else {"issuer", "rival"}
        expected |= LISTING_READERS if url.startswith("/files/") else set()
        assert admitted(browsers, url) == special.get(route.name, expected), url
    assert admitted(browsers, application.invoice.get_absolute_url()) == {
        "issuer",
        "listing",
        "settlement",
    }
    prospectus = application.documents.get(item="prospectus")
    assert admitted(browsers, reverse("application-document", args=[prospectus.pk])) == set(
        browsers
    )
    for name in ("listing-applications", "disclosures", "disclosure-duties", "corporate-actions"):
        assert browsers["issuer"].get(f"/api/v1/{name}/").json()["results"], name
        assert browsers["rival"].get(f"/api/v1/{name}/").json()["results"] == [], name
        assert browsers["listing"].post(f"/api/v1/{name}/", {}).status_code == 403


def test_the_journal_cannot_be_filtered_by_its_content(world):
    assert (
        world.browser("admin")
        .get("/admin/trading/journalrecord/?command__contains=seed")
        .status_code
        == 400
    )


def test_only_an_operator_stops_or_resumes_the_whole_market(world):
    world.act("technical-break", minutes=5)
    assert "Only an operator" in world.act("status", "surveillance", status="trading")
