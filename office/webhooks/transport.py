"""One POST, to an address that was checked. It knows no proxy and follows no redirect."""

import http.client
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from office.webhooks import addresses

CONNECT_SECONDS = 3.0
ANSWER_SECONDS = 10.0
MOST_ADDRESSES = 3


class Answer(NamedTuple):
    status: int | None
    error: str = ""

    @property
    def is_success(self) -> bool:
        return self.status is not None and 200 <= self.status < 300


Post = Callable[[str, Mapping[str, str], bytes], Answer]


def post(url: str, headers: Mapping[str, str], body: bytes) -> Answer:
    """Only the status is read, so nothing that the other side says reaches a log."""
    try:
        target = addresses.parse(url)
        with _connect_to_any(addresses.checked(target), target.port) as line, _cut_when_late(line):
            return Answer(_exchange(line, target, headers, body))
    except ValidationError as error:
        return Answer(None, " ".join(error.messages))
    except socket.gaierror:
        return Answer(None, _("The host's name was not found."))
    except TimeoutError:
        return Answer(None, _("No answer in time."))
    except ssl.SSLCertVerificationError as error:
        return Answer(None, _("The certificate is not valid: %s") % error.verify_message)
    except ssl.SSLError:
        return Answer(None, _("No secure connection could be made."))
    except OSError:
        return Answer(None, _("The connection was refused or lost."))
    except http.client.HTTPException:
        return Answer(None, _("The answer is not HTTP."))


def connect(address: str, port: int) -> socket.socket:
    return socket.create_connection((address, port), CONNECT_SECONDS)


@cache
def tls_context() -> ssl.SSLContext:
    return ssl.create_default_context()


def _connect_to_any(found: list[str], port: int) -> socket.socket:
    # One of each family comes first, since a machine may have no route for the other.
    firsts = {":" in each: each for each in reversed(found)}.values()
    *others, last = sorted(found, key=lambda each: each not in firsts)[:MOST_ADDRESSES]
    for address in others:
        with suppress(OSError):
            return connect(address, port)
    return connect(last, port)


@contextmanager
def _cut_when_late(line: socket.socket) -> Iterator[None]:
    """A socket's own time-out starts again with each byte, so a trickle would never meet it."""

    def cut() -> None:
        with suppress(OSError):
            handle.shutdown(socket.SHUT_RDWR)

    line.settimeout(ANSWER_SECONDS)
    ends = time.monotonic() + ANSWER_SECONDS
    with line.dup() as handle:  # TLS takes the original over
        timer = threading.Timer(ANSWER_SECONDS, cut)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if time.monotonic() >= ends:
                raise TimeoutError


def _exchange(
    line: socket.socket, target: addresses.Target, headers: Mapping[str, str], body: bytes
) -> int:
    connection = http.client.HTTPConnection(target.host, target.port)
    if target.is_secure:
        line = tls_context().wrap_socket(line, server_hostname=target.host)
        connection.default_port = http.client.HTTPS_PORT  # which the Host header leaves out
    connection.sock, connection.auto_open = line, 0  # it must never look the name up again
    try:
        connection.request("POST", target.path, body, {**headers, "Connection": "close"})
        with connection.getresponse() as response:
            return response.status
    finally:
        connection.close()
