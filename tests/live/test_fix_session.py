"""The session protocol: framing, sequence numbers, resends, heartbeats, and exactly once."""

import random
import socket
from collections import Counter
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from tests.fix_client import frame, now
from tests.live.fixing import Terminal
from trading.feed import pruning
from trading.fix import services, wire
from trading.fix.models import FixMessage, FixSession
from trading.fix.server import connection
from trading.fix.session import conversation, store
from trading.fix.session.link import Link
from trading.models import Order


def test_garbled_messages_are_ignored_and_their_neighbours_kept():
    good = [frame([(35, "1"), (34, number), (95, 3), (96, "a\x01b")]) for number in (1, 2, 3)]
    bad = [
        good[0][:-4] + b"%03d\x01" % ((int(good[0][-4:-1]) + 1) % 256),
        good[0].replace(b"9=22", b"9=21"),
        good[0].replace(b"9=22", b"9=900"),
        good[0].replace(b"9=22", b"9=x"),
        frame([(34, 1), (35, "1")]),
        b"8=FIX" + b"x" * 100,
    ]
    assert good[0] not in bad
    chance = random.Random(1)
    for garbage in bad:
        stream, framer, found = garbage.join(good), wire.Framer(), []
        while stream:
            size = chance.randint(1, 30)
            found += framer.feed(stream[:size])
            stream = stream[size:]
        assert found == good, garbage
    assert (96, "a\x01b") in wire.split(good[0])


def test_malformed_messages_are_rejected_and_counted(fix):
    order = {11: "o", 55: "ACME", 54: 1, 38: 1, 40: 2, 44: 10}
    for kind, fields, expected in [
        ("D", {**order, 55: None}, ("3", "1", "55")),
        ("D", {**order, 44: "1e1"}, ("3", "6", "44")),
        ("D", {**order, 54: "12"}, ("3", "5", "54")),
        ("D", {**order, 1: ""}, ("3", "4", "1")),
        ("D", {**order, 11: "a\x00b"}, ("3", "6", "11")),
        ("D", {**order, 11: "x" * 65}, ("3", "6", "11")),
        ("D", {**order, 432: "20260231"}, ("3", "6", "432")),
        ("D", [*order.items(), (44, 11)], ("3", "13", "44")),
        ("D", {**order, "x": 1}, ("3", "0", None)),
        ("D", {**order, 52: "today"}, ("3", "6", "52")),
        ("D", {**order, 43: "Y"}, ("3", "1", "122")),
        ("ZZ", {}, ("3", "11", "35")),
        ("1", {}, ("3", "1", "112")),
        ("2", {7: 0, 16: 0}, ("3", "5", "7")),
        ("A", {98: 0, 108: 30}, ("3", "99", None)),
        ("R", {131: "quote"}, ("j", None, None)),
    ]:
        answer = fix.ask(kind, fields)
        assert answer.of(35, 373, 371) == expected, answer.raw
        assert answer.of(45, 372) == (str(fix.next_out - 1), kind)
    assert answer[380] == "3"
    assert not Order.objects.exists()
    assert fix.rest("ćø <b>=1")[11] == "ćø <b>=1"


def test_no_mangled_request_breaks_the_gateway(fix, caplog):
    chance = random.Random(7)
    values = ["0", "1", "2", "7", "-1", "ACME", "o1", "10.5", "9" * 30, "Y", "\x00", "é", ".", "٣"]
    usual = {11: "o1", 41: "o1", 37: 1, 55: "ACME", 54: 1, 38: 5, 40: 2, 44: 10, 59: 0, 1: "C1"}
    usual |= {530: 7, 584: "m", 585: 7, 262: "v", 263: 1, 264: 0, 267: 1, 269: 0, 146: 1}
    usual |= {320: "x", 559: 4, 324: "e", 110: None, 111: None, 99: None, 122: None, 43: None}
    for number in range(150):
        changes = {tag: chance.choice([*values, None]) for tag in chance.sample(list(usual), 3)}
        kind = chance.choice(["D", "D", "F", "G", "H", "q", "AF", "x", "e", "V"])
        fix.send(kind, usual | {11: f"o{number}"} | changes)
    assert "j" not in {each[35] for each in fix.everything()}
    assert fix.ask("1", {112: "still"})[112] == "still"
    assert not caplog.records


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({34: 1}, [("5", None)]),
        ({34: None}, [("5", None)]),
        ({49: "B1"}, [("3", "9"), ("5", None)]),
        ({52: "20260608-07:57:00"}, [("3", "10"), ("5", None)]),
        ({43: "Y", 122: "20990101-00:00:00"}, [("3", "10"), ("5", None)]),
        ({58: "x" * 20_000}, [("5", None)]),
    ],
)
def test_grave_faults_end_the_session(fix, fields, expected):
    fix.send("0", fields)
    assert fix.shown(35, 373) == expected
    assert not FixSession.objects.get().is_connected


def test_a_gap_is_asked_for_once_and_filled_in_order(fix):
    lost = {11: "lost", 55: "ACME", 54: 1, 38: 1, 40: 2, 44: 10}
    fix.next_out = 5
    fix.buy("early")
    fix.send("1", {112: "last"})
    assert fix.shown(35, 7, 16) == [("2", "2", "0")]
    fix.send("D", {43: "Y", 122: now(), **lost}, number=2)
    fix.send("D", {43: "Y", 122: now(), **lost}, number=2)
    fix.send("4", {43: "Y", 123: "Y", 36: 5}, number=3)
    assert fix.shown(35, 11) == [("0", None), ("8", "lost"), ("8", "early")]

    assert fix.ask("4", {36: 3}, number=1).of(35, 373) == ("3", "5")
    fix.send("4", {36: 20}, number=1)
    assert fix.ask("1", {112: "on"}, number=20)[112] == "on"


def test_a_resend_copies_reports_and_fills_over_the_rest(fix, monkeypatch):
    monkeypatch.setattr(store, "RESENT_AT_ONCE", 1)
    first = fix.rest("o1")
    fix.ask("1", {112: "t"})
    fix.ask("e", {324: "s", 55: "ACME", 263: 0})
    fix.rest("o2")
    fix.ask("1", {112: "t"})
    fix.send("2", {7: 1, 16: 0})
    again = fix.everything()
    assert [each.of(34, 35, 43, 36) for each in again] == [
        *[("1", "4", "Y", "2"), ("2", "8", "Y", None), ("3", "4", "Y", "5")],
        *[("5", "8", "Y", None), ("6", "4", "Y", "7")],
    ]
    assert (again[1][122], again[1].pairs[9:-1]) == (first[52], first.pairs[7:-1])
    fix.send("2", {7: 5, 16: 5}, number=fix.next_out + 1)  # with a gap of its own
    assert sorted(fix.shown(35, 34)) == [("2", "7"), ("8", "5")]


def test_a_copy_is_never_older_than_its_original(fix, time_machine):
    fix.rest("o1")
    time_machine.shift(-60)
    copy = fix.ask("2", {7: 2, 16: 2})
    assert copy[122] <= copy[52]


def test_heartbeats_test_requests_and_silence(fix):
    assert fix.everything(seconds=29) == []
    assert fix.shown(35, seconds=1) == [("0",)]
    [request] = fix.everything(seconds=6)
    fix.send("0", {112: request[112]})
    assert fix.shown(35, seconds=35) == [("0",)]
    assert fix.shown(35, seconds=1) == [("1",)]
    assert fix.shown(35, 58, seconds=36) == [("5", "The TestRequest was not answered.")]


def test_a_flood_waits_its_turn(fix):
    for _each in range(conversation.MESSAGES_A_SECOND):
        fix.send("0")
    fix.send("1", {112: "last"})
    assert fix.everything() == []
    assert fix.shown(112, seconds=1) == [("last",)]


def test_numbers_outlive_the_connection_until_a_reset(world, fix):
    fix.rest("o1")
    assert fix.ask("5")[35] == "5"
    assert fix.connect().log_on().of(35, 34) == ("A", "4")
    fix.connect().next_out = 1
    assert fix.log_on()[58] == "MsgSeqNum too low, expecting 5 but received 1"
    world.order("B", "sell", 10, "10.00")
    assert fix.connect().log_on(reset=True).of(34, 141) == ("1", "Y")
    assert fix.shown(34, 11, 150) == [("2", "o1", "F")]
    assert fix.log_on(reset=True).of(34, 141) == ("1", "Y")  # while logged on
    assert fix.ask("2", {7: 1, 16: 0}).of(35, 36) == ("4", "2")


def test_failures_before_and_after_commits_lose_and_double_nothing(world, fix, monkeypatch):
    save, turn, chance, failures = store.Store.save, Link.turn, random.Random(3), Counter()

    def failing(when, work):
        def attempt(*arguments):
            output = work(*arguments)
            if (output or when == "before") and chance.random() < {"before": 0.15, "after": 0.35}[
                when
            ]:
                failures[when] += 1
                raise OperationalError
            return output

        return attempt

    monkeypatch.setattr(store.Store, "save", failing("before", save))
    monkeypatch.setattr(Link, "turn", failing("after", turn))
    world.order("B", "sell", 1000, "10.00")
    reports, sent = [], 0
    while min(failures["before"], failures["after"]) < 10:
        fix.buy(f"o{sent}", 1)
        sent += 1
        while len(reports) < 2 * sent:
            try:
                reports.append(fix.receive())
            except OperationalError:
                fix.connect().send("A", {98: 0, 108: 30, 553: "a", 554: fix.password})
    assert [each.of(11, 150) for each in reports] == [
        (f"o{number}", kind) for number in range(sent) for kind in "0F"
    ]
    assert Order.objects.filter(member="A").count() == sent


def test_a_slow_reader_is_dropped(monkeypatch):
    monkeypatch.setattr(connection, "SLOW_READER_SECONDS", 0.05)
    monkeypatch.setattr(Link, "has_work", True)
    monkeypatch.setattr(Link, "turn", lambda _link, _now: b"x" * 1_000_000)
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname()),
    ):
        served = connection.Connection(listener.accept()[0], "127.0.0.1", "here", None)
        served.start()
        served.join(30)
        assert not served.is_alive()


def test_one_connection_has_a_session_at_a_time(world, fix, time_machine):
    second = Terminal(world, "A").connect("there")
    assert second.log_on(reset=True) is None  # it is given a moment
    time_machine.shift(1)
    services.tend("here", lambda: {fix.socket.link.holder})
    assert "in use" in second.everything(seconds=2)[0][58]
    fix.rest("o1")

    assert second.connect("there").log_on(reset=True) is None
    assert second.everything(seconds=9) == []  # the lease is not renewed, so it waits
    time_machine.shift(services.LEASE)
    assert second.shown(35, seconds=1) == [("A",)]
    fix.buy("o2")
    with pytest.raises(store.SessionLostError):
        fix.everything()
    fix.close()
    assert not Order.objects.filter(ref="o2").exists()
    second.rest("o2")

    services.tend("here", set)
    services.tend("there", lambda: {second.socket.link.holder})
    assert FixSession.objects.get().is_connected
    time_machine.shift(-3600)
    assert not FixSession.objects.get().is_connected  # or a dead gateway would hold it for an hour
    time_machine.shift(3600)
    services.tend("there", set)  # as after its restart
    assert not FixSession.objects.get().is_connected


def test_cancel_on_disconnect_takes_only_the_sessions_own_orders(world, fix):
    world.api("A", "patch", "fix-sessions/A1/", {"cancel_on_disconnect": True})
    by_api = world.order("A", "buy", 1, "9.90")
    fix.everything()
    fix.rest("o1")
    fix.ask("5")
    assert "too low" in Terminal(world, "A").connect().log_on()[58]
    fix.next_in += 1
    fix.connect().log_on()
    assert fix.everything() == []

    fix.socket.has_engine = False
    fix.buy("o2")
    fix.everything()
    fix.close()
    world.runner.drain()
    services.tend("here", set)
    fix.connect().log_on()
    assert fix.shown(11, 150) == [("o2", "0"), ("o1", "4"), ("o2", "4")]
    assert world.status(by_api) == "active"


def test_a_long_absence_is_announced_and_totals_stay_exact(world, fix, settings):
    fix.rest("o1", fields={59: 1})
    fix.replace("o2", "o1", 100, "10.10", {59: 1})
    fix.everything()
    fix.close()
    world.order("B", "sell", 10, "10.10")
    world.at("10:01")
    world.order("A", "buy", 1, "9.90")
    settings.FEED_KEEP_DAYS = 0
    pruning.prune()
    FixMessage.objects.update(at=timezone.now() - timedelta(days=31))
    services.prune_log()
    assert not FixMessage.objects.exists()

    fix.connect().log_on()
    world.order("B", "sell", 20, "10.10")
    news, _entered, fill = fix.everything()
    assert news[35] == "B"
    assert fill.of(11, 14, 6) == ("o2", "30", "10.10")
