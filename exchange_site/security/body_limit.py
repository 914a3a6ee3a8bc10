"""Django stores a whole body before any middleware sees it, so the limit stands in front of it."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from office.middleware import largest_body, too_large

Receive = Callable[[], Awaitable[Mapping[str, Any]]]
Send = Callable[[Mapping[str, Any]], Awaitable[None]]
Application = Callable[[dict[str, Any], Receive, Send], Awaitable[None]]


def limit_bodies(application: Application) -> Application:
    async def limited(scope: dict[str, Any], receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await application(scope, receive, send)
        headers = dict(scope["headers"])
        content_type = headers.get(b"content-type", b"").decode("latin-1")
        stated = headers.get(b"content-length", b"")
        limit, received = largest_body(content_type), 0

        async def counted() -> Mapping[str, Any]:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                return {"type": "http.disconnect"}  # Django then drops what it has, and is silent
            if received and not stated and not message.get("more_body"):
                # Django and DRF would take a chunked body for an empty one.
                scope["headers"] = [*scope["headers"], (b"content-length", b"%d" % received)]
            return message

        is_stated_too_large = stated.isdigit() and int(stated[:20]) > limit
        if not is_stated_too_large:
            await application(scope, counted, send)
        if is_stated_too_large or received > limit:
            await _refuse(send, content_type)
        return None

    return limited


async def _refuse(send: Send, content_type: str) -> None:
    response = too_large(content_type)
    response["Content-Length"] = len(response.content)
    headers = [(name.lower().encode(), text.encode()) for name, text in response.items()]
    await send({"type": "http.response.start", "status": response.status_code, "headers": headers})
    await send({"type": "http.response.body", "body": response.content})
