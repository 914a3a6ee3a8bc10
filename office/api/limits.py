"""Rate limits, counted in Redis for all web processes, and in each one while Redis is down."""

import ipaddress
import logging
import math
import threading
import time
from functools import cache
from typing import Any

import redis
from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext as _
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from office.redis_calls import Caller

logger = logging.getLogger(__name__)

WINDOW_SECONDS = 10

_AVOID_REDIS_SECONDS = 5
_COUNT = """
local used = redis.call('INCRBY', KEYS[1], ARGV[1])
if redis.call('PTTL', KEYS[1]) < 0 then redis.call('EXPIRE', KEYS[1], ARGV[2]) end
return {used, redis.call('PTTL', KEYS[1])}
"""


class Counter:
    """Each count gives the sum in the caller's window, and the seconds left of it."""

    def __init__(self, url: str) -> None:
        self._redis = Caller(url, connect_seconds=0.25, answer_seconds=0.25)
        self._avoid_redis_until = 0.0
        self._own: dict[str, int] = {}
        self._own_until = 0.0
        self._lock = threading.Lock()

    def count(self, caller: str, cost: int) -> tuple[int, float]:
        if time.monotonic() >= self._avoid_redis_until:
            name = f"{settings.REDIS_PREFIX}rate:{caller}"
            try:
                used, milliseconds = self._redis.call("EVAL", _COUNT, 1, name, cost, WINDOW_SECONDS)
            except redis.RedisError:
                logger.warning("Redis is unreachable; this process counts requests by itself.")
                self._avoid_redis_until = time.monotonic() + _AVOID_REDIS_SECONDS
            else:
                return used, milliseconds / 1000
        with self._lock:
            if (now := time.monotonic()) >= self._own_until:
                self._own, self._own_until = {}, now + WINDOW_SECONDS
            self._own[caller] = self._own.get(caller, 0) + cost
            return self._own[caller], self._own_until - now


@cache
def counter(url: str) -> Counter:
    return Counter(url)


class RateLimit(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        charge(request._request)
        return True


def charge(request: Any, cost: int = 1) -> None:
    """Raises `Throttled` once the caller has used up its window."""
    request.is_charged = True
    caller, rate = _caller(request)
    if not (rate and cost):
        return
    # With its request's own count, a batch takes one window at most, or it could never pass.
    cost = min(cost, rate * WINDOW_SECONDS - 1)
    used, seconds = counter(settings.REDIS_URL).count(caller, cost)
    if used > rate * WINDOW_SECONDS:
        message = _("More than %(most)d requests in %(seconds)d seconds.")
        message %= {"most": rate * WINDOW_SECONDS, "seconds": WINDOW_SECONDS}
        raise Throttled(max(math.ceil(seconds), 1), message)


def _caller(request: Any) -> tuple[str, int]:
    if token := getattr(request, "auth", None):
        return f"token:{token.digest[:24]}", settings.API_RATE
    if (user := getattr(request, "user", None)) and user.is_authenticated:
        return f"user:{user.pk}", settings.API_RATE
    return f"address:{address_of(request)}", settings.API_ANONYMOUS_RATE


def address_of(request: HttpRequest) -> str:
    """As the outermost of our own proxies saw it. One IPv6 line has a whole /64."""
    seen = request.META.get("REMOTE_ADDR", "")
    if settings.PROXY_COUNT and (chain := request.headers.get("X-Forwarded-For")):
        seen = chain.split(",")[-settings.PROXY_COUNT :][0].strip()
    try:
        address = ipaddress.ip_address(seen)
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
