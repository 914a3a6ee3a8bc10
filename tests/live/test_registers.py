import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db.models import Sum
from django.test import Client
from django.utils.html import strip_tags

from listings.models import Issuer, IssuerContact, Security
from members.models import Account, Broker, Member
from office.models import AuditEntry, CalendarDay, User
from tests.live.world import form_errors, refusal

SHARE = {
    "symbol": "NEW",
    "name": "New share",
    "kind": "share",
    "isin": "XSTEST999990",
    "currency": "EUR",
    "market": "listed",
    "starting_price": "5",
    "has_price_limit": "on",
    "repayment": "bullet",
    "instalments": 1,
}


def save_security(world, url="add", **fields):
    form = {**SHARE, "issuer": Issuer.objects.get().pk, **fields}
    return form_errors(world.browser("listing").post(f"/admin/listings/security/{url}/", form))


def test_a_security_added_in_the_admin_trades_in_its_own_currency(world):
    assert save_security(world, weekdays=["monday"]) == ""
    world.trade(10, "5.00", symbol="NEW")
    assert world.results("A", "trades/")[0]["currency"] == "EUR"
    entry = AuditEntry.objects.filter(action="security.added").first()
    assert (entry.actor.username, entry.details["changes"]["symbol"]) == ("listing", [None, "NEW"])
    world.at("10:00", date(2026, 6, 9))
    assert world.quote("NEW")["phase"] == "closed"


def test_a_securitys_segment_and_weekdays_are_shown_by_name(world):
    assert save_security(world, segment="list_c", weekdays=["monday", "friday"]) == ""
    url = f"/admin/listings/security/{Security.objects.get(symbol='NEW').pk}/change/"
    reader = world.browser("settlement")
    pages = (world.browser("listing").get(url), reader.get("/admin/listings/security/"))
    for page in (*pages, reader.get(url)):
        text = strip_tags(page.content.decode())
        assert "Entry Market, List C" in text
        assert not re.search(r"(?<!=)list_c", text)
    assert "Monday, Friday" in text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"isin": "XSTEST999991"}, "not a valid ISIN"),
        ({"isin": ""}, "needs an ISIN"),
        ({"symbol": "BAM"}, "currency in use"),
        ({"symbol": "a b"}, "capital letters"),
        ({"currency": "eu"}, "three capitals"),
        ({"kind": "currency", "symbol": "USD"}, "Art. 79"),
        ({"kind": "bond"}, "A bond needs this"),
        (
            {"kind": "bond", "nominal": 100, "maturity": "2030-01-01", "coupons_per_year": 5},
            "1, 2, 3, 4, 6 or 12",
        ),
        ({"coupon_rate": "5"}, "Only a bond"),
        ({"tick": "0"}, "above zero"),
        ({"tick": "0.0000001"}, "decimal places"),
        ({"starting_price": "1e20"}, "usable size"),
        ({"method": "haggling"}, "no method"),
    ],
)
def test_a_bad_security_is_refused_with_its_cause(world, fields, cause):
    assert cause in save_security(world, **fields)
    assert Security.objects.count() == 1


def test_an_isin_belongs_to_one_security(world):
    assert "Another security" in save_security(world, isin=Security.objects.get().isin)


def test_new_terms_of_a_traded_security_apply_from_the_next_day(world):
    world.trade()
    url = f"{Security.objects.get().pk}/change"
    assert save_security(world, url, starting_price="10", tick="0.05", price_limit="90") == ""
    world.order("A", "buy", 10, "9.99")
    world.at("10:00", date(2026, 6, 9))
    assert (world.quote()["tick"], world.quote()["static_limit"]) == ("0.05", ["8.00", "12.00"])
    save_security(world, url, starting_price="20")
    assert Security.objects.get().starting_price == 10


def test_an_operator_adds_a_member_whose_broker_signs_in_and_trades(world):
    browser = world.browser("operator")
    member = {"code": "D", "name": "Fourth Firm", "admitted_on": "2026-06-08", "is_active": "on"}
    assert form_errors(browser.post("/admin/members/member/add/", member)) == ""
    assert Account.objects.get(member="D").type == "dealer"
    broker = {"member": "D", "code": "D1", "name": "Dee", "is_active": "on", "username": "A"}
    assert "taken" in form_errors(browser.post("/admin/members/broker/add/", broker))
    password = browser.post("/admin/members/broker/add/", {**broker, "username": "dee"}).context[
        "secret"
    ]
    assert (
        Client().post("/accounts/login/", {"username": "dee", "password": password}).status_code
        == 302
    )

    url = f"/admin/members/broker/{Broker.objects.get(code='D1').pk}"
    assert "secret" not in browser.get(f"{url}/issue_token/").context
    world.tokens["D"] = browser.post(f"{url}/issue_token/").context["secret"]
    assert world.order("D", "buy", 10, "10.00")["member"] == "D"
    browser.post(f"{url}/revoke_tokens/")
    assert world.send("D", "buy", 10, "10.00").status_code == 401
    assert browser.post(f"{url}/reset_password/").context["secret"] != password
    assert (
        Client().post("/accounts/login/", {"username": "dee", "password": password}).status_code
        == 200
    )
    trail = str(list(AuditEntry.objects.values()))
    assert not any(secret in trail for secret in (password, world.tokens["D"], "pbkdf2"))
    assert all(
        action in trail
        for action in ("user.signed_in", "user.sign_in_failed", "user.tokens_revoked")
    )


@pytest.mark.parametrize(("preset", "offered"), [("banja-luka", True), ("georgia", False)])
def test_account_types_are_the_rulebooks(found, preset, offered):
    browser = found(preset).browser("operator")
    for number, kind in enumerate(["joint", "portfolio", "custody"]):
        form = {
            "member": "A",
            "number": f"00{number}",
            "type": kind,
            "holder": "Someone",
            "is_open": "on",
        }
        assert (form_errors(browser.post("/admin/members/account/add/", form)) == "") == offered


def test_a_holiday_closes_the_market_and_moves_settlement(world):
    browser = world.browser("operator")
    browser.post("/admin/office/calendarday/add/", {"day": "2026-06-08", "name": "Too late"})
    browser.post("/admin/office/calendarday/add/", {"day": "2026-06-10", "name": "Day of mourning"})
    assert [notice["title"] for notice in world.notices("A")] == [
        "There is no trading on 2026-06-10"
    ]
    world.at("10:00", date(2026, 6, 9))
    world.trade()
    assert world.results("A", "trades/")[0]["settlement_date"] == "2026-06-12"
    world.at("10:00", date(2026, 6, 10))
    assert refusal(world.send("A", "buy", 10, "10.00")) == (422, "market_closed", "Art. 73")
    past = CalendarDay.objects.get(day="2026-06-10")
    assert (
        world.browser("operator")
        .post(f"/admin/office/calendarday/{past.pk}/delete/", {"post": "yes"})
        .status_code
        == 403
    )


def test_a_years_holidays_are_added_once_and_can_be_removed(world):
    browser = world.browser("operator")
    for _ in range(2):
        browser.post("/admin/office/calendarday/add_public_holidays/", {"year": 2030})
    day = CalendarDay.objects.get(day="2030-05-01")
    browser.post(f"/admin/office/calendarday/{day.pk}/delete/", {"post": "yes"})
    world.runner.drain()
    holidays = world.runner.market.state.holidays
    assert (date(2030, 1, 1) in holidays, date(2030, 5, 1) in holidays) == (True, False)


def test_only_an_administrator_gives_roles(world):
    form = {"username": "newcomer", "roles": ["settlement"], "is_active": "on"}
    assert world.browser("operator").post("/admin/office/user/add/", form).status_code == 403
    assert world.browser("admin").post("/admin/office/user/add/", form).context["secret"]
    assert User.objects.get(username="newcomer").has_perm("trading.add_transfer")
    assert AuditEntry.objects.filter(action="user.roles_changed").first().details["after"] == [
        "settlement"
    ]


def test_amounts_are_stored_and_summed_exactly(world):
    for code, amount in zip("ABC", ["900719925474.0993", "0.1", "0.2"], strict=True):
        Member.objects.filter(code=code).update(largest_value=Decimal(amount))
    assert Member.objects.aggregate(total=Sum("largest_value"))["total"] == Decimal(
        "900719925474.3993"
    )
    with pytest.raises(TypeError):
        Member.objects.filter(largest_value=0.1)


def test_the_migrations_are_complete(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


def test_staff_correct_a_contacts_email(world):
    url = f"/admin/listings/issuercontact/{IssuerContact.objects.get().pk}/change/"
    form = {"name": "Contact", "is_active": "on", "email": "new@issuer.example"}
    assert form_errors(world.browser("listing").post(url, form)) == ""
    assert User.objects.get(username="issuer").email == "new@issuer.example"
