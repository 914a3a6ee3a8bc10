"""A shorter way through Django's ASGI handler, for the API's writes.

Django starts a thread for each request, and crosses between it and the event loop a dozen times.
That costs an order more than its own work does. Here the same middleware and view run in one go,
on a thread that is used again.
"""

import asyncio
import contextvars
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

from django.core import signals
from django.core.exceptions import RequestAborted
from django.core.handlers.asgi import ASGIHandler, get_script_prefix
from django.core.handlers.base import BaseHandler
from django.urls import set_script_prefix

# Started as needed. Each may wait for the engine, and a queue here would let orders go stale.
_MOST_THREADS = 2000
_WRITES = ("POST", "PUT", "PATCH", "DELETE")


class Handler(ASGIHandler):
    def __init__(self) -> None:
        super().__init__()
        self._in_one_go = BaseHandler()
        self._in_one_go.load_middleware()
        self._threads = ThreadPoolExecutor(_MOST_THREADS, "api")

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope.get("method") not in _WRITES or not scope["path"].startswith("/api/"):
            await super().__call__(scope, receive, send)
            return
        try:
            body = await self.read_body(receive)
        except RequestAborted:
            return
        start, content = await asyncio.get_running_loop().run_in_executor(
            self._threads, contextvars.copy_context().run, self._answer, scope, body
        )
        await send(start)
        await send({"type": "http.response.body", "body": content})

    def _answer(self, scope: Any, body: IO[bytes]) -> tuple[dict[str, Any], bytes]:
        with body:
            set_script_prefix(get_script_prefix(scope))
            signals.request_started.send(sender=type(self), scope=scope)
            request, response = self.create_request(scope, body)
            answer: Any = self._in_one_go.get_response(request) if request else response
            try:
                content = b"".join(answer)
            finally:
                answer.close()  # which gives the database connection back
        cookies = [("Set-Cookie", each.OutputString()) for each in answer.cookies.values()]
        headers = [
            (name.encode("ascii"), value.encode("latin-1"))
            for name, value in (*answer.items(), *cookies)
        ]
        start = {"type": "http.response.start", "status": answer.status_code, "headers": headers}
        return start, content
