"""Log lines: each names its request or job, and passes through one filter for secrets."""

import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote

from django.conf import settings

HIDDEN = "[hidden]"

_SHORTEST_SECRET = 8  # hiding a shorter one would blank ordinary words
_SECRET_SETTINGS = ("SECRET_KEY", "EMAIL_HOST_PASSWORD", "SIGNING_KEY_PASSWORD", "METRICS_TOKEN")
_URL_PASSWORD = r"(://[^\s/:@]*:)([^\s/]+)(?=@)"
# The first group of each is kept.
_SECRET_SHAPES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        _URL_PASSWORD,
        r"(password/set/)[^\s'\"]+",
        r"(\b(?:Token|Bearer|Basic) )[\w.~+/=-]{16,}",
        r"((?:password\d?|secret|token|sessionid)['\"]?\s*[=:]\s*\[?)('[^']*'|\"[^\"]*\"|[^\s&;,]+)",
        r"((?:\x01|\\x01|\|)(?:554|925)=)[^\x01|\n]+",  # FIX's passwords
        r"()\b(?:pbkdf2_sha256\$|whsec_)[\w$+/=-]+",
        r"()\b[0-9a-f]{64,}\b",  # API tokens, at the price of checksums
    )
]

_context: ContextVar[dict[str, str] | None] = ContextVar("log_context", default=None)


def context() -> dict[str, str]:
    return _context.get() or {}


@contextmanager
def labelled(**labels: str | None) -> Iterator[None]:
    token = _context.set(context() | {name: text for name, text in labels.items() if text})
    try:
        yield
    finally:
        _context.reset(token)


def without_secrets(text: str) -> str:
    for secret in _known_secrets():
        text = text.replace(secret, HIDDEN)
    for shape in _SECRET_SHAPES:
        text = shape.sub(rf"\1{HIDDEN}", text)
    return text


def _known_secrets() -> list[str]:
    in_redis_url = re.search(_URL_PASSWORD, settings.REDIS_URL)
    found = [
        *(getattr(settings, name) for name in _SECRET_SETTINGS),
        *settings.SECRET_KEY_FALLBACKS,
        settings.DATABASES["default"].get("PASSWORD"),
        in_redis_url and unquote(in_redis_url[2]),
    ]
    return [each for each in found if each and len(each) >= _SHORTEST_SECRET]


class PlainFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


class JSONFormatter(logging.Formatter):
    """Of a record's extras it takes `fields` alone: libraries attach whole requests and tasks."""

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": os.getpid(),
            "message": record.getMessage(),
            **context(),
            **getattr(record, "fields", {}),
        }
        if request_id := getattr(getattr(record, "request", None), "request_id", None):
            line["request_id"] = request_id  # Django logs some answers after all middleware
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        for name, value in line.items():
            if not isinstance(value, int | float | None):
                line[name] = without_secrets(str(value))
        return json.dumps(line)
