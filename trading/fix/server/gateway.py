"""Accepts connections, wakes them when a stream grows, and keeps their leases."""

import logging
import socket
import ssl
import threading
import time
from collections.abc import Collection

import redis
from django import db

from office import rules
from trading.fix import services
from trading.fix.server.connection import Connection
from trading.journal import bell

logger = logging.getLogger(__name__)

MOST_CONNECTIONS = 300
MOST_STRANGERS_AN_ADDRESS = 50  # connections that have not logged on
TEND_EVERY_SECONDS = 1
PRUNE_EVERY_SECONDS = 3600
LOOK_WITHOUT_REDIS_SECONDS = 0.1
STOP_SECONDS = 3


class Gateway:
    def __init__(self, listener: socket.socket, tls: ssl.SSLContext | None = None) -> None:
        host, port = listener.getsockname()[:2]
        # Only one process can listen here, so a session under this name is its own or was left.
        self.name = f"{socket.gethostname()[:100]} {host}:{port}"
        self._listener, self._tls = listener, tls
        self._connections: list[Connection] = []  # replaced, never changed: threads share it
        self._is_stopping = False

    def serve(self) -> None:
        """Until `stop`."""
        self._listener.settimeout(0.2)
        self._tend()
        helpers = (self._listen_to_bell, self._keep_tending, self._keep_pruning)
        for work in helpers:
            threading.Thread(target=work, name=work.__name__, daemon=True).start()
        while not self._is_stopping:
            try:
                peer, address = self._listener.accept()
                self._admit(peer, address[0])
            except TimeoutError:
                pass
            except OSError as error:
                logger.error("A FIX connection could not be accepted: %s", error)
                time.sleep(0.2)
        deadline = time.monotonic() + STOP_SECONDS
        for each in self._connections:
            each.stop()
        for each in self._connections:
            each.join(max(deadline - time.monotonic(), 0))
        db.connection.close()

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._is_stopping = True

    def _admit(self, peer: socket.socket, address: str) -> None:
        alive = [each for each in self._connections if each.is_alive()]
        strangers = sum(each.address == address and not each.link.is_logged_on for each in alive)
        if len(alive) >= MOST_CONNECTIONS or strangers >= MOST_STRANGERS_AN_ADDRESS:
            logger.warning("A FIX connection from %s was one too many.", address)
            peer.close()
            return
        connection = Connection(peer, address, self.name, self._tls)
        self._connections = [*alive, connection]
        connection.start()

    def _wake(self, streams: Collection[str] | None) -> None:
        for each in self._connections:
            each.wake(streams)

    def _listen_to_bell(self) -> None:
        while not self._is_stopping:
            try:
                with bell.client().pubsub(ignore_subscribe_messages=True) as channel:
                    channel.subscribe(bell.feed_channel())
                    while not self._is_stopping:
                        if ring := channel.get_message(timeout=1):
                            self._wake(ring["data"].decode().split())
            except (redis.RedisError, OSError):
                self._wake(None)
                time.sleep(LOOK_WITHOUT_REDIS_SECONDS)

    def _keep_tending(self) -> None:
        while not self._is_stopping:
            self._tend()
            time.sleep(TEND_EVERY_SECONDS)

    def _tend(self) -> None:
        def holders() -> set[str]:
            return {each.link.holder for each in self._connections if each.is_alive()}

        try:
            with rules.read_once():
                services.tend(self.name, holders)
        except Exception:
            logger.exception("The FIX gateway will tend its sessions again.")
        finally:
            db.connection.close()

    def _keep_pruning(self) -> None:
        while not self._is_stopping:
            try:
                services.prune_log()
            except db.Error:
                logger.exception("The FIX log will be pruned later.")
            finally:
                db.connection.close()
            time.sleep(PRUNE_EVERY_SECONDS)
