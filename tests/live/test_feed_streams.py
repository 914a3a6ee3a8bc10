"""How open streams begin, last and end."""

import json
import os

import pytest
from django.db import OperationalError

from exchange_site.feeds import following, hub
from exchange_site.feeds import serving as feeds_serving
from members import services as members
from office.models import User
from office.services import users
from tests.live.feeds import serving
from tests.live.firms import Firms, person
from trading.engine import commands
from trading.feed import reading, restores
from trading.journal import bell, inbox
from trading.models import Vendor


@pytest.fixture
def server(world, monkeypatch):
    with serving(world, monkeypatch) as running:
        yield running


def flood(world, count):
    terms = {"member": "A", "symbol": "ACME", "side": "buy", "quantity": 1, "price": 10**7}
    orders = (commands.NewOrder(ref=f"f{next(world.refs)}", **terms) for _ in range(count))
    inbox.submit_many([(each, each.ref) for each in orders], actor=None)
    world.runner.drain()


def test_a_quiet_stream_has_heartbeats_that_carry_its_place(world, server, monkeypatch):
    monkeypatch.setattr(following, "HEARTBEAT_SECONDS", 0.02)
    world.add_security("OTHER", starting_price=10)
    restores.raise_id_base()
    stream = server.open("A", "market/?symbol=OTHER")
    assert "content-type: text/event-stream" in stream.head
    assert [each["symbol"] for each in stream.next().data["securities"]] == ["OTHER"]
    assert stream.next("") == (None, "", None)
    assert server.requests == 0  # Django has let go of its thread and connection

    flood(world, 1)
    while not (beat := stream.next("")).id:
        pass
    assert int(beat.id) == restores.id_base() + reading.last_number("public")
    world.order("B", "sell", 5, "10.10", symbol="OTHER")
    assert stream.next().data["symbol"] == "OTHER"


@pytest.mark.skipif(not os.environ.get("REDIS_URL"), reason="The others run without Redis.")
def test_redis_wakes_the_reader(world, server, monkeypatch):
    for name in ("LOOK_SECONDS", "LOOK_SECONDS_WITHOUT_REDIS"):
        monkeypatch.setattr(hub, name, 3600)
    stream = server.open("A", "member/")
    server.thread.until(lambda: bell.client().pubsub_numsub(bell.feed_channel())[0][1])
    for number in (1, 2, 3):
        flood(world, 1)
        assert stream.next("order").data["id"] == number


def test_a_stalled_reader_is_dropped_and_can_resume(world, server, monkeypatch):
    monkeypatch.setattr(feeds_serving, "STALL_SECONDS", 3600)
    stalled, lively = server.open("A", "member/", is_narrow=True), server.open("A", "member/")
    start = stalled.next()
    flood(world, 600)
    assert [lively.next("order").data["id"] for _ in range(600)] == list(range(1, 601))
    assert server.connections == 2

    monkeypatch.setattr(feeds_serving, "STALL_SECONDS", 0.05)
    stalled.close()
    lively.close()
    server.thread.until(lambda: server.connections == 0)
    server.open("A", "member/", start.id, is_narrow=True)
    server.thread.until(lambda: server.connections == 0)

    monkeypatch.setattr(feeds_serving, "STALL_SECONDS", 3600)
    assert server.open("A", "member/", "598").next().data["id"] == 599


def test_a_reader_that_stays_behind_is_told_so(world, server, monkeypatch):
    monkeypatch.setattr(following, "LONGEST_BEHIND_SECONDS", 0)
    monkeypatch.setattr(reading, "BLOCKS_AT_ONCE", 1)
    flood(world, 1)
    flood(world, 1)
    stream = server.open("A", "member/", "0")
    assert (stream.next().id, stream.next().data["reason"]) == ("1", "too_slow")


def test_streams_are_limited(server, settings):
    settings.FEED_STREAMS, settings.FEED_STREAMS_A_LOGIN = 4, 1

    def refused(who, feed):
        stream = server.open(who, feed)
        assert (stream.status, "retry-after" in stream.head) == (429, True)
        return json.loads(stream.rest())["rule"]

    first = server.open("A", "market/")
    assert refused("A", "member/") == "Setting EXCHANGE_FEED_STREAMS_A_LOGIN"
    assert b"event: snapshot" in server.open("A", "member/?follow=false").rest()
    assert [server.open(None, "public/").status for _ in range(2)] == [200, 200]
    assert refused(None, "public/") == "Setting EXCHANGE_FEED_STREAMS"
    assert server.open("B", "market/").status == 200
    assert refused("C", "market/") == "Setting EXCHANGE_FEED_STREAMS"
    first.close()
    server.thread.until(lambda: len(server.uvicorn.server_state.tasks) == 3)
    assert server.open("A", "market/").status == 200


def test_a_stream_ends_with_its_token_login_or_right(world, server, monkeypatch):
    monkeypatch.setattr(following, "CHECK_SECONDS", 0.1)
    vendor = {"name": "Invented News", "username": "vendor", "is_active": "on"}
    world.browser("operator").post("/admin/trading/vendor/add/", vendor)
    for name in ("vendor", "regulator"):
        world.tokens[name] = users.issue_token(User.objects.get(username=name), actor=None)
    browser = world.browser("c")
    streams = [
        server.open("A", "market/"),
        server.open("B", "member/"),
        server.open(None, "member/", Cookie=f"sessionid={browser.cookies['sessionid'].value}"),
        server.open("vendor", "market/"),
        server.open("regulator", "member/"),
    ]
    lasting = server.open("C", "market/")
    assert [each.next().name for each in streams] == ["snapshot"] * 5
    assert server.open("vendor", "member/").status == 403

    users.revoke_tokens(User.objects.get(username="a"), actor=None)
    broker = person("b")
    broker.is_active = False
    members.save_broker(broker, actor=None)
    browser.logout()
    Vendor.objects.update(is_active=False)
    users.set_roles(User.objects.get(username="regulator"), (), actor=None)
    server.keep_connection()
    for stream in streams:
        assert stream.next("end").data["reason"] == "not_authorised"
        assert stream.rest() == b""
    assert server.open("A", "market/").status == 401
    flood(world, 1)
    assert lasting.next("depth").data["levels"][0]["quantity"] == 1


def test_a_changed_desk_starts_afresh(found, monkeypatch):
    monkeypatch.setattr(following, "CHECK_SECONDS", 0.02)
    world = found("armenia")
    person_of_firm = Firms(world).add_person("A", "a-dealer", "dealer")
    with serving(world, monkeypatch) as server:
        stream = server.open("a-dealer", "member/")
        type(person_of_firm).objects.filter(pk=person_of_firm.pk).update(role="broker")
        end = stream.next("end")
    assert (end.id, end.data["reason"]) == ("", "desk_changed")


def test_a_stream_that_cannot_be_read_ends(server, monkeypatch):
    def fail(_numbers):
        raise OperationalError

    stream = server.open("A", "market/")
    with monkeypatch.context() as patch:
        patch.setattr(reading, "grown", fail)
        assert stream.next("end").data["reason"] == "unavailable"
    assert server.open("A", "market/").next().name == "snapshot"
