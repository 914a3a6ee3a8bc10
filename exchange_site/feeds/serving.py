"""Keeps a feed's answer open after Django has finished with its request.

Django would hold a thread and a database connection for as long as a response streams.
"""

import asyncio
import signal
import threading
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress
from typing import Any

from exchange_site.feeds import following, seats
from exchange_site.feeds.hub import Hub
from exchange_site.feeds.reader import Reader

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

PREFIX = "/api/v1/feeds/"
STALL_SECONDS = 15.0
PARTING_SECONDS = 0.25

_PIECE_BYTES = 2**16


class WithFeeds:
    """It must be the outermost application, or it cannot cut a stalled reader's connection."""

    def __init__(self, application: Callable[..., Awaitable[None]]) -> None:
        self._application, self._hub = application, Hub()
        self._stopping: asyncio.Future[None] | None = None

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or PREFIX not in scope["path"]:
            await self._application(scope, receive, send)
            return
        self._stopping = self._stopping or _stop_signal(self._hub)
        answer: list[Message] = []

        async def keep(message: Message) -> None:
            answer.append(message)

        with seats.offered() as seat:
            await self._application(scope | {seats.SCOPE_KEY: seat}, receive, keep)
            if answer:
                reader = seat.reader if answer[0]["status"] == 200 else None
                await self._serve(answer, reader, receive, send)

    async def _serve(
        self, answer: list[Message], reader: Reader | None, receive: Receive, send: Send
    ) -> None:
        sending = asyncio.create_task(self._send(answer, reader, send))
        leaving = asyncio.create_task(_disconnection(receive))
        try:
            ends = [each for each in (sending, leaving, self._stopping) if each]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            if not (sending.done() or leaving.done()):
                await asyncio.wait([sending], timeout=PARTING_SECONDS)
            is_complete = sending.done() and sending.result()
            if reader or not is_complete:
                await _cut_if_unread(send, leaving)
        finally:
            sending.cancel()
            leaving.cancel()
            await asyncio.wait([sending, leaving])

    async def _send(self, answer: list[Message], reader: Reader | None, send: Send) -> bool:
        """Returns whether the client took it all."""

        async def promptly(message: Message) -> None:
            async with asyncio.timeout(STALL_SECONDS):
                await send(message)

        try:
            ending = answer.pop()
            while answer:  # a snapshot can be large, and is not kept
                await promptly(answer.pop(0))
            if reader:
                async with aclosing(following.follow(self._hub, reader)) as texts:
                    async for text in texts:
                        for start in range(0, len(text), _PIECE_BYTES):
                            piece = text[start : start + _PIECE_BYTES]
                            await promptly(ending | {"body": piece, "more_body": True})
            await promptly(ending)
        except OSError:  # a time-out, or a server that raises once the client has gone
            return False
        return True


def _stop_signal(hub: Hub) -> asyncio.Future[None]:
    """The server tells no application that it stops, and waits for every open answer."""
    loop = asyncio.get_running_loop()
    stopping = loop.create_future()

    def stop() -> None:
        hub.close()
        with suppress(asyncio.InvalidStateError):
            stopping.set_result(None)

    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            _also_on(number, lambda: loop.call_soon_threadsafe(stop))
    return stopping


def _also_on(number: signal.Signals, act: Callable[[], object]) -> None:
    usual = signal.getsignal(number)
    if callable(usual):

        def handle(*details: Any) -> None:
            act()
            usual(*details)

        signal.signal(number, handle)


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


async def _cut_if_unread(send: Send, leaving: asyncio.Task[None]) -> None:
    """ASGI has no way to, and uvicorn keeps a connection until its last byte has been taken."""
    transport = getattr(getattr(send, "__self__", None), "transport", None)
    if transport and transport.get_write_buffer_size():
        await asyncio.sleep(PARTING_SECONDS)
        if transport.get_write_buffer_size():
            transport.abort()
            await asyncio.wait([leaving], timeout=PARTING_SECONDS)
