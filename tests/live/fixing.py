"""FIX clients of the in-process exchange. QuickFIX's dictionary checks all that they receive."""

import sys
from functools import cache
from pathlib import Path

from members.models import Broker
from tests.fix_client import FixClient, now
from trading.fix.session.link import Link

DICTIONARY = Path(sys.prefix, "share", "quickfix", "FIX44.xml")


@cache
def validator():
    import quickfix  # a large library, which most test processes never need

    dictionary = quickfix.DataDictionary(str(DICTIONARY))
    return lambda text: dictionary.validate(quickfix.Message(text, dictionary, True))


class Wire:
    """In place of a socket and its thread. Its clock moves only when the test says."""

    def __init__(self, world, gateway):
        self.world, self.now, self.output = world, 0.0, b""
        self.link = Link(gateway, "127.0.0.1", self.now)
        self.has_engine = True

    def sendall(self, data):
        self.link.receive(data, self.now)

    def recv(self, _size):
        if not self.output:
            self.run()
        data, self.output = self.output, b""
        return data

    def close(self):
        self.link.close()

    def run(self, seconds=0):
        self.now += seconds
        while not self.link.is_over:
            self.link.wake(None)
            self.output += self.link.turn(self.now)
            has_moved = self.has_engine and self.world.runner.step()
            if not (has_moved or self.link.has_work):
                return
        self.close()


class Terminal(FixClient):
    def __init__(self, world, who):
        username = who.lower()
        code = Broker.objects.get(user__username=username).code
        super().__init__(None, code, username, world.tokens[who])
        self.world = world

    def connect(self, gateway="here"):
        self.close()
        self.socket = Wire(self.world, gateway)
        return self

    def read(self):
        if message := super().read():
            validator()(message.raw.decode())
        return message

    def everything(self, seconds=0):
        """All that the gateway has to say by then, as it comes."""
        self.socket.run(seconds)
        messages = list(iter(self.read, None))
        self.next_in = max([self.next_in, *(int(each[34]) + 1 for each in messages)])
        return messages

    def shown(self, *tags, seconds=0):
        return [each.of(*tags) for each in self.everything(seconds)]

    def ask(self, kind, fields=(), number=None):
        self.send(kind, fields, number)
        [answer] = self.everything()
        return answer

    def buy(self, ref, quantity=100, price="10.00", fields=None):
        self.order(ref, "ACME", "buy", quantity, price, fields)

    def rest(self, *arguments, **options):
        self.buy(*arguments, **options)
        [report] = self.everything()
        assert report[150] == "0", report.raw
        return report

    def cancel(self, ref, original, fields=None):
        self.send("F", {11: ref, 41: original, 55: "ACME", 54: 1, 60: now(), **(fields or {})})

    def replace(self, ref, original, quantity=100, price="10.00", fields=None):
        terms = {55: "ACME", 54: 1, 60: now(), 38: quantity, 40: 2, 44: price}
        self.send("G", {11: ref, 41: original, **terms, **(fields or {})})


def logged_on(world, who="A", **options):
    terminal = Terminal(world, who).connect()
    assert terminal.log_on(**options)[35] == "A"
    return terminal
