"""Who may log on by FIX, for how long, and who manages a session."""

import pytest
from allauth.mfa.models import Authenticator
from django.core.management.base import CommandError

from exchange_site.demo import fix as demo
from members.models import Broker, Member
from office.models import AuditEntry, User
from office.services import users
from tests.live.fixing import Terminal, logged_on
from tests.live.world import form_errors
from trading.fix.models import FixMessage, FixSession
from trading.fix.server import listening
from trading.models import Order

PASSWORD = "a long pass phrase"


@pytest.fixture
def user(world):
    found = User.objects.get(username="a")
    found.set_password(PASSWORD)
    found.save()
    return found


def attempt(world, **fields):
    """The text of the Logout, or nothing for a Logon."""
    terminal = Terminal(world, "A").connect()
    answer = terminal.log_on(reset=True, fields={int(k[1:]): v for k, v in fields.items()})
    terminal.close()
    return answer.get(58, "")


def add_second_factor(user):
    Authenticator.objects.create(user=user, type="totp", data={})


def test_a_logon_needs_the_right_names_and_secret(world, user, caplog):
    staff = users.issue_token(User.objects.get(username="operator"), actor=None)
    for fields, words in [
        ({"t554": "wrong"}, "is wrong"),
        ({"t554": None}, "is wrong"),
        ({"t553": "a\x00", "t554": PASSWORD}, "is wrong"),
        ({"t554": world.tokens["B"]}, "is wrong"),
        ({"t553": "b", "t554": world.tokens["B"]}, "Your SenderCompID(49) is B1"),
        ({"t553": "operator", "t554": staff}, "no access"),
        ({"t56": "ELSEWHERE"}, "must be EXCHANGE"),
        ({"t108": 0}, "HeartBtInt"),
        ({"t98": 1}, "EncryptMethod"),
    ]:
        assert words in attempt(world, **fields)
    assert not FixSession.objects.exists()
    assert attempt(world) == attempt(world, t554=PASSWORD) == ""
    kept = " ".join([*FixMessage.objects.values_list("content", flat=True), caplog.text])
    assert "554=***" in kept
    assert PASSWORD not in kept
    assert world.tokens["A"] not in kept
    assert AuditEntry.objects.filter(action="fixsession.logged_on", actor=user).count() == 2


def test_a_stranger_is_only_disconnected(world):
    silent, hasty, midway = (Terminal(world, "A").connect() for _each in range(3))
    hasty.buy("o1")
    midway.next_out, midway.password = 7, "wrong"
    assert midway.log_on() is None  # a Logout would cost it one of the session's numbers
    assert hasty.everything() == silent.everything(seconds=10) == []
    assert all(each.socket.link.is_over for each in (silent, hasty, midway))
    assert not Order.objects.exists()


def test_lock_out_and_a_second_factor_stop_passwords_but_not_tokens(world, user):
    for secret in ["0" * 64] * 5 + ["wrong"] * 4:
        assert attempt(world, t554=secret)
    assert attempt(world, t554=PASSWORD) == ""
    for _try in range(5):
        attempt(world, t554="wrong")
    assert attempt(world, t554=PASSWORD)
    assert AuditEntry.objects.filter(action="user.locked_out").exists()
    assert attempt(world) == ""

    world.at("10:16")
    assert attempt(world, t554=PASSWORD) == ""
    add_second_factor(user)
    assert "second factor" in attempt(world, t554=PASSWORD)
    assert attempt(world) == ""


@pytest.mark.parametrize(
    ("password", "end"),
    [
        (None, lambda user: users.revoke_tokens(user, actor=None)),
        (None, lambda user: User.objects.filter(pk=user.pk).update(is_active=False)),
        (None, lambda _user: Broker.objects.update(is_active=False)),
        (None, lambda _user: Member.objects.update(status="suspended")),
        (PASSWORD, lambda user: users.reset_password(user, actor=None)),
        (PASSWORD, add_second_factor),
    ],
)
def test_a_session_ends_with_its_right(world, user, password, end):
    fields = {554: password or world.tokens["A"]}
    fix = logged_on(world, fields=fields)
    fix.rest("o1")
    end(user)
    fix.buy("o2")
    assert fix.shown(35, seconds=0.01) == [("5",)]
    assert Order.objects.count() == 1
    assert attempt(world, t554=fields[554])


def test_a_read_only_token_reads(world, user):
    order = world.order("A", "buy", 1, "10.00")
    token = users.issue_token(user, actor=None, is_read_only=True)
    fix = logged_on(world, fields={554: token})
    fix.buy("o1")
    fix.cancel("c1", order["ref"])
    fix.send("q", {11: "q", 530: 7})
    assert {text.partition(":")[0] for (text,) in fix.shown(58)} == {"read_only_token"}
    assert fix.ask("H", {11: order["ref"]})[39] == "0"


def test_the_portal_and_api_manage_own_sessions(world, firms, fix):
    firms.add_person("A", "boss", "administrator")
    firms.add_person("A", "colleague", "broker")
    fix.rest("<script>")
    own, boss, url = world.browser("a"), world.browser("boss"), "/portal/fix/A1/"
    assert "COLLEAGUE" in boss.get("/portal/fix/").text
    assert "COLLEAGUE" not in own.get("/portal/fix/").text
    assert world.browser("colleague").get(url).status_code == 404
    assert "None yet" in boss.get("/portal/fix/COLLEAGUE/").text
    assert "11=&lt;script&gt;" in boss.get(url).text
    assert "None yet" in own.get(url + "?before=1").text
    assert not form_errors(own.post(url, {"drop_copy": "on"}))
    assert "Disconnect the session before" in own.post(url + "reset/", follow=True).text

    [listed] = world.results("A", "fix-sessions/")
    assert (listed["is_connected"], listed["drop_copy"], listed["next_in"]) == (True, True, 3)
    assert [each["kind"] for each in world.results("boss", "fix-sessions/A1/messages/")] == [
        *"8DAA"
    ]
    assert world.api("boss", "post", "fix-sessions/A1/disconnect/").status_code == 200
    assert fix.shown(35, seconds=1) == [("5",)]
    assert world.api("A", "post", "fix-sessions/A1/reset/").json()["next_out"] == 1
    assert logged_on(world).next_in == 2


def test_an_operator_manages_any_session(world, fix):
    session, operator = FixSession.objects.get(), world.browser("operator")
    url = f"/admin/fix/fixsession/{session.pk}/"
    assert "A1" in operator.get("/admin/fix/fixsession/?state=connected").text
    assert "554=***" in operator.get(f"/admin/fix/fixmessage/?session__exact={session.pk}").text
    assert world.browser("surveillance").post(url + "disconnect/").status_code == 403
    assert "Disconnect the session" in form_errors(operator.post(url + "reset/"))
    assert not form_errors(operator.post(url + "configure/", {"cancel_on_disconnect": "on"}))
    fix.rest("o1")
    assert not form_errors(operator.post(url + "disconnect/"))
    assert fix.shown(35, seconds=1) == [("5",)]
    assert not form_errors(operator.post(url + "reset/"))
    assert logged_on(world).shown(34, 11, 150) == [("2", "o1", "4")]
    acts = AuditEntry.objects.filter(actor__username="operator", subject_type="fix.fixsession")
    assert {each.action.partition(".")[2] for each in acts} == {"changed", "disconnected", "reset"}


def test_other_machines_are_served_only_with_tls_or_leave(settings, monkeypatch):
    monkeypatch.setattr(listening.socket, "create_server", lambda address, **_options: address)
    with pytest.raises(CommandError, match="unencrypted"):
        listening.listen("gateway.example", 1)
    settings.FIX_ALLOW_PLAIN = True
    assert listening.listen("gateway.example", 1) == ("gateway.example", 1)
    settings.FIX_CERTIFICATE_FILE = str(settings.DATA_DIR / "missing.pem")
    with pytest.raises(CommandError, match="cannot be used"):
        listening.listen("gateway.example", 1)


def test_the_demo_keeps_its_port_unless_another_has_taken_it(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    with demo.listen(None) as first:
        address = first.getsockname()
    with demo.listen(None) as again, demo.listen(None) as other:
        assert again.getsockname() == address != other.getsockname()
