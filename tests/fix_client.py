"""A small FIX 4.4 client on a plain socket, for tests and benchmarks. It shares no code with the
gateway, and keeps its sequence numbers across connections.

    client = FixClient.of_demo(json.load(open("demo.json")), "M01")
    client.connect()
    client.log_on()
    client.order("my-1", "ACME", "buy", 100, "24.50")
    report = client.expect("8")  # report[150], report[39], …
"""

import re
import socket
from collections import deque
from datetime import UTC, datetime

_HEAD = re.compile(rb"8=FIX\.4\.4\x019=(\d+)\x01")


class Received(dict):
    """By tag, the first value. `pairs` has them all, and `raw` the bytes."""

    def __init__(self, raw):
        self.raw = raw
        fields = (each.partition("=") for each in raw.decode().split("\x01")[:-1])
        self.pairs = [(int(tag), value) for tag, _equals, value in fields]
        super().__init__(reversed(self.pairs))

    def of(self, *tags):
        return tuple(self.get(tag) for tag in tags)

    def groups(self, first_tag):
        found = []
        for tag, value in self.pairs[:-1]:
            if tag == first_tag:
                found.append({})
            if found:
                found[-1][tag] = value
        return found


def now():
    return f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def frame(pairs, version="FIX.4.4"):
    body = "".join(f"{tag}={value}\x01" for tag, value in pairs if value is not None).encode()
    start = f"8={version}\x019={len(body)}\x01".encode() + body
    return start + b"10=%03d\x01" % (sum(start) % 256)


class FixClient:
    def __init__(self, address, sender, username, password, target="EXCHANGE", timeout=30):
        self.address, self.sender, self.target, self.timeout = address, sender, target, timeout
        self.username, self.password = username, password
        self.next_out = self.next_in = 1
        self.socket, self._bytes = None, b""
        self._ready, self._early, self._sent = deque(), {}, {}

    @classmethod
    def of_demo(cls, demo, member):
        [login] = [each for each in demo["users"] if each.get("member") == member]
        fix = demo["fix"]
        credentials = (login["sender_comp_id"], login["username"], login["token"])
        return cls((fix["host"], fix["port"]), *credentials, fix["target_comp_id"])

    def connect(self, tls=None):
        self.close()
        self.socket = socket.create_connection(self.address, self.timeout)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")
        return self

    def close(self):
        if self.socket:
            self.socket.close()
        self.socket, self._bytes, self._early = None, b"", {}

    def encode(self, kind, fields=(), number=None):
        """`fields` is a dict or a list of pairs. Without `number`, it takes the next."""
        pairs = list(fields.items() if isinstance(fields, dict) else fields)
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
            if kind not in set("012345A"):
                self._sent[number] = kind, pairs, now()
        header = {35: kind, 49: self.sender, 56: self.target, 34: number, 52: now()}
        header |= {tag: value for tag, value in pairs if tag in header}
        return frame([*header.items(), *(each for each in pairs if each[0] not in header)])

    def send(self, kind, fields=(), number=None):
        self.socket.sendall(self.encode(kind, fields, number))

    def log_on(self, *, reset=False, heartbeat=30, fields=None):
        """Returns the answer: a Logon, a Logout, or None if the gateway only hung up."""
        if reset:
            self.next_out, self.next_in, self._sent = 1, 1, {}
        given = {98: 0, 108: heartbeat, 141: "Y" if reset else None}
        self.send("A", {**given, 553: self.username, 554: self.password, **(fields or {})})
        answer = self.read()
        if answer and answer[35] == "A":
            self._follow(answer)
        return answer

    def order(self, ref, symbol, side, quantity, price=None, fields=None):
        terms = {11: ref, 55: symbol, 54: {"buy": 1, "sell": 2}[side], 60: now(), 38: quantity}
        self.send("D", {**terms, 40: 1 if price is None else 2, 44: price, **(fields or {})})

    def read(self):
        """The very next message, with no session rules. None once the gateway has hung up."""
        while True:
            head = _HEAD.match(self._bytes)
            if head and len(self._bytes) >= (end := head.end() + int(head[1]) + 7):
                raw, self._bytes = self._bytes[:end], self._bytes[end:]
                assert raw.endswith(b"\x0110=%03d\x01" % (sum(raw[:-7]) % 256)), raw
                return Received(raw)
            if not (data := self.socket.recv(65536)):
                return None
            self._bytes += data

    def receive(self):
        """The next message in sequence, once each. Gaps and TestRequests are seen to."""
        while not self._ready:
            if (message := self.read()) is None:
                raise ConnectionError("The gateway hung up.")
            self._follow(message)
        return self._ready.popleft()

    def expect(self, kind):
        message = self.receive()
        assert message[35] == kind, message.raw
        return message

    def _follow(self, message):
        number = int(message[34])
        if message[35] == "2":
            self._resend(int(message[7]))
        if number < self.next_in:
            assert message.get(43) == "Y", message.raw
            return
        if number > self.next_in and not self._early:
            self.send("2", {7: self.next_in, 16: 0})
        self._early[number] = message
        while due := self._early.pop(self.next_in, None):
            self.next_in = int(due[36]) if due[35] == "4" else self.next_in + 1
            if due[35] == "1":
                self.send("0", {112: due[112]})
            elif due[35] not in ("2", "4", "A") and (due[35] != "0" or 112 in due):
                self._ready.append(due)
        self._early = {key: each for key, each in self._early.items() if key > self.next_in}

    def _resend(self, first):
        for number in range(first, self.next_out):
            kind, pairs, at = self._sent.get(number) or ("4", [(123, "Y"), (36, number + 1)], now())
            self.send(kind, [(43, "Y"), (122, at), *pairs], number)
