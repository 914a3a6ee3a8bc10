"""Every route, tried by every role with every method. A new one fails until it has a rule here.

Apart from staff, the roles are outsiders: none of them owns the record that is asked for.
"""

import pytest
from django.apps import apps
from django.contrib import admin
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize
from knox.models import AuthToken

from listings.models import (
    Application,
    CorporateAction,
    Disclosure,
    FigureReport,
    SegmentMove,
    ShareChange,
)
from members.models import Account, MemberApplication, Paper, Statement
from office.approvals.models import ApprovalRequest
from office.models import CalendarDay, Decision, Document, Notice, RegulatorNotice, Sanction
from office.webhooks.models import Delivery, Endpoint
from settlement.models import Certificate, Fail, LiquidityAgreement
from surveillance.models import Alert, Case, Dispute, Filing, InformationRequest, Proceeding
from tests.live.desk import add_issuer
from tests.live.firms import Firms, person
from tests.live.route_rules import ADMIN_RULES, OWNED, ROLES, RULES, VISITOR
from tests.live.test_access import ADMIN_PAGES, STAFF, busy  # noqa: F401 (a fixture)
from trading.models import LoanResolution, Offer, TradeRequest

pytestmark = pytest.mark.usefixtures("steady_logins")

OWNERS = ("a", "boss", "barred", "newcomer", "b", "issuer", "listing")
FIRST_RECORDS = {
    "audit-entry": "office.AuditEntry",
    "guarantee": "members.Guarantee",
    "disclosure-duty": "listings.Duty",
    "figure-report": "listings.FigureReport",
    "market-control": "trading.Intervention",
    "price-list-version": "settlement.PriceList",
    "instruction": "settlement.Instruction",
    "ledger-entry": "settlement.LedgerEntry",
    "dispatch": "settlement.Dispatch",
    "depository-file": "settlement.DepositoryFile",
    "reconciliation-line": "settlement.Comparison",
}
METHODS = ("get", "post", "patch", "put", "delete")


def routes(patterns=None, prefix="", namespace=""):
    """Each as its name, its address with blanks, and the methods that its view tells apart."""
    for each in patterns or get_resolver().url_patterns:
        regex = prefix + each.pattern.regex.pattern.lstrip("^")
        if isinstance(each, URLResolver):
            inner = f"{each.namespace}:" if each.namespace else namespace
            yield from routes(each.url_patterns, regex, inner)
        else:
            offered = getattr(each.callback, "actions", ("get", "post"))
            methods = [method for method in METHODS if method in offered]
            yield f"{namespace}{each.name}", "/" + normalize(regex)[0][0], methods


class Browsers(dict):
    def __init__(self, world):
        self.world = world

    def __missing__(self, user):
        self[user] = Client() if user is VISITOR else self.world.browser(user)
        return self[user]

    def gets_in(self, user, url, methods):
        browser = self[user]
        for method in methods:
            cookies = dict(browser.cookies.items())
            with transaction.atomic():
                response = getattr(browser, method)(url)
                transaction.set_rollback(True)
            browser.cookies = type(browser.cookies)(
                {key: each.value for key, each in cookies.items()}
            )
            is_sent_away = "/login/" in response.get("Location", "")
            if response.status_code not in (401, 403, 404, 405) and not is_sent_away:
                assert response.status_code < 500, url
                return True
        return False


def add_outsiders(world):
    firms = Firms(world)
    add_issuer("RIVAL")
    firms.add_person("C", "c-admin", "administrator")
    firms.add_person("C", "c-client", "sponsored_client", "C1")
    firms.invite("applicant")
    return Browsers(world)


def arguments(world):
    """By a word of the route's name, the first that fits."""
    application, disclosure = Application.objects.get(), Disclosure.objects.get()
    records = {
        "api:approval": ApprovalRequest.objects.get(),
        "segment-move": SegmentMove.objects.filter(status="proposed").first(),
        "webhook-delivery": Delivery.objects.first(),
        "webhook": Endpoint.objects.get(),
        "api:membership-application": MemberApplication.objects.get(user__username="newcomer"),
        "file-membership-contract": MemberApplication.objects.get(user__username="newcomer"),
        "api:file-filing": Filing.objects.exclude(upload=None).get(),
        "api:file-repo-agreement": LoanResolution.objects.get(),
        "api:file-listing-agreement": application,
        "api:regulator-notice": RegulatorNotice.objects.filter(is_confidential=False).first(),
        "api:statement": Statement.objects.get(),
        "api:queued-version": disclosure.versions.get(),
        **{
            f"api:{word}": apps.get_model(label).objects.earliest("pk")
            for word, label in FIRST_RECORDS.items()
        },
        "repo-offer": Offer.objects.get(kind="repo"),
        "repo-agreement-copy": LoanResolution.objects.get(),
        "alert": Alert.objects.first(),
        "certificate": Certificate.objects.filter(audience="member:A").first(),
        "liquidity": LiquidityAgreement.objects.get(),
        "api:sanction": Sanction.objects.public().first(),
        "case-file": Filing.objects.exclude(upload=None).get(),
        "api:case": Case.objects.get(),
        "inquiry": InformationRequest.objects.get(),
        "proceeding": Proceeding.objects.get(),
        "dispute": Dispute.objects.get(),
        "member-person": person("a"),
        "member-paper": Paper.objects.first(),
        "member-contract": MemberApplication.objects.get(user__username="newcomer"),
        "member-decision": Decision.objects.get(audience="broker:BARRED"),
        "member-statement": Statement.objects.get(),
        "account": Account.objects.get(member="A", number="C1"),
        "public-notice": Notice.objects.filter(audience="everyone").first(),
        "notice": Notice.objects.filter(audience="issuer:ISS").first(),
        "application-document ": application.documents.get(item="statute"),
        "application": application,
        "decision": application.decision,
        "invoice": application.invoice,
        "document": Document.objects.filter(audience="member:A").first(),
        "disclosure-file": disclosure.versions.get(),
        "disclosure": disclosure,
        "issuer-correct": disclosure,
        "corporate-action": CorporateAction.objects.get(),
        "reported-holders": FigureReport.objects.get(),
        "share-change": ShareChange.objects.get(),
        "settlement-fail": Fail.objects.get(),
        "request": TradeRequest.objects.get(),
    }
    return {
        "api:member-detail": {"code": "A"},
        "api:member-guarantees": {"code": "A"},
        "api:broker-": {"code": "A1", "key": AuthToken.objects.get(user__username="a").token_key},
        "api:calendar-day": {"day": CalendarDay.objects.latest("day").day},
        "fix-": {"code": "A1"},
        "portal-report-new": {"kind": "block"},
        "portal-sale-new": {"kind": "buy_back"},
        "sale": {},
        "auction": {},
        "index": {"code": "IDX"},
        "statistics": {"period": "2026", "table": "totals"},
        **{word: {"pk": record.pk} for word, record in records.items()},
    }


class Arguments(dict):
    def __missing__(self, _name):
        return 1


def stated(rules):
    return {name: set(users) for users, names in rules for name in names.split()}


def test_each_role_reaches_only_what_a_rule_gives_it(busy):  # noqa: F811
    browsers, by_word = add_outsiders(busy), arguments(busy)
    usual = {"symbol": "ACME", "code": "ISS", "day": busy.day, "segment": "list_b"}
    found, unreached, owned = {}, set(), stated(OWNED)
    for name, template, methods in routes():
        if template.startswith("/admin/"):
            continue
        special = next((each for word, each in by_word.items() if word in f"{name} "), {})
        url = template % Arguments(usual | special, language="local") + "?symbol=ACME"
        admitted = {user for user in ROLES if browsers.gets_in(user, url, methods)}
        found.setdefault(name, set()).update(admitted)
        if name in owned and not any(browsers.gets_in(user, url, methods) for user in OWNERS):
            unreached.add(name)
    assert all(users <= STAFF for users in owned.values())
    assert differences(found, stated(RULES) | owned) == {}
    assert unreached == set()


def test_outsiders_reach_no_admin_page_and_staff_only_those_of_their_records(busy, bare_admin):  # noqa: F811
    browsers = add_outsiders(busy)
    records = {
        f"/admin/{model._meta.app_label}/{model._meta.model_name}/": model._default_manager.first()
        for model in admin.site._registry
    }
    pages = [(name, template) for name, template, _methods in routes() if template[:7] == "/admin/"]
    assert len(pages) > 100
    found = {}
    for name, template in pages:
        section = "/".join(template.split("/")[:4]) + "/"
        url = template % Arguments(object_id=getattr(records.get(section), "pk", 1))
        if template in ("/admin/login/", "/admin/logout/", "/admin/password_change/"):
            continue
        for user in set(ROLES) - STAFF:
            assert browsers[user].post(url).url.startswith("/admin/login/"), url
        if section not in records:
            found[name] = {user for user in STAFF if browsers.gets_in(user, url, METHODS[:2])}
        elif not name.endswith(("None", "_history")):  # which only redirect
            viewers, _adders = ADMIN_PAGES[section[7:-1]]
            allowed = viewers | stated(ADMIN_RULES).get(name, set())
            assert not any(browsers.gets_in(user, url, METHODS[:2]) for user in STAFF - allowed), (
                url
            )
    rules = stated(ADMIN_RULES)
    assert differences(found, {name: rules.get(name) for name in found}) == {}


def differences(found, expected):
    return {
        name: sorted(map(str, found.get(name, ["no such route"])))
        for name in {*found, *expected}
        if found.get(name) != expected.get(name)
    }
