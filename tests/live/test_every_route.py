"""Every route, tried by outsiders with every method. A new one fails until it has a rule here.

The outsiders are a visitor, and a member and an issuer that own none of the records asked for.
`test_access.py` has the staff's roles.
"""

from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

from listings.models import Application, CorporateAction, Disclosure, FigureReport, ShareChange
from office.models import Document, Notice
from tests.live.desk import add_issuer
from tests.live.test_access import busy  # noqa: F401 (a fixture)
from trading.models import TradeRequest

VISITOR, MEMBER, ISSUER = None, "c", "rival"
OUTSIDERS = (VISITOR, MEMBER, ISSUER)
OWNERS = ("a", "b", "issuer", "listing")

# Who gets past the door, by the route's name.
RULES = {
    OUTSIDERS: """
        public-home public-security public-issuers public-issuer public-members public-disclosures
        public-notices public-notice public-sanctions public-corporate-actions public-price-lists
        public-price-list public-calendar public-search public-feed holder-template schema api-docs
        login account_login account_reset_password password-set""",
    (MEMBER, ISSUER): """
        home password-change account_reauthenticate mfa_index mfa_activate_totp mfa_reauthenticate
        mfa_authenticate mfa_generate_recovery_codes
        portal portal-notices portal-invoices
        api:issuer-list api:issuer-detail api:disclosure-list api:corporate-action-list
        api:document-list api:invoice-list api:notice-list""",
    (MEMBER,): """
        portal-trade portal-trade-state portal-trade-chart portal-upload portal-trades
        portal-auctions portal-auction
        api:security-list api:security-detail api:security-trades api:order-list
        api:order-cancel-all api:trade-list api:trade-request-list api:balance-list
        api:withdrawal-list""",
    (ISSUER,): """
        issuer-home issuer-calendar issuer-share-change issuer-action issuer-segments issuer-apply
        issuer-disclosures issuer-disclose api:listing-application-list api:disclosure-duty-list""",
}
# No outsider gets in, and the record's owner does.
OWNED = """
    document-download invoice-download portal-trade-cancel portal-trade-move portal-request-agree
    portal-request-decline issuer-decision issuer-application
    issuer-disclosure issuer-correct disclosure-file application-document application-holders
    application-agreement reported-holders share-change-evidence
    api:order-detail api:order-halt api:order-release api:trade-detail api:trade-request-detail
    api:trade-request-agree api:trade-request-decline api:listing-application-detail
    api:listing-application-documents api:listing-application-holders api:listing-application-sign
    api:listing-application-submit api:listing-application-withdraw api:disclosure-detail
    api:disclosure-file api:disclosure-versions api:corporate-action-detail api:document-detail
    api:document-content api:invoice-detail api:invoice-pdf api:notice-detail"""
# Nothing to get here: no published disclosure, no second factor, no draft application.
SHUT = """
    public-disclosure logout account_logout mfa_deactivate_totp mfa_view_recovery_codes
    mfa_download_recovery_codes issuer-application-edit"""


def routes(patterns, prefix="", namespace=""):
    for each in patterns:
        regex = prefix + each.pattern.regex.pattern.lstrip("^")
        if isinstance(each, URLResolver):
            inner = f"{each.namespace}:" if each.namespace else namespace
            yield from routes(each.url_patterns, regex, inner)
        else:
            yield f"{namespace}{each.name}", "/" + normalize(regex)[0][0]


def gets_in(world, user, url, methods=("get", "post", "patch", "put", "delete")):
    for method in methods:
        with transaction.atomic():
            response = getattr(world.browser(user) if user else Client(), method)(url)
            transaction.set_rollback(True)
        is_sent_away = "/login/" in response.get("Location", "")
        if response.status_code not in (401, 403, 404, 405) and not is_sent_away:
            assert response.status_code < 500, url
            return True
    return False


def records():
    """By a word of the route's name, the first that fits."""
    application = Application.objects.get()
    return {
        "public-notice": Notice.objects.filter(audience="everyone").first(),
        "notice": Notice.objects.filter(audience="issuer:ISS").first(),
        "application-document ": application.documents.get(item="statute"),
        "application": application,
        "decision": application.decision,
        "invoice": application.invoice,
        "document": Document.objects.filter(audience="member:A").first(),
        "disclosure-file": Disclosure.objects.get(),
        "disclosure": Disclosure.objects.get(),
        "issuer-correct": Disclosure.objects.get(),
        "corporate-action": CorporateAction.objects.get(),
        "reported-holders": FigureReport.objects.get(),
        "share-change": ShareChange.objects.get(),
        "request": TradeRequest.objects.get(),
    }


class Arguments(dict):
    def __missing__(self, _name):
        return 1


def test_outsiders_reach_only_what_a_rule_gives_them(busy):  # noqa: F811
    add_issuer("RIVAL")
    expected = {name: set(users) for users, names in RULES.items() for name in names.split()}
    expected |= {name: set() for name in f"{OWNED} {SHUT}".split()}
    by_word, found, unreached = records(), {}, set()
    for name, template in routes(get_resolver().url_patterns):
        if template.startswith("/admin/"):
            continue
        key = next((each.pk for word, each in by_word.items() if word in f"{name} "), 1)
        if name == "disclosure-file":
            key = Disclosure.objects.get().versions.get().pk
        url = template % Arguments(
            pk=key, symbol="ACME", code="ISS", day=busy.day, segment="list_b", language="local"
        )
        url += "?symbol=ACME"
        found.setdefault(name, set()).update(user for user in OUTSIDERS if gets_in(busy, user, url))
        if name in OWNED.split() and not any(gets_in(busy, user, url) for user in OWNERS):
            unreached.add(name)
    assert found == expected
    assert unreached == set()


def test_outsiders_reach_no_page_of_the_admin(busy):  # noqa: F811
    add_issuer("RIVAL")
    urls = {template % Arguments() for _name, template in routes(get_resolver().url_patterns)}
    pages = {url for url in urls if url.startswith("/admin/")}
    assert len(pages) > 100
    browsers = [Client(), busy.browser(MEMBER), busy.browser(ISSUER)]
    for url in pages - {"/admin/login/", "/admin/logout/", "/admin/password_change/"}:
        for browser in browsers:
            assert browser.post(url).url.startswith("/admin/login/"), url
