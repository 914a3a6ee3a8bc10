"""The Idempotency-Key: reading it, telling requests apart, and keeping their answers."""

import base64
import hashlib
import json
from datetime import timedelta
from typing import Any

import msgspec
from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.core.files import File
from django.http import HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from office.models import KeyedRequest

HEADER = "Idempotency-Key"
LONGEST = 100
MULTIPART = "multipart/form-data"

_KEPT_HEADERS = ("Content-Type", "Content-Disposition", "Location", "Cache-Control")


class ClaimKey(BaseThrottle):
    """A throttle, because those run in every view, just after the sender is known and let in."""

    def allow_request(self, request: Request, view: Any) -> bool:
        attempt = getattr(request._request, "attempt", None)
        if attempt and request.user.is_authenticated:
            key = key_of(request)
            # One key may serve an order's entry, its amendment and its cancellation.
            name = digest(json.dumps([key, request.method, request.path_info]))
            attempt.claim(request.user, name, fingerprint(request, key))
        return True


def key_of(request: Request) -> str:
    """Empty if none is sent."""
    key: str = request.headers.get(HEADER, "")
    if len(key) > LONGEST or not key.isprintable():
        message = _("Give %d printable characters at most.") % LONGEST
        raise serializers.ValidationError({HEADER: [message]})
    return key


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def fingerprint(request: Request, key: str) -> str:
    """The same for a retry, whatever its boundary, spacing or order of fields."""
    described = json.dumps([key, request.method, request.get_full_path(), _content(request)])
    return digest(described)


def _content(request: Request) -> Any:
    if request._request.content_type == MULTIPART:
        if not any(parser.media_type == MULTIPART for parser in request.parsers or ()):
            return None
        form: Any = request.data
        return sorted((name, [_part(each) for each in parts]) for name, parts in form.lists())
    body = request._request.body
    try:
        return json.dumps(json.loads(body or "{}", parse_float=str), sort_keys=True)
    except (ValueError, RecursionError):
        return hashlib.sha256(body).hexdigest()


def _part(value: str | File) -> Any:
    if isinstance(value, str):
        return value
    content = hashlib.sha256()
    for chunk in value.chunks():
        content.update(chunk)
    value.seek(0)
    return [value.name, content.hexdigest()]


def seal(response: Any, key: str) -> str:
    """To open it takes both the exchange's secret and the sender's key, which is not stored."""
    if response.streaming:
        content = b"".join(response.streaming_content)
        response.streaming_content = [content]
    else:
        content = response.content
    headers = {name: response[name] for name in _KEPT_HEADERS if name in response}
    packed = msgspec.msgpack.encode((response.status_code, headers, content))
    return _cipher(key).encrypt(packed).decode()


def unseal(answer: str, key: str) -> HttpResponse | None:
    """None if the exchange's secret has changed since."""
    try:
        status, headers, content = msgspec.msgpack.decode(_cipher(key).decrypt(answer))
    except InvalidToken:
        return None
    return HttpResponse(content, status=status, headers={**headers, "Idempotent-Replayed": "true"})


def _cipher(key: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("answer", key, algorithm="sha256").digest()))


def forget_old() -> None:
    oldest = timezone.now() - timedelta(hours=settings.IDEMPOTENCY_HOURS)
    KeyedRequest.objects.filter(received_at__lt=oldest).delete()
