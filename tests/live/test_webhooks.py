"""Who is told what, and what happens when nobody answers."""

import re
import threading
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db import transaction
from standardwebhooks import Webhook, WebhookVerificationError

from members.models import Broker
from office import audiences, clock
from office.models import AuditEntry, Notice, User
from office.services import notices, users
from office.webhooks import outbox, rounds, services
from office.webhooks.models import Announcement, Delivery, Endpoint
from office.webhooks.transport import Answer
from office.webhooks.worker import Courier
from surveillance.models import Case
from tests.live import hooks
from tests.live.desk import add_issuer
from tests.live.firms import Firms
from tests.live.world import form_errors, refusal
from trading.engine import events
from trading.journal import webhook_news
from trading.models import Trade
from trading.services import control

TERMS = {"name": "Office", "url": "https://a.example/hook", "topics": ["notices"]}


@pytest.fixture
def post():
    return hooks.Post()


def types(sent):
    return {name: [each["type"] for each in messages] for name, messages in sent.items()}


def later(world, **span):
    world.traveller.move_to(clock.now() + timedelta(**span), tick=False)


def decision():
    return control.Decision(User.objects.get(username="operator"), "A fault.")


def test_each_endpoint_hears_of_a_trade_what_its_reader_may_see(world, post):
    for name in "abc":
        hooks.add(name, "trades")
    hooks.add("operator", "trades", name="vendor")
    hooks.add("admin", "trades", name="regulator", reads_as="regulator")
    trade = world.trade()
    sent = post.deliver()
    assert types(sent) == {name: ["trade.executed"] for name in ("a", "b", "vendor", "regulator")}
    assert sent["a"][0]["data"] == world.api("A", "get", f"trades/{trade}/").json()
    assert (sent["a"][0]["data"]["sell"], sent["b"][0]["data"]["buy"]) == (None, None)
    assert [sent["vendor"][0]["data"]] == world.results("C", "securities/ACME/trades/")
    assert [sent["regulator"][0]["data"][side]["member"] for side in ("buy", "sell")] == ["A", "B"]

    control.move_trade(decision(), trade=Trade.objects.get(), side="buy", account="C1")
    world.runner.drain()
    sent = post.deliver()
    assert types(sent) == {"a": ["trade.corrected"], "regulator": ["trade.corrected"]}
    assert sent["a"][0]["data"]["buy"]["account"] == "C1"

    control.cancel_trade(decision(), trade=Trade.objects.get(), ground="fault")
    world.runner.drain()
    sent = post.deliver()
    assert types(sent) == {name: ["trade.cancelled"] for name in ("a", "b", "vendor", "regulator")}
    assert sent["b"][0]["data"]["cancelled"]


def test_a_desk_hears_only_of_its_own_trades(found, post):
    world = found(edit=lambda text: text + '\n[membership.separate_desks]\narticle = "Art. 1"\n')
    world.at("10:00")
    for name, role in (("dealer", "dealer"), ("agent", "broker"), ("boss", "administrator")):
        Firms(world).add_person("A", name, role)
        hooks.add(name, "trades")
    world.order("B", "sell", 10, "10.00")
    world.order("dealer", "buy", 10, "10.00")
    assert set(post.deliver()) == {"dealer", "boss"}
    assert not Delivery.objects.filter(endpoint__name="agent").exists()
    assert [each["name"] for each in world.results("dealer", "webhooks/")] == ["dealer"]
    assert len(world.results("boss", "webhooks/")) == 3


def test_what_its_reader_lost_the_right_to_is_withheld(world, post):
    hooks.add("a", "trades", "notices")
    world.trade()
    notices.publish(audiences.EVERYONE, "For all")
    outbox.address_waiting()
    Broker.objects.filter(member="A").update(is_active=False)
    assert post.deliver() == {}
    assert [each.status for each in Delivery.objects.all()] == ["withheld", "withheld"]


def test_a_disclosure_leaves_only_when_it_appears(world, desk, post):
    add_issuer("RIVAL")
    for name in ("issuer", "rival", "a"):
        hooks.add(name, "disclosures")
    hooks.add("admin", "disclosures", name="regulator", reads_as="regulator")
    version = desk.disclose()
    assert desk.act(version, "publish") == ""
    assert post.deliver() == {}  # held while the market is open
    desk.on(str(world.day))
    sent = post.deliver()
    assert set(sent) == {"issuer", "rival", "a", "regulator"}
    assert [each["data"] for each in sent["rival"]] == world.results("A", "disclosures/")


def test_documents_and_notices_go_to_their_audience(world, post, blank_pdfs):
    hooks.add("a", "documents", "notices")
    hooks.add("operator", "documents", "notices", name="vendor")
    for name in ("regulator", "settlement"):
        hooks.add("admin", "notices", name=name, reads_as=name)
    notices.publish(audiences.member("A"), "About a case", matter=Case())
    notices.publish(audiences.member("B"), "For B")
    titles = {name: [each["data"]["title"] for each in got] for name, got in post.deliver().items()}
    assert titles == {
        "a": ["About a case"],
        "regulator": ["About a case", "For B"],
        "settlement": ["For B"],
    }
    assert not Delivery.objects.visible_to(User.objects.get(username="operator")).exists()
    assert len(world.results("A", "webhook-deliveries/")) == 1

    world.trade()
    world.at("14:00")
    world.close_books()
    sent = post.deliver()
    issued = {
        name: [each["data"] for each in got if each["type"] == "document.issued"]
        for name, got in sent.items()
    }
    own = world.results("A", "documents/")
    assert {each["id"] for each in issued["a"]} == {each["id"] for each in own}
    assert "certificate" in {each["kind"] for each in issued["a"]}
    assert {each["audience"] for each in issued["vendor"]} == {"everyone"}
    assert world.api("A", "get", issued["a"][0]["url"].removeprefix("/api/v1/")).status_code == 200


def test_an_event_shares_its_transaction_and_costs_one_query_unheard(
    world, django_assert_num_queries
):
    trade = SimpleNamespace(id=world.trade())
    with django_assert_num_queries(0):
        webhook_news.write([])
    with django_assert_num_queries(1):
        webhook_news.write([events.Traded(0, trade)] * 3)
    hooks.add("a", "notices")
    with transaction.atomic():
        notices.publish(audiences.EVERYONE, "Never mind")
        assert Announcement.objects.count() == 1
        transaction.set_rollback(True)
    assert not Announcement.objects.exists()


def test_the_secret_is_shown_once_and_can_be_rotated(world, post, settings):
    made = world.api("A", "post", "webhooks/", TERMS).json()
    url, first = f"webhooks/{made['id']}/", made["secret"]
    stored = f"{Endpoint.objects.values().get()} {list(AuditEntry.objects.values())}"
    assert first[6:] not in stored + world.api("A", "get", url).text

    def accepted(*secrets):
        assert world.api("A", "post", f"{url}ping/").status_code == 202
        post.deliver()
        [(headers, body)] = post.got["a"]
        good = []
        for secret in secrets:
            try:
                good.append(Webhook(secret).verify(body, headers)["type"] == "ping")
            except WebhookVerificationError:
                good.append(False)
        return good

    second = world.api("A", "post", f"{url}secret/", {}).json()["secret"]
    assert accepted(first, second) == [True, True]
    later(world, hours=24)
    assert accepted(first, second) == [False, True]
    third = world.api("A", "post", f"{url}secret/", {"keep_old": False}).json()["secret"]
    assert accepted(second, third) == [False, True]

    world.api("A", "post", f"{url}ping/")
    settings.SECRET_KEY = "another"
    assert post.deliver() == {}
    assert "Make a new one" in Delivery.objects.first().last_answer


def test_a_failing_endpoint_backs_off_is_switched_off_and_can_catch_up(world, post):
    endpoint, _secret = hooks.add("a", "notices")
    post.statuses["a"] = 500
    for title in ("One", "Two", "Three"):
        notices.publish(audiences.EVERYONE, title)
    assert len(post.deliver()["a"]) == 1
    first_id = post.got["a"][0][0]["webhook-id"]
    assert post.deliver() == {}
    for _half_day in range(9):
        assert Endpoint.objects.get().is_active
        later(world, hours=12)
        assert len(post.deliver()["a"]) == 1
    assert not Endpoint.objects.get().is_active
    told = world.notices("A")[0]
    assert "switched off" in told["title"]
    assert "hush" not in told["text"]
    assert len(world.results("A", "webhook-deliveries/?status=failed")) == 3

    url, post.statuses["a"] = f"webhooks/{endpoint.pk}/", 200
    assert refusal(world.api("A", "post", f"{url}resend/"))[:2] == (422, "not_allowed")
    assert world.api("A", "patch", url, {"is_active": True}).json()["is_active"]
    assert world.api("A", "post", f"{url}resend/").json() == {"count": 3}
    assert [each["data"]["title"] for each in post.deliver()["a"]] == ["One", "Two", "Three"]
    assert post.got["a"][0][0]["webhook-id"] == first_id

    later(world, days=31)
    post.deliver()
    assert not Delivery.objects.exists()


def test_one_bad_message_is_given_up_while_the_others_go(world):
    hooks.add("a", "notices")
    courier = Courier(lambda _url, _headers, body: Answer(400 if b"Bad" in body else 200))
    notices.publish(audiences.EVERYONE, "Bad")
    for wait in [*rounds.RETRY_AFTER, timedelta(0)]:
        notices.publish(audiences.EVERYONE, "Good")
        hooks.work(courier)
        later(world, seconds=2)
        hooks.work(courier)
        later(world, seconds=wait.total_seconds())
    bad, *good = Delivery.objects.order_by("id")
    assert (bad.status, len(bad.tries), Endpoint.objects.get().is_active) == ("failed", 11, True)
    assert {(each.status, len(each.tries)) for each in good} == {("delivered", 1)}


def test_gone_switches_an_endpoint_off_at_once(world, post):
    endpoint, _secret = hooks.add("a", "notices")
    post.statuses["a"] = 410
    services.ping(endpoint, actor=endpoint.user)
    post.deliver()
    assert "410" in Notice.objects.first().text
    assert not Endpoint.objects.get().is_active


def test_a_slow_endpoint_holds_up_no_other(world):
    hooks.add("a", "notices")
    hooks.add("b", "notices")
    released = threading.Event()
    courier = Courier(lambda url, *_: Answer(200 if "//b." in url or released.wait(20) else 500))
    for title in ("One", "Two"):
        notices.publish(audiences.EVERYONE, title)
        courier.step(5)
    delivered = Delivery.objects.filter(status="delivered")
    assert [each.endpoint.name for each in delivered] == ["b", "b"]
    released.set()
    hooks.work(courier)
    assert delivered.all().count() == 4


def test_a_second_worker_waits_for_a_dead_ones_claim_and_sends_the_same_id(world, post):
    endpoint, _secret = hooks.add("a", "notices")
    notices.publish(audiences.EVERYONE, "Once")
    outbox.address_waiting()
    frozen = rounds.claim(endpoint.pk)
    assert (rounds.claim(endpoint.pk), post.deliver()) == (None, {})
    later(world, minutes=1)
    assert len(post.deliver()["a"]) == 1
    post.statuses["a"] = 500
    frozen.send(post)
    rounds.record(frozen)
    assert len({headers["webhook-id"] for headers, _body in post.got["a"]}) == 1
    assert Delivery.objects.get().status == "delivered"


def test_an_issuer_works_its_webhook_in_the_portal(world, post):
    browser = world.browser("issuer")
    new = "/portal/webhooks/new/"
    assert "valid choice" in form_errors(browser.post(new, {**TERMS, "topics": ["trades"]}))
    assert "not public" in form_errors(browser.post(new, {**TERMS, "url": "https://10.0.0.1/"}))
    shown = browser.post(new, {**TERMS, "name": "<b>Ours</b>"})
    assert "no-store" in shown["Cache-Control"]
    secret, page = shown.context["secret"], f"/portal/webhooks/{Endpoint.objects.get().pk}/"
    browser.post(f"{page}press/", {"do": "ping"})
    post.deliver()
    text = browser.get(page).text
    assert ("Delivered" in text, secret in text, "<b>Ours" in text) == (True, False, False)
    browser.post(f"{page}press/", {"do": re.search(r'value="(resend \d+)"', text)[1]})
    assert types(post.deliver()) == {"a": ["ping"]}
    assert form_errors(browser.post(f"{page}edit/", {**TERMS, "topics": ["documents"]})) == ""
    assert Endpoint.objects.get().topics == ["documents"]
    assert browser.post(f"{page}secret/").context["secret"] != secret
    assert world.browser("a").get(page).status_code == 404
    assert browser.post(f"{page}remove/").status_code == 302
    done = AuditEntry.objects.filter(action__startswith="webhook.").order_by("id")
    assert [each.action[8:] for each in done] == [
        *("added", "pinged", "resent", "changed", "secret_rotated", "removed")
    ]


def test_staff_can_switch_a_firms_webhook_off_but_redirect_nothing(world, firms):
    endpoint, _secret = hooks.add("a")
    lent, _secret = hooks.add("admin", name="regulator", reads_as="regulator")
    operator, add = world.browser("operator"), "/admin/webhooks/endpoint/add/"
    world.tokens["O"] = users.issue_token(User.objects.get(username="operator"), actor=None)
    moved = {"url": "https://elsewhere.example/"}
    assert world.api("O", "patch", f"webhooks/{endpoint.pk}/", moved).status_code == 403
    assert world.api("O", "patch", f"webhooks/{lent.pk}/", moved).status_code == 404
    assert (
        world.api("O", "post", "webhooks/", {**TERMS, "reads_as": "regulator"}).status_code == 400
    )
    for act in ("change", "secret", "remove"):
        assert operator.get(f"/admin/webhooks/endpoint/{endpoint.pk}/act/{act}/").status_code == 403
    assert firms.act(endpoint, "off") == ""
    assert "A good reason." in world.notices("A")[0]["text"]

    assert operator.post(add, {**TERMS, "reads_as": lent.user_id}).context["secret"]
    vendor = Endpoint.objects.first()
    assert (vendor.audience, vendor.user) == ("staff", None)
    assert [firms.act(vendor, act) for act in ("ping", "remove")] == ["", ""]
    assert world.browser("admin").post(add, {**TERMS, "reads_as": lent.user_id}).context["secret"]
    assert Endpoint.objects.first().user == lent.user


def test_a_firm_cannot_redirect_what_a_staff_login_reads(world):
    Firms(world).add_person("A", "boss", "administrator")
    url, moved = f"webhooks/{hooks.add('a', 'notices')[0].pk}/", {"url": "https://boss.example/"}
    assert world.api("boss", "patch", url, moved).status_code == 200
    User.objects.filter(username="a").update(is_staff=True)
    assert world.api("boss", "patch", url, moved).status_code == 404
    assert world.api("A", "patch", url, moved).status_code == 200


def test_a_login_has_few_webhooks(world):
    answers = [world.api("A", "post", "webhooks/", TERMS).status_code for _ in range(6)]
    assert answers == [201] * 5 + [422]
