"""A real uvicorn inside the test's process, and clients of its feeds on real sockets."""

import asyncio
import json
import queue
import socket
import threading
import time
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import NamedTuple

import uvicorn
from asgiref.sync import ThreadSensitiveContext
from django.core import signals
from django.core.handlers.asgi import ASGIHandler
from django.db import close_old_connections
from django.test import Client

from exchange_site.feeds import database, hub
from exchange_site.feeds.serving import WithFeeds

PATIENCE_SECONDS = 60


class Event(NamedTuple):
    id: str | None
    name: str  # empty for a heartbeat
    data: dict | None


def parse(text):
    """The whole events, and what is left over."""
    *blocks, rest = text.split(b"\n\n")
    events = []
    for block in blocks:
        fields = dict(line.split(": ", 1) for line in block.decode().split("\n"))
        if "retry" not in fields:
            data = json.loads(fields.get("data", "null"))
            events.append(Event(fields.get("id"), fields.get("event", ""), data))
    return events, rest


def fetch(world, who, path, last_id=None):
    """One answer, without a server: a snapshot, or the next events."""
    headers = {} if last_id is None else {"Last-Event-ID": str(last_id)}
    headers |= {"Authorization": f"Token {world.tokens[who]}"} if who else {}
    response = Client().get(f"/api/v1/feeds/{path}", headers=headers)
    assert response.status_code == 200, response.content
    return [each for each in parse(response.getvalue())[0] if each.name]


class OwnThread(Executor):
    """Only the test's own thread sees its transaction, so it does this work while it waits."""

    def __init__(self):
        self.work = queue.Queue()

    def submit(self, function, *arguments):
        future = Future()
        self.work.put((future, function, arguments))
        return future

    def until(self, look):
        deadline = time.perf_counter() + PATIENCE_SECONDS
        while not (found := look()):
            assert time.perf_counter() < deadline, "Gave up waiting"
            with suppress(queue.Empty):
                future, function, arguments = self.work.get(timeout=0.005)
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(function(*arguments))
                    except Exception as error:
                        future.set_exception(error)
        return found


class Server:
    def __init__(self, world):
        self.world, self.thread, self.streams = world, OwnThread(), []
        self.requests = 0  # that Django is still at work on
        django = ASGIHandler()

        async def application(*arguments):
            self.requests += 1
            async with ThreadSensitiveContext(executor=self.thread):
                await django(*arguments)
            self.requests -= 1

        self.socket = socket.create_server(("127.0.0.1", 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        options = {"lifespan": "off", "log_config": None, "interface": "asgi3", "ws": "none"}
        self.uvicorn = uvicorn.Server(uvicorn.Config(WithFeeds(application), **options))

    def open(self, who, path, last_id=None, *, is_narrow=False, **headers):
        headers |= {"Authorization": f"Token {self.world.tokens[who]}"} if who else {}
        headers |= {} if last_id is None else {"Last-Event-ID": last_id}
        self.streams.append(Stream(self, path, headers, is_narrow))
        return self.streams[-1]

    @property
    def connections(self):
        return len(self.uvicorn.server_state.connections)


@contextmanager
def serving(world, monkeypatch):
    server = Server(world)

    async def run(_lane, work, *arguments):
        return await asyncio.wrap_future(server.thread.submit(work, *arguments))

    monkeypatch.setattr(database, "run", run)
    for name in ("LOOK_SECONDS", "LOOK_SECONDS_WITHOUT_REDIS"):
        monkeypatch.setattr(hub, name, 0.02)
    closing = (signals.request_started, signals.request_finished)
    thread = threading.Thread(target=server.uvicorn.run, args=[[server.socket]], daemon=True)
    thread.start()
    server.keep_connection = lambda: [each.disconnect(close_old_connections) for each in closing]
    try:
        yield server
    finally:
        for stream in server.streams:
            stream.close()
        server.uvicorn.should_exit = True
        server.thread.until(lambda: not thread.is_alive())
        for each in closing:
            each.connect(close_old_connections)


class Stream:
    def __init__(self, server, path, headers, is_narrow):
        server.keep_connection()  # every test client puts Django's closing back
        self.until, self.has_ended = server.thread.until, False
        self._text, self._events = b"", []
        self.socket = socket.socket()
        size = 4096 if is_narrow else 2**20  # a narrow connection is soon full
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)
        server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, size)
        self.socket.connect(server.socket.getsockname())
        headers = {"Host": "localhost", "Accept": "text/event-stream", **headers}
        lines = [f"GET /api/v1/feeds/{path} HTTP/1.0", *map(": ".join, headers.items()), "\r\n"]
        self.socket.sendall("\r\n".join(lines).encode())
        self.socket.setblocking(False)
        self.until(lambda: b"\r\n\r\n" in self._receive())
        head, _, self._text = self._text.partition(b"\r\n\r\n")
        self.head, self.status = head.decode().lower(), int(head.split()[1])

    def _receive(self):
        with suppress(BlockingIOError):
            while not self.has_ended:
                more = self.socket.recv(2**16)
                self._text, self.has_ended = self._text + more, not more
        return self._text

    def _has_event(self):
        if not self._events:
            self._events, self._text = parse(self._receive())
        assert self._events or not self.has_ended, "The stream has ended"
        return self._events

    def next(self, name=None):
        """The next event of that name, or of any."""
        while True:
            event = self.until(self._has_event).pop(0)
            if event.name == name or (name is None and event.name):
                return event

    def rest(self):
        self.until(lambda: (self._receive(), self.has_ended)[1])
        return self._text

    def close(self):
        self.socket.close()


class Mirror:
    """What a client makes of the events."""

    def __init__(self):
        self.last_id, self.names = None, set()
        self.quotes, self.levels, self.orders, self.trades = {}, {}, {}, {}

    def take(self, event):
        data = dict(event.data)
        self.last_id = event.id
        self.names.add(event.name)
        if event.name == "snapshot":
            self.quotes, self.levels = {}, {}
            self.orders = {each["id"]: each for each in data.get("orders", ())}
            self.trades = {each["id"]: each for each in data.get("trades", ())}
            for security in data.get("securities", ()):
                self._quote(security)
                self._depth(security)
        elif event.name == "depth":
            self._depth(data)
        elif event.name == "quote":
            self._quote(data)
        elif event.name == "order":
            self.orders[data["id"]] = data
        elif event.name.startswith("trade"):
            assert (data["id"] in self.trades) == (event.name != "trade")
            self.trades[data["id"]] = data

    def _quote(self, data):
        others = ("time", "levels", "name", "isin", "kind", "currency")
        self.quotes[data["symbol"]] = {name: data[name] for name in data if name not in others}

    def _depth(self, data):
        for level in data.get("levels", ()):
            place = (level[name] for name in ("book", "price", "all_or_none", "min_quantity"))
            key = (data["symbol"], *place)
            size = level["quantity"], level["count"]
            assert size != self.levels.get(key, (0, 0))
            self.levels[key] = size
            if not level["quantity"]:
                del self.levels[key]
