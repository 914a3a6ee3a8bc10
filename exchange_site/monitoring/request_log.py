import logging
import re
import secrets
import time
from typing import Any

from django.http import HttpResponse
from django.utils.functional import empty

from exchange_site.monitoring import logs
from office.middleware import View

logger = logging.getLogger("exchange.requests")

HEADER = "X-Request-ID"

_USABLE_ID = re.compile(r"[A-Za-z0-9._-]{8,48}")


def log_requests(get_response: View) -> View:
    """The id is the proxy's, or a new one. The query, headers and body are never logged."""

    def middleware(request: Any) -> HttpResponse:
        given, began = request.headers.get(HEADER, ""), time.perf_counter()
        request.request_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(16)
        with logs.labelled(request_id=request.request_id):
            response = get_response(request)
            response[HEADER] = request.request_id
            if logger.isEnabledFor(logging.INFO):
                fields = {
                    "method": request.method,
                    "path": request.path,
                    "status": response.status_code,
                    "milliseconds": round((time.perf_counter() - began) * 1000, 1),
                    "user_id": _known_user_id(request),
                }
                logger.info("%(method)s %(path)r %(status)d", fields, extra={"fields": fields})
        return response

    return middleware


def _known_user_id(request: Any) -> int | None:
    """Without a query of its own."""
    user = getattr(request, "user", None)
    return None if getattr(user, "_wrapped", None) is empty else getattr(user, "pk", None)
