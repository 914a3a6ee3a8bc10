import io
import re

import pytest
from allauth.mfa.models import Authenticator
from axes.models import AccessAttempt
from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.test import Client

from members.models import Broker
from office import jobs
from office.models import AuditEntry, Email, User
from tests.live.authenticator import app_code
from tests.live.world import form_errors

PASSWORD, NEW_PASSWORD = "an invented phrase", "another invented phrase"

# The library acts on the commit of an activation.
pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def people(world, monkeypatch):
    monkeypatch.setattr(jobs, "start_after_commit", lambda task, *arguments: task(*arguments))
    for user in User.objects.filter(username__in=["a", "listing"]):
        user.email = f"{user.username}@firm.example"
        user.set_password(PASSWORD)
        user.save()
    yield
    cache.clear()


def sign_in(username="a", password=PASSWORD, page="/accounts/login/"):
    client = Client()
    return client, client.post(page, {"username": username, "password": password})


def is_in(client):
    return client.get("/api/v1/notices/").status_code == 200


def set_up_app(client):
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    page = client.post("/accounts/2fa/totp/activate/", {"code": app_code(secret)}, follow=True)
    return secret, page.context["unused_codes"]


def show(client, code):
    return form_errors(client.post("/accounts/2fa/authenticate/", {"code": code}))


def on_broker(world, action, user="operator"):
    key = Broker.objects.get(user__username="a").pk
    return world.browser(user).post(f"/admin/members/broker/{key}/{action}/")


def follow_link(email, password=NEW_PASSWORD):
    """Whether the link still worked."""
    client = Client()
    page = client.get(re.search(r"http://\S+", email.body)[0], follow=True)
    if page.context["validlink"]:
        form = {"new_password1": password, "new_password2": password}
        assert form_errors(client.post(page.request["PATH_INFO"], form)) == ""
        assert not is_in(client)
    return page.context["validlink"]


def trail():
    return set(AuditEntry.objects.values_list("action", flat=True))


@pytest.mark.parametrize(("failures", "gets_in"), [(4, True), (5, False)])
def test_five_wrong_passwords_lock_a_login(failures, gets_in):
    for _ in range(failures):
        sign_in(password="wrong")
    client, response = sign_in()
    assert (is_in(client), "user.locked_out" in trail()) == (gets_in, not gets_in)
    assert gets_in or b"Wait 15 minutes" in response.content
    assert is_in(sign_in("listing")[0])


def test_a_lock_lasts_fifteen_minutes_and_spares_tokens(world):
    for _ in range(5):
        sign_in(" a ", "wrong", "/admin/login/")
    assert world.api("A", "get", "orders/").status_code == 200
    world.at("10:14:59")
    assert not is_in(sign_in()[0])
    world.at("10:15:01")
    assert is_in(sign_in()[0])


def test_staff_lift_a_lock(world):
    for _ in range(5):
        sign_in(password="wrong")
    assert on_broker(world, "unlock", "surveillance").status_code == 403
    assert not is_in(sign_in()[0])
    assert on_broker(world, "unlock").status_code == 302
    assert is_in(sign_in()[0])
    assert "user.unlocked" in trail()


def test_what_is_typed_is_not_kept():
    for name in ("typed-secret", "x" * 500, "a\0", "é"):
        assert sign_in(name, "typed-secret")[1].status_code == 200
    assert AccessAttempt.objects.exists()
    assert "typed-secret" not in str(
        [*AccessAttempt.objects.values(), *AuditEntry.objects.values()]
    )


def test_staff_reach_nothing_until_they_have_a_second_factor(settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    client, _response = sign_in("listing")
    for url in ("/admin/", "/api/v1/disclosures/", "/portal/", "/documents/1/"):
        assert client.get(url).url == "/accounts/2fa/totp/activate/"
    secret, codes = set_up_app(client)
    assert client.get("/admin/").status_code == 200
    stored = str(list(Authenticator.objects.values()))
    assert not any(each in stored for each in (secret, *codes))
    assert "user.second_factor_added" in trail()
    assert is_in(sign_in("a")[0])
    client.post("/accounts/2fa/totp/deactivate/")
    assert client.get("/admin/").url == "/accounts/2fa/totp/activate/"


@pytest.mark.parametrize("page", ["/accounts/login/", "/admin/login/"])
def test_a_password_alone_is_not_enough_and_a_code_works_once(world, page):
    secret, codes = set_up_app(sign_in("listing")[0])
    world.at("10:05")
    for code in (app_code(secret), codes[0]):
        first, second = (sign_in("listing", page=page)[0] for _ in range(2))
        assert not is_in(first)
        assert show(first, code) == ""
        assert "Incorrect code" in show(second, code)
        assert (is_in(first), is_in(second)) == (True, False)
    assert "user.second_factor_failed" in trail()


def test_five_wrong_codes_stop_further_tries_for_fifteen_minutes(world):
    secret, _codes = set_up_app(sign_in()[0])
    for _ in range(5):
        assert "Incorrect code" in show(sign_in()[0], "000000")
    world.at("10:14:59")
    assert "Too many" in show(sign_in()[0], app_code(secret))
    world.at("10:15:01")
    assert show(sign_in()[0], app_code(secret)) == ""


def test_setting_one_up_ends_the_sessions_that_never_showed_it():
    other, own = sign_in()[0], sign_in()[0]
    set_up_app(own)
    assert other.get("/accounts/2fa/recovery-codes/").url.startswith("/accounts/login/")
    assert (is_in(own), is_in(other)) == (True, False)


def test_the_recovery_codes_ask_for_the_password_again(world):
    client = sign_in()[0]
    set_up_app(client)
    world.at("10:30")
    page = client.get("/accounts/2fa/recovery-codes/", follow=True)
    assert "unused_codes" not in page.context
    url = page.redirect_chain[-1][0]
    assert len(client.post(url, {"password": PASSWORD}, follow=True).context["unused_codes"]) == 10


def test_staff_remove_a_lost_second_factor(world):
    client = sign_in()[0]
    set_up_app(client)
    password = on_broker(world, "remove_second_factor").context["secret"]
    assert not is_in(client)
    assert not is_in(sign_in()[0])
    assert is_in(sign_in(password=password)[0])


def test_the_command_recovers_a_login():
    set_up_app(sign_in("listing")[0])
    output = io.StringIO()
    call_command("recover", "listing", stdout=output)
    assert is_in(sign_in("listing", output.getvalue().split()[-1])[0])
    with pytest.raises(CommandError, match="no user"):
        call_command("recover", "nobody")


@pytest.mark.parametrize(("moment", "works"), [("09:59:59", True), ("10:00:01", False)])
def test_an_invitation_works_once_for_two_days(world, mailoutbox, moment, works):
    assert on_broker(world, "invite").status_code == 302
    [email] = mailoutbox
    assert (email.to, Email.objects.count()) == (["a@firm.example"], 0)
    world.at(moment, world.day.replace(day=10))
    assert follow_link(email) == works
    assert not follow_link(email)
    assert is_in(sign_in(password=NEW_PASSWORD)[0]) == works


def test_an_invitation_needs_an_address(world):
    User.objects.update(email="")
    assert "email address" in form_errors(on_broker(world, "invite"))


def test_a_forgotten_password_gives_nothing_away_and_keeps_the_second_factor(mailoutbox):
    set_up_app(sign_in()[0])
    for _ in range(5):
        sign_in(password="wrong")
    answers = [
        Client().post("/accounts/password/reset/", {"name": name})
        for name in ("A@Firm.example", "a", "nobody", "b")
    ]
    assert {(each.status_code, each.url) for each in answers} == {(302, "/accounts/login/")}
    [email] = mailoutbox
    assert follow_link(email)
    client, response = sign_in(password=NEW_PASSWORD)
    assert (response.url, is_in(client)) == ("/accounts/2fa/authenticate/", False)


def test_nobody_signs_up_and_the_admin_turns_members_away():
    client = sign_in()[0]
    assert {client.get(f"/accounts/{name}/").status_code for name in ("signup", "email")} == {404}
    assert client.get("/admin/", follow=True).status_code == 403
