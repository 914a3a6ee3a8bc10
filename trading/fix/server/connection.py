"""One socket and its thread. Whatever it waits for holds up no other session."""

import logging
import queue
import select
import socket
import ssl
import threading
import time
from collections.abc import Collection
from contextlib import suppress

from django import db
from django.utils.translation import gettext as _

from trading.fix.server.database import DatabaseLoan
from trading.fix.session.link import LOGON_SECONDS, Link
from trading.fix.session.store import SessionLostError

logger = logging.getLogger(__name__)

SLOW_READER_SECONDS = 10  # to take one chunk
CHUNK_BYTES = 65_536
TICK_MILLISECONDS = 100
LINGER_SECONDS = 1


class Connection(threading.Thread):
    def __init__(
        self, peer: socket.socket, address: str, gateway: str, tls: ssl.SSLContext | None
    ) -> None:
        super().__init__(name=f"fix-{address}", daemon=True)
        self.link = Link(gateway, address, time.monotonic())
        self._socket, self._tls, self.address = peer, tls, address
        self._grown: queue.SimpleQueue[Collection[str] | None] = queue.SimpleQueue()
        self._bell, self._bell_rope = socket.socketpair()
        self._bell_rope.setblocking(False)
        self._is_open, self._is_stopping = True, False
        self._database = DatabaseLoan()

    def wake(self, streams: Collection[str] | None) -> None:
        """From any thread."""
        if self.link.follows(streams):
            self._grown.put(streams)
            with suppress(OSError):  # it is ringing already, or closed
                self._bell_rope.send(b"!")

    def stop(self) -> None:
        self._is_stopping = True

    def run(self) -> None:
        try:
            self._prepare()
            self._serve()
        except (OSError, SessionLostError) as error:
            logger.info("The FIX connection from %s ended: %r", self.address, error)
        except Exception:
            logger.exception("The FIX connection from %s is dropped.", self.address)
            db.connection.close()
        try:
            self.link.close()
        except db.Error:
            logger.exception("The gateway will end the FIX session later.")
        finally:
            db.connection.close()
            self._database.give_back()
            self._hang_up()

    def _prepare(self) -> None:
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(LOGON_SECONDS)
        if self._tls:
            self._socket = self._tls.wrap_socket(self._socket, server_side=True)

    def _serve(self) -> None:
        link = self.link
        # What arrived before the other side hung up still counts: it may hold the Logout.
        while not link.is_over and (self._is_open or (link.is_logged_on and link.has_input)):
            self._wait()
            while not self._grown.empty():
                link.wake(self._grown.get())
            if self._is_stopping:
                self._send(link.log_out(_("The gateway is stopping.")))
                return
            self._send(link.turn(time.monotonic()))

    def _wait(self) -> None:
        is_reading = self._is_open and self.link.has_room
        if is_reading and isinstance(self._socket, ssl.SSLSocket) and self._socket.pending():
            self._receive()
            return
        poll = select.poll()
        poll.register(self._bell, select.POLLIN)
        if is_reading:
            poll.register(self._socket, select.POLLIN)
        has_work = self.link.has_work
        if not has_work:
            self._database.pause()
        ready = poll.poll(0 if has_work else TICK_MILLISECONDS)
        if not (ready or has_work):
            self._database.give_back()
        for number, _events in ready:
            if number == self._bell.fileno():
                self._bell.recv(CHUNK_BYTES)
            else:
                self._receive()

    def _receive(self) -> None:
        self._socket.setblocking(False)  # a part of a TLS record would block
        try:
            data = self._socket.recv(CHUNK_BYTES)
        except (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
            return
        except OSError:
            data = b""
        self._is_open = bool(data)
        self.link.receive(data, time.monotonic())

    def _send(self, data: bytes) -> None:
        if not data:
            return
        self._database.pause()
        self._socket.settimeout(SLOW_READER_SECONDS)
        with suppress(ConnectionError, ssl.SSLError):  # reading finds the end too
            for start in range(0, len(data), CHUNK_BYTES):
                self._socket.sendall(data[start : start + CHUNK_BYTES])

    def _hang_up(self) -> None:
        """Closing over unread bytes would reset the connection, and could lose the Logout."""
        deadline = time.monotonic() + LINGER_SECONDS
        with self._socket, self._bell, self._bell_rope, suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            self._socket.settimeout(LINGER_SECONDS)
            while self._socket.recv(CHUNK_BYTES) and time.monotonic() < deadline:
                pass
