"""One order to its committed answer, by FIX and by REST, at a steady rate.

Every process of a deployment runs, and so does the client, on one machine. An order is timed from
the moment at which it was due to be sent, so a stall counts against all the orders that it delays.
"""

import argparse
import http.client
import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice
from pathlib import Path
from statistics import median, quantiles

from django.db import connection

from benchmarks.live import exchange, flow, processes
from benchmarks.live.processes import Processes, wait_for
from benchmarks.ports import free_ports, is_listening
from benchmarks.targets import verdict
from rulebook.money import spell
from tests.fix_client import FixClient
from trading.engine.commands import NewOrder

RATE = 100
WARM_UP_SECONDS = 3
TARGETS_MS = {"FIX": 25, "REST": 50}
SENDERS = flow.FIRMS[:4]

Send = Callable[[int, NewOrder], None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=30)
    size = (parser.parse_args().seconds + WARM_UP_SECONDS) * RATE
    fix_port, *web_ports = ports = free_ports(3)
    with exchange.scratch_database(), Processes() as running:
        tokens = exchange.found(SENDERS, flow.SYMBOLS)
        for name in ("engine", "standby"):
            running.start(name, processes.worker("engine"))
        running.start("jobs", processes.worker("jobs"))
        running.start("beat", processes.beat())
        running.start("fix", processes.command("fix", "--port", fix_port))
        for port in web_ports:
            running.start(f"web{port}", processes.web(port))
        wait_for(lambda: running.leader() and all(map(is_listening, ports)), "the exchange")
        running.wait_until_started()
        orders = (each for each, _key in flow.commands(seed=3) if isinstance(each, NewOrder))
        stolen_before, started = _stolen_seconds(), time.monotonic()
        loops: list[float] = []
        threading.Thread(target=_time_loops, args=[loops], daemon=True).start()
        took = {
            "FIX": _by_fix(fix_port, tokens, list(islice(orders, size))),
            "REST": _by_rest(web_ports, tokens, list(islice(orders, size))),
        }
        stolen = (_stolen_seconds() - stolen_before) / (time.monotonic() - started)
        loop = median(loops)
        bare = median(_bare_commits())
    print(f"One order to its durable answer, at {RATE} a second; a bare commit took {bare:.1f} ms")
    for door, times in took.items():
        times, target = times[WARM_UP_SECONDS * RATE :], TARGETS_MS[door]
        worst = quantiles(times, n=100)[-1]
        print(
            f"  {door}: median {median(times):.1f} ms, p99 {worst:.1f} ms ({worst / bare:.0f} bare"
            f" commits); target {target} ms: {verdict(worst < target)}"
        )
    print(
        f"  A fixed loop took {loop:.0f} µs meanwhile, and the machine's host held back"
        f" {stolen / (os.cpu_count() or 1):.1%} of its CPU time"
    )


class Schedule:
    def __init__(self) -> None:
        self._start = time.perf_counter()
        self.milliseconds: dict[int, float] = {}

    def follow(self, orders: list[NewOrder], send: Send) -> None:
        for number, order in enumerate(orders):
            time.sleep(max(self._start + number / RATE - time.perf_counter(), 0))
            send(number, order)

    def answered(self, number: int) -> None:
        self.milliseconds[number] = (time.perf_counter() - self._start - number / RATE) * 1000

    def results(self, size: int) -> list[float]:
        wait_for(lambda: len(self.milliseconds) == size, "an acceptance of every order")
        return [self.milliseconds[number] for number in range(size)]


def _by_fix(port: int, tokens: dict[str, str], orders: list[NewOrder]) -> list[float]:
    clients = [
        FixClient(("127.0.0.1", port), f"{firm}B", firm.lower(), token, timeout=None)
        for firm, token in tokens.items()
    ]

    def listen(client: FixClient) -> None:
        while (report := client.receive())[35] != "5":
            if report.get(150) == "0":
                schedule.answered(int(report[11]))

    def send(number: int, order: NewOrder) -> None:
        terms = (order.symbol, order.side, order.quantity, spell(order.price))
        clients[number % len(clients)].order(number, *terms)

    for client in clients:
        client.connect().log_on(heartbeat=3600)
        threading.Thread(target=listen, args=[client], daemon=True).start()
    schedule = Schedule()
    schedule.follow(orders, send)
    results = schedule.results(len(orders))
    for client in clients:
        client.send("5")
    return results


def _by_rest(ports: list[int], tokens: dict[str, str], orders: list[NewOrder]) -> list[float]:
    schedule, own, turns = Schedule(), threading.local(), count()

    def connect() -> None:
        own.web = http.client.HTTPConnection("127.0.0.1", ports[next(turns) % len(ports)])

    def post(number: int, order: NewOrder) -> None:
        body = {name: getattr(order, name) for name in ("ref", "symbol", "side", "quantity")}
        token = tokens[SENDERS[number % len(SENDERS)]]
        headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}
        text = json.dumps({**body, "price": spell(order.price)}).encode()
        own.web.request("POST", "/api/v1/orders/", text, headers)
        response = own.web.getresponse()
        content = response.read()
        if response.status != 201:
            raise SystemExit(f"FAILED: {response.status} {content!r}")
        schedule.answered(number)

    posts = []
    with ThreadPoolExecutor(16, initializer=connect) as pool:
        schedule.follow(orders, lambda *order: posts.append(pool.submit(post, *order)))
    for each in posts:
        each.result()
    return schedule.results(len(orders))


def _stolen_seconds() -> float:
    """In which a virtual machine had work and did not run. An order waits those out too."""
    return int(Path("/proc/stat").read_text().split()[8]) / processes.TICKS_A_SECOND


def _time_loops(microseconds: list[float]) -> None:
    """A shared host's cores are much slower at some times than at others."""
    while True:
        started = time.thread_time()
        sum(number * number for number in range(3000))
        microseconds.append((time.thread_time() - started) * 1e6)
        time.sleep(0.25)


def _bare_commits() -> Iterator[float]:
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE bare (number int)")
        for number in range(200):
            time.sleep(1 / RATE)
            started = time.perf_counter()
            cursor.execute("INSERT INTO bare VALUES (%s)", [number])
            yield (time.perf_counter() - started) * 1000


if __name__ == "__main__":
    main()
