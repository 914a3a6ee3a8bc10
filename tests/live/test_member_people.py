"""What a member's administrator manages: people, tokens and accounts."""

import pytest
from django.core import mail

from members.models import Account, Broker
from office import tasks
from office.admin.base import admin_url
from office.models import AuditEntry, Notice, User
from tests.live.desk import pdf
from tests.live.firms import Firms, member, person
from tests.live.world import refusal

PAPERS = ("authority", "employment", "undertaking", "broker_licence", "acceptance")


@pytest.fixture
def firms(firms):
    firms.add_person("A", "boss", "administrator")
    firms.add_person("B", "chief", "administrator")
    return firms


def apply(firms, administrator="boss", username="rookie", papers=PAPERS, **fields):
    given = {"name": "Rookie", "email": "rookie@firm.example", "role": "broker", "licence": "L-1"}
    given["identity_document"] = f"Passport of {username}"
    files = {f"document_{item}": pdf() for item in papers}
    url = "/portal/member/people/new-broker/"
    return firms.post(administrator, url, username=username, **{**given, **fields}, **files)


def new_token(firms, username, name, scope):
    url = f"/portal/member/people/{person(username).pk}/tokens/new/"
    response = firms.world.browser("boss").post(url, {"name": name, "is_read_only": scope})
    assert "no-store" in response["Cache-Control"]
    firms.world.tokens[name] = response.context["token"]


def test_a_broker_gets_in_only_when_the_exchange_admits_it(
    firms, monkeypatch, django_capture_on_commit_callbacks
):
    monkeypatch.setattr(
        tasks.send_password_link, "apply_async", lambda given, **_: tasks.send_password_link(*given)
    )
    with django_capture_on_commit_callbacks(execute=True):
        assert not apply(firms)
    assert mail.outbox[0].to == ["rookie@firm.example"]
    assert firms.world.browser("rookie").get("/portal/trade/").status_code == 403
    assert b"Brokers to admit" in firms.world.browser("operator").get("/admin/").content
    assert not firms.act(person("rookie"), "admit")
    assert firms.world.browser("rookie").get("/portal/trade/").status_code == 200
    assert Notice.objects.filter(audience="everyone", title__startswith="Rookie is admitted")


def test_an_application_that_lacks_a_paper_leaves_nothing_behind(firms):
    assert "required" in apply(firms, papers=PAPERS[1:])
    assert "not that of a plain PDF" in apply(
        firms, papers=PAPERS[1:], document_authority=pdf(content=b"text")
    )
    assert "type, series and number" in apply(firms, identity_document="-")
    assert not User.objects.filter(username="rookie").exists()


def test_a_broker_acts_for_one_member_until_it_leaves(firms):
    apply(firms)
    assert "one member only. (Art. 63)" in apply(firms, "chief", "twin", licence="l 1")
    assert not firms.post("boss", f"/portal/member/people/{person('rookie').pk}/remove/")
    assert not apply(firms, "chief", "twin")


def test_an_excluded_broker_never_returns(firms):
    apply(firms, identity_document="Passport X1")
    firms.act(person("rookie"), "admit")
    firms.act(person("rookie"), "exclude")
    errors = apply(firms, "chief", "twin", licence="L-2", identity_document="passport x1")
    assert "cannot apply again. (Art. 67(1), 67(2))" in errors


def test_a_rejected_broker_is_considered_again_if_the_appeal_is_upheld(firms):
    apply(firms)
    assert not firms.act(person("rookie"), "reject")
    assert not firms.appeal("boss", upheld=True)
    assert person("rookie").status == "applied"


def test_a_broker_with_an_expired_paper_is_not_admitted(firms):
    apply(firms, certificate_expires_on="2026-06-07")
    assert "Expired: certificate" in firms.act(person("rookie"), "admit")


def test_the_office_form_cannot_make_a_trader(firms):
    given = {"name": "N", "username": "clerk", "email": "clerk@firm.example"}
    url = "/portal/member/people/new-office/"
    assert "valid choice" in firms.post("boss", url, role="broker_dealer", **given)
    assert not firms.post("boss", url, role="back_office", **given)
    clerk = firms.world.browser("clerk")
    assert clerk.get("/portal/invoices/").status_code == 200
    assert clerk.get("/portal/member/people/").status_code == 403


def test_a_read_only_token_reads_and_a_revoked_one_does_nothing(firms):
    world = firms.world
    new_token(firms, "a", "Watcher", "read")
    new_token(firms, "a", "Robot", "trade")
    assert "boss issued it, as “Robot”" in world.notices("A")[0]["text"]
    order = world.order("Robot", "buy", 10, "10.00")
    assert world.results("Watcher", "orders/")[0]["id"] == order["id"]
    assert refusal(world.send("Watcher", "buy", 10, "10.00"))[:2] == (403, "read_only_token")
    assert world.api("Watcher", "delete", f"orders/{order['id']}/").status_code == 403

    page = f"/portal/member/people/{person('a').pk}/"
    listed = {
        str(getattr(each, "terms", "")): each.token_key
        for each in world.browser("boss").get(page).context["tokens"]
    }
    theirs = f"/portal/member/people/{person('chief').pk}/tokens/revoke/"
    world.browser("chief").post(theirs, {"key": listed["Watcher"]})
    assert not firms.post("boss", f"{page}tokens/revoke/", key=listed["Robot"])
    assert world.api("Robot", "get", "orders/").status_code == 401
    assert world.api("Watcher", "get", "orders/").status_code == 200
    assert AuditEntry.objects.get(action="user.token_revoked").details == {"name": "Robot"}


def test_taking_access_away_ends_tokens_and_sessions_but_not_ones_own(firms):
    session = firms.world.browser("a")
    assert not firms.post("boss", f"/portal/member/people/{person('a').pk}/")
    assert session.get("/portal/trade/").status_code == 403
    assert firms.world.api("A", "get", "orders/").status_code == 401
    own = f"/portal/member/people/{person('boss').pk}/"
    assert "your own access" in firms.post("boss", own)
    assert "your own access" in firms.post("boss", f"{own}remove/")


def test_the_api_shows_a_firm_itself_and_lets_only_its_administrator_change_people(firms):
    api, results = firms.world.api, firms.world.results
    assert [each["code"] for each in results("A", "members/")] == ["A"]
    assert [each["code"] for each in results("A", "brokers/")] == ["A1", "BOSS"]
    renewal = {"authority_expires_on": "2030-01-01"}
    assert api("A", "patch", "brokers/A1/", renewal).status_code == 403
    assert api("chief", "patch", "brokers/A1/", renewal).status_code == 404
    for foreign in ({"licence_expires_on": "2030-01-01"}, {"largest_quantity": 5}):
        assert api("boss", "patch", "brokers/A1/", foreign).status_code == 400
    assert api("boss", "patch", "brokers/A1/", renewal).json().items() >= renewal.items()
    assert Broker.objects.get(code="A1").is_active


def test_a_member_opens_and_closes_its_clients_accounts(firms):
    world, new = firms.world, {"number": "007", "type": "custody", "holder": "<b>Bond</b>"}
    assert "Art. 83(1)" in world.api("A", "post", "accounts/", new).json()["message"]
    new["agreement"] = "7/2026"
    opened = world.api("A", "post", "accounts/", new).json()
    assert "with this number" in firms.post("a", "/portal/member/accounts/new/", **new)
    assert (
        world.api("A", "post", "accounts/", {**new, "number": "8", "type": "dealer"}).status_code
        == 400
    )
    assert world.order("A", "buy", 1, "10.00", account="007")["account"] == "007"
    listed = world.browser("a").get("/portal/member/accounts/?q=bond").content
    assert b"&lt;b&gt;Bond" in listed
    assert b">C1<" not in listed

    url = f"accounts/{opened['id']}/"
    assert world.api("B", "patch", url, {"is_open": False}).status_code == 404
    assert not firms.post("a", f"/portal/member/{url}", holder="Bond")
    assert refusal(world.send("A", "buy", 1, "10.00", account="007"))[1] == "unknown_account"
    own = Account.objects.get(member=member("A"), number="")
    assert world.api("A", "patch", f"accounts/{own.pk}/", {"is_open": False}).status_code == 422


def test_the_deposits_page_shows_balances_and_withdraws_once(found):
    firms = Firms(found("georgia"))
    firms.world.deposit("A", "GEL", 1000, account="C1")
    firms.world.deposit("B", "GEL", 777)
    browser = firms.world.browser("a")
    ref = browser.get("/portal/deposits/").context["form"]["ref"].value()
    withdrawal = {"ref": ref, "account": "C1", "asset": "GEL"}
    assert firms.post("a", "/portal/deposits/", amount="1000.01", **withdrawal)
    for _twice in range(2):
        assert not firms.post("a", "/portal/deposits/", amount="400", **withdrawal)
    page = browser.get("/portal/deposits/")
    assert page.context["balances"] == [{"key": "GEL", "free": "600.00", "blocked": "0.00"}]
    assert {each.member_id for each in page.context["page"]} == {"A"}


def test_a_measure_follows_the_person_to_another_member(firms, two_people):
    apply(firms)
    firms.act(person("rookie"), "admit")
    firms.act(person("rookie"), "suspend", ends_on="2026-06-09")
    firms.post("boss", f"/portal/member/people/{person('rookie').pk}/remove/")
    assert "is suspended from trading. (Art. 67(3))" in apply(firms, "chief", "twin")
    firms.on(1)
    assert not apply(firms, "chief", "twin")
    firms.act(person("twin"), "admit")
    assert not firms.act(person("rookie"), "exclude")
    assert person("twin").status == "excluded"
    assert two_people() == {"suspend-broker", "exclude-broker"}


def test_the_people_of_an_ended_member_may_join_another_and_stay_there(firms):
    apply(firms)
    firms.act(member("A"), "terminate")
    assert not apply(firms, "chief", "twin")
    assert not firms.appeal("boss", upheld=True)
    assert [person(name).status for name in ("a", "rookie", "twin")] == [
        "admitted",
        "left",
        "applied",
    ]


def test_identity_documents_stay_out_of_the_audit_trail(firms):
    apply(firms)
    assert "Passport" not in str(AuditEntry.objects.filter(action="broker.added").first().details)


def test_the_registers_forms_refuse_a_blank_role_and_keep_an_omitted_one(firms):
    url, fields = admin_url(person("boss")), {"name": "Boss", "is_active": "on"}
    assert "required" in firms.post("operator", url, role="", **fields)
    assert not firms.post("operator", url, **fields)
    assert person("boss").role == "administrator"
