"""The routes for machines. They are answered before any other middleware, so they need no
exchange, no HTTPS and no known host name."""

from collections.abc import Callable
from functools import cache

import redis
from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.utils.crypto import constant_time_compare

from office import rules
from office.commands import has_migrations_to_run
from office.middleware import View
from trading.journal import bell
from trading.models import EngineStatus


def answer_probes(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        view = _VIEWS.get(request.path_info.removesuffix("/"))
        if view is None:
            return get_response(request)
        if request.method not in ("GET", "HEAD"):
            return HttpResponseNotAllowed(["GET", "HEAD"])
        response = view(request)
        response["Cache-Control"] = "no-store"
        response._has_been_logged = True  # type: ignore[attr-defined]  # a 503 here is no fault
        return response

    return middleware


def _health(_request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


def _readiness(_request: HttpRequest) -> HttpResponse:
    """Without the engine or Redis a web process still serves, so they are only reported."""
    checks = {"database": _holds(lambda: connection.cursor().execute("SELECT 1") is not None)}
    checks["migrations"] = checks["database"] and _holds(_is_migrated)
    checks["exchange"] = checks["migrations"] and _holds(rules.approved_versions)
    is_ready = checks["exchange"]
    checks["engine"] = is_ready and _holds(lambda: EngineStatus.objects.get().is_running)
    checks["redis"] = _holds(bell.client().ping)
    body = {"status": "ok" if is_ready else "unavailable", "checks": checks}
    return JsonResponse(body, status=200 if is_ready else 503)


def _metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        return HttpResponse(status=404)
    given = request.headers.get("Authorization", "")
    if not constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}"):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    from exchange_site.monitoring import metrics  # its library slows a start

    return HttpResponse(metrics.as_text(), "text/plain; version=0.0.4; charset=utf-8")


def _holds(check: Callable[[], object]) -> bool:
    try:
        return bool(check())
    except (DatabaseError, redis.RedisError):
        return False


def _is_migrated() -> bool:
    """Finding out loads every migration, so a yes is remembered."""
    if not _was_migrated():
        _was_migrated.cache_clear()
        return False
    return True


@cache
def _was_migrated() -> bool:
    return not has_migrations_to_run()


_VIEWS = {"/healthz": _health, "/readyz": _readiness, "/metrics": _metrics}
