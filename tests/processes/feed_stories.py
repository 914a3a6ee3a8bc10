"""The feeds of a running demo, read by the manual's example and over plain sockets."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from decimal import Decimal
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from tests.processes.installation import PATIENCE_SECONDS, eventually

MANUAL = Path(__file__).parents[2] / "docs/feeds.md"


def follow_the_feeds(demo):
    """The web process is stopped and restarted on the way."""
    [example] = re.findall("```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    environment = os.environ | {"URL": demo.url, "TOKEN": demo.tokens["vendor"], "no_proxy": "*"}
    web, printed = demo.children()["web"], demo.folder / "example.txt"
    with ExitStack() as stack:
        command, output = [sys.executable, "-c", example], stack.enter_context(printed.open("w"))
        program = stack.enter_context(subprocess.Popen(command, env=environment, stdout=output))
        stack.callback(program.kill)
        eventually(printed.read_text, "the example's snapshot")

        streams = [open_stream(stack, demo, "public/") for _ in range(40)]
        own = open_stream(stack, demo, "member/", Authorization=f"Token {demo.tokens['M01']}")
        if (threads := Path(f"/proc/{web}/task")).exists():
            eventually(lambda: len(list(threads.iterdir())) < 20, "the requests' threads to end")
        bid(demo, "followed")
        assert any(b'"ref":"followed"' in line for line in own)

        os.kill(web, signal.SIGTERM)
        for stream in (own, *streams):
            assert b'"reason":"shutdown"' in stream.read().splitlines()[-2]
        eventually(lambda: demo.children()["web"] != web, "a new web process")

        def agrees():
            try:
                depth = demo.api("M01", "GET", "securities/ACME/")[1]["depth"]
            except OSError:
                return False
            # The simulated brokers may have taken every bid.
            best = next((each["price"] for each in depth["bids"] if each["price"]), None)
            return printed.read_text().endswith(f"Best bid: {best}\n")

        eventually(agrees, "the web process to answer")
        lines = printed.read_text().count("\n")
        bid(demo, "resumed")
        eventually(lambda: printed.read_text().count("\n") > lines and agrees(), "the example")
    assert "graceful shutdown exceeded" not in demo.log.read_text()


def open_stream(stack, demo, feed, **headers):
    connection = HTTPConnection(urlsplit(demo.url).netloc, timeout=PATIENCE_SECONDS)
    stack.enter_context(closing(connection))
    connection.request("GET", f"/api/v1/feeds/{feed}", headers=headers)
    response = connection.getresponse()
    assert response.status == 200
    assert any(line == b"event: snapshot\n" for line in response)
    return response


def bid(demo, ref):
    security = demo.api("M01", "GET", "securities/ACME/")[1]
    price = Decimal(security["reference_price"]) - 20 * Decimal(security["tick"])
    order = {"ref": ref, "symbol": "ACME", "side": "buy", "quantity": security["lot"]}
    assert demo.api("M01", "POST", "orders/", order | {"price": str(price)})[0] == 201
