"""A real exchange: init, serve, orders by API, and the close by the schedule."""

import os
import signal
import subprocess
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.live.world import csv_rows, pdf_text
from tests.processes.installation import PATIENCE_SECONDS, eventually

REGISTERS = """
import json
from datetime import date
from decimal import Decimal
from office.models import User
from office.services import users
from tests.live.world import add_member, add_security

add_security("MILL", currency="BAM", starting_price=Decimal("20.00"))
add_security(
    "BOND", currency="EUR", kind="bond", starting_price=Decimal(100), nominal=Decimal(500),
    coupon_rate=Decimal(4), coupons_per_year=2, maturity=date(2031, 10, 20),
)
tokens = {"A": add_member("A", "Измишљени брокер"), "B": add_member("B"), "C": add_member("C")}
tokens["admin"] = users.issue_token(User.objects.get(username="admin"), actor=None)
print(json.dumps(tokens))
"""


def thursday(clock_time):
    return datetime.fromisoformat(f"2026-06-11 {clock_time}").replace(
        tzinfo=ZoneInfo("Europe/Sarajevo")
    )


@pytest.fixture
def exchange(migrated):
    installation = migrated
    installation.set_clock(thursday("08:45"))
    assert "Password: " in installation.run("init", "--rulebook", "banja-luka")
    installation.tokens = installation.python(REGISTERS)
    installation.start("serve")
    return installation


def move_to(exchange, clock_time, phase):
    exchange.set_clock(thursday(clock_time))
    eventually(lambda: exchange.api("A", "GET", "securities/MILL/")[1]["phase"] == phase, phase)


def send(exchange, member, ref, side, quantity, price, **fields):
    body = {
        "ref": ref,
        "symbol": "MILL",
        "side": side,
        "quantity": quantity,
        "price": price,
        **fields,
    }
    return exchange.api(member, "POST", "orders/", body)


def test_a_day_from_order_to_settlement_report(exchange):
    def order(*arguments, **fields):
        status, body = send(exchange, *arguments, **fields)
        assert status == 201, body
        return body

    # The opening trades 500 at 20.10: more than at 20.00 (200) or at 20.30 (400).
    order("A", "a1", "buy", 400, "20.30")
    order("C", "c1", "buy", 100, "20.10")
    order("B", "b1", "sell", 200, "20.00")
    rest = order("B", "b2", "sell", 450, "20.10")
    move_to(exchange, "10:00", "continuous")
    assert (
        exchange.api("B", "PATCH", f"orders/{rest['id']}/", {"price": "20.25"})[1]["filled"] == 300
    )
    order("A", "a2", "sell", 9, "101.37", symbol="BOND")
    assert order("C", "c2", "buy", 20, "101.50", symbol="BOND", validity="ioc")["filled"] == 9
    move_to(exchange, "12:40", "continuous")
    assert order("C", "c3", "buy", 50, None)["status"] == "filled"
    assert exchange.api("B", "DELETE", f"orders/{rest['id']}/")[1]["status"] == "cancelled"
    order("A", "a3", "sell", 25, "20.20")
    order("B", "b3", "buy", 25, "20.20")
    move_to(exchange, "13:00", "closed")

    # Close: (50 * 20.25 + 25 * 20.20) / 75 = 20.233. Official: 11,567.50 / 575 = 20.117.
    bond, mill = csv_rows(exchange.document("A", "price-list-2026-06-11.csv"))
    figures = ("open", "high", "low", "close", "average", "volume", "turnover", "trades")
    assert [mill[name] for name in figures] == [
        "20.10",
        "20.25",
        "20.10",
        "20.24",
        "20.12",
        "575",
        "11567.50",
        "5",
    ]
    assert (bond["close"], bond["turnover"]) == ("101.37", "4561.65")
    # It settles on Monday 15 June, 56 days into a period of 183: 9 * 10.00 * 56 / 183 = 27.54.
    report = csv_rows(exchange.document("admin", "settlement-report-2026-06-11.csv"))
    assert {row["settlement_date"] for row in report} == {"2026-06-15"}
    assert {(row["member"], row["asset"]): row["net"] for row in report} == {
        ("A", "MILL"): "375",
        ("A", "BAM"): "-7535.00",
        ("A", "BOND"): "-9",
        ("A", "EUR"): "4589.19",
        ("B", "MILL"): "-525",
        ("B", "BAM"): "10557.50",
        ("C", "MILL"): "150",
        ("C", "BAM"): "-3022.50",
        ("C", "BOND"): "9",
        ("C", "EUR"): "-4589.19",
    }
    certificate = csv_rows(exchange.document("A", "certificate-A-2026-06-11.csv"))
    assert [(row["ref"], row["quantity"], row["amount"]) for row in certificate] == [
        ("a1", "200", "4020.00"),
        ("a1", "200", "4020.00"),
        ("a2", "9", "4589.19"),
        ("a3", "25", "505.00"),
    ]
    printed = pdf_text(exchange.document("A", "certificate-A-2026-06-11.pdf"))
    assert all(text in printed for text in ("Измишљени брокер", "4,589.19", "7,535.00"))
    assert "20.24" in pdf_text(exchange.document("A", "price-list-2026-06-11.pdf"))
    assert "10,557.50" in pdf_text(exchange.document("admin", "settlement-report-2026-06-11.pdf"))
    assert "9 orders and 6 trades" in exchange.run("verify")
    assert exchange.stop() == 0


def test_killing_the_worker_amid_orders_loses_and_doubles_nothing(exchange):
    move_to(exchange, "10:00", "continuous")
    acknowledged, enough = {}, threading.Event()

    def trade(lane):
        member, side = ("A", "buy") if lane % 2 else ("B", "sell")
        for number in range(5000):
            if enough.is_set():
                return
            ref = f"{lane // 2 % 2}-{number}"  # lanes 4 and 5 repeat 0 and 1
            status, body = send(exchange, member, ref, side, 10, "20.00")
            assert status in (200, 201, 503), body
            if status != 503:
                assert acknowledged.setdefault((member, ref), body["id"]) == body["id"]

    def let_orders_through():
        goal = len(acknowledged) + 40
        eventually(
            lambda: len(acknowledged) >= goal or any(lane.done() for lane in lanes), "orders"
        )

    with ThreadPoolExecutor(6) as pool:
        lanes = [pool.submit(trade, lane) for lane in range(6)]
        try:
            for victim in ("engine", "engine", "broker"):
                let_orders_through()
                if victim in exchange.children():
                    os.kill(exchange.children()[victim], signal.SIGKILL)
            let_orders_through()
            assert "Verified" in exchange.run("verify")  # while trading goes on
        finally:
            enough.set()
    for lane in lanes:
        lane.result()

    assert exchange.log.read_text().count("engine ended with status -9") == 2
    stored = [each for member in "AB" for each in exchange.results(member, "orders/")]
    assert len(acknowledged) >= 160
    assert (
        acknowledged.items()
        <= {(each["member"], each["ref"]): each["id"] for each in stored}.items()
    )
    assert set(Counter((each["member"], each["ref"]) for each in stored).values()) == {1}
    sides = Counter(each["side"] for each in stored)
    assert len(exchange.results("A", "trades/")) == min(sides.values())
    assert f"{len(stored)} orders" in exchange.run("verify")


def test_a_second_worker_stands_by_and_takes_over(exchange):
    move_to(exchange, "10:00", "continuous")
    assert send(exchange, "B", "s", "sell", 20, "20.00")[0] == 201
    celery = [exchange.command.with_name("celery"), "--app", "exchange_site.celery"]
    standby = subprocess.Popen(
        [*celery, "worker", "--pool", "solo", "--queues", "engine"],
        env=exchange.environment,
        cwd=exchange.folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        exchange.process.send_signal(signal.SIGSTOP)  # so that it cannot restart the first worker
        os.kill(exchange.children()["engine"], signal.SIGKILL)
        eventually(
            lambda: send(exchange, "A", "b1", "buy", 10, "20.00")[0] in (200, 201), "the standby"
        )
        exchange.process.send_signal(signal.SIGCONT)
        assert send(exchange, "A", "b2", "buy", 10, "20.00")[1]["status"] == "filled"
    finally:
        exchange.process.send_signal(signal.SIGCONT)
        standby.terminate()
        standby.wait(PATIENCE_SECONDS)
    assert send(exchange, "A", "b3", "buy", 10, "20.00")[1]["status"] == "active"
    assert "4 orders and 2 trades" in exchange.run("verify")
    assert exchange.stop(signal.SIGKILL) == -signal.SIGKILL
